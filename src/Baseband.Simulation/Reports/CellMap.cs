using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace Baseband.Simulation;

/// <summary>The cell from above, with the users of a study's first block.</summary>
internal static class CellMap
{
    public const string Name = "cell-map";

    public static string ToSvg(ScenarioModel model)
    {
        var draw = new BlockDraw(model);
        draw.Next(0);
        PlotModel plot = Plots.Create("The cell in the first block");
        double[] extent = [0, model.Scenario.SideMetres, .. model.Layout.SelectMany(at => new[] { at.X, at.Y })];
        double margin = 0.02 * (extent.Max() - extent.Min());
        plot.PlotType = PlotType.Cartesian;
        foreach ((AxisPosition side, string title) in new[] { (AxisPosition.Bottom, "x (m)"), (AxisPosition.Left, "y (m)") })
        {
            plot.AddAxis(new LinearAxis { Minimum = extent.Min() - margin, Maximum = extent.Max() + margin }, side, title);
        }

        Position[] users = draw.Drop.Positions[..model.Cell.Users];
        Add(plot, "Access points", model.Layout, MarkerType.Triangle, Plots.Colour(0), filled: true);
        Add(plot, "Active users", users.Where((_, user) => draw.Truth.Active[user]), MarkerType.Circle, Plots.Colour(1), filled: true);
        Add(plot, "Silent users", users.Where((_, user) => !draw.Truth.Active[user]), MarkerType.Circle, Plots.Colour(6), filled: false);
        Add(plot, "Foreign transmitters", draw.Drop.Positions[users.Length..], MarkerType.Square, Plots.Colour(2), filled: true);
        return plot.ToSvg(515, 520);
    }

    private static void Add(PlotModel plot, string title, IEnumerable<Position> places, MarkerType marker, OxyColor colour, bool filled)
    {
        var series = new ScatterSeries
        {
            Title = title,
            MarkerType = marker,
            MarkerSize = 4,
            MarkerStroke = colour,
            MarkerFill = filled ? colour : OxyColors.White,
        };
        series.Points.AddRange(places.Select(at => new ScatterPoint(at.X, at.Y)));
        if (series.Points.Count > 0)
        {
            plot.Series.Add(series);
        }
    }
}
