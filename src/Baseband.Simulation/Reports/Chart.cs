using System.Globalization;
using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace Baseband.Simulation;

/// <summary>A point with its confidence interval. On a logarithmic axis, a zero is drawn as its upper limit.</summary>
internal readonly record struct ChartPoint(double X, Estimate Y)
{
    public ChartPoint(double x, double y)
        : this(x, new Estimate(y, double.NaN, double.NaN))
    {
    }
}

/// <summary>A named line.</summary>
internal sealed record Curve(string Name, IReadOnlyList<ChartPoint> Points)
{
    /// <summary>
    /// Picks the colour and the marker, so that a receiver looks the same in every figure. Unless set, its place in the chart.
    /// </summary>
    public int? Style { get; init; }

    public bool IsDashed { get; init; }

    /// <summary>Whether it is a known limit, which is drawn dotted and without markers.</summary>
    public bool IsBound { get; init; }
}

/// <summary>Curves on two axes, with a legend beside them.</summary>
internal sealed record Chart(string Title, string XTitle, string YTitle, IReadOnlyList<Curve> Curves)
{
    /// <summary>Curves that differ in both colour and marker.</summary>
    public const int Styles = 8;

    private const int MostDecades = 10;

    private static readonly ScreenPoint[] DownTriangle = [new(-1.1, -0.7), new(1.1, -0.7), new(0, 1.2)];

    private static readonly MarkerType[] Markers =
    [
        MarkerType.Circle, MarkerType.Square, MarkerType.Triangle, MarkerType.Diamond,
        MarkerType.Star, MarkerType.Cross, MarkerType.Plus, MarkerType.Circle,
    ];

    public bool LogY { get; init; }

    public bool LogX { get; init; }

    /// <summary>When set, x counts these names from 0.</summary>
    public IReadOnlyList<string>? Categories { get; init; }

    /// <summary>Whether any curve has a point to draw.</summary>
    public bool HasPoints => Curves.Any(curve => curve.Points.Any(IsDrawn));

    public string ToSvg()
    {
        PlotModel model = Plots.Create(Title);
        model.AddAxis(XAxis(), AxisPosition.Bottom, XTitle);
        model.AddAxis(YAxis(), AxisPosition.Left, YTitle);
        foreach ((int index, Curve curve) in Curves.Index().Where(entry => entry.Item.Points.Any(IsDrawn)))
        {
            Add(model, curve, curve.Style ?? index);
        }

        if (Curves.Any(curve => curve.Points.Any(IsLimit)))
        {
            model.Series.Add(Limits(OxyColors.Black, "No errors: upper limit"));
        }

        return model.ToSvg(600, Math.Max(440, 80 + (24 * model.Series.Count(series => series.Title is not null))));
    }

    private static string Number(double value) =>
        value.ToString("G6", CultureInfo.InvariantCulture).Replace("E-0", "e-", StringComparison.Ordinal);

    private static LineSeries Limits(OxyColor colour, string? title) => new()
    {
        Title = title,
        LineStyle = LineStyle.None,
        Color = OxyColors.Transparent,
        MarkerType = MarkerType.Custom,
        MarkerOutline = DownTriangle,
        MarkerSize = 5,
        MarkerFill = OxyColors.Transparent,
        MarkerStroke = colour,
        MarkerStrokeThickness = 1.3,
    };

    private bool IsValue(ChartPoint point) => double.IsFinite(point.Y.Value) && (!LogY || point.Y.Value > 0);

    private bool IsLimit(ChartPoint point) => LogY && point.Y is { Value: 0, High: > 0 };

    private bool IsDrawn(ChartPoint point) => IsValue(point) || IsLimit(point);

    private Axis XAxis()
    {
        if (Categories is { } names)
        {
            return new LinearAxis
            {
                Minimum = -0.5,
                Maximum = names.Count - 0.5,
                MajorStep = 1,
                MinorStep = 1,
                LabelFormatter = x => Plots.Plain(names[Math.Clamp((int)Math.Round(x), 0, names.Count - 1)]),
            };
        }

        if (LogX)
        {
            return new DecadeAxis { MinimumPadding = 0.03, MaximumPadding = 0.03 };
        }

        var axis = new LinearAxis { MinimumPadding = 0.03, MaximumPadding = 0.03, IntervalLength = 50, LabelFormatter = Number };
        double[] places = [.. Curves.SelectMany(curve => curve.Points).Select(point => point.X).Distinct()];
        if (places.All(double.IsInteger))
        {
            axis.MinimumMajorStep = axis.MinimumMinorStep = 1;
        }

        if (places is [double only])
        {
            double half = only == 0 || Math.Abs(only) >= 1 ? Math.Max(1, Math.Abs(only) / 20) : Math.Abs(only);
            (axis.Minimum, axis.Maximum) = (only - half, only + half);
        }

        return axis;
    }

    private Axis YAxis()
    {
        ChartPoint[] drawn = [.. Curves.SelectMany(curve => curve.Points).Where(IsDrawn)];
        double[] heights = [.. drawn.Select(point => IsLimit(point) ? point.Y.High : point.Y.Value)];
        if (!LogY || heights.Length == 0)
        {
            double least = heights.All(height => height >= 0) ? 0 : double.NaN;
            return new LinearAxis { Minimum = least, MaximumPadding = 0.04, IntervalLength = 40, LabelFormatter = Number };
        }

        // The axis covers the bars as far as 1. It has a floor, since a predicted error can fall without end.
        IEnumerable<double> bars = drawn.Select(point => Math.Min(point.Y.High, 1)).Where(double.IsFinite);
        double top = Math.Ceiling(Math.Log10(heights.Concat(bars).Max()));
        double bottom = Math.Clamp(Math.Floor(Math.Log10(heights.Min()) - 0.05), top - MostDecades, top - 1);
        return new DecadeAxis { Minimum = Math.Pow(10, bottom), Maximum = Math.Pow(10, top + (0.02 * (top - bottom))) };
    }

    private void Add(PlotModel model, Curve curve, int style)
    {
        OxyColor colour = curve.IsBound ? OxyColors.Black : Plots.Colour(style);
        var line = new LineSeries
        {
            Title = Plots.Plain(curve.Name),
            Color = colour,
            StrokeThickness = curve.IsBound ? 1.3 : 1.8,
            Dashes = curve.IsBound ? [1, 3] : curve.IsDashed ? [4, 2.5] : null,
            MarkerType = curve.IsBound ? MarkerType.None : Markers[(style + (style / Styles)) % Styles],
            MarkerSize = 3.6,
            MarkerFill = style % Styles == Styles - 1 ? OxyColors.White : colour,
            MarkerStroke = colour,
            MarkerStrokeThickness = 1.4,
        };
        var bars = new LineSeries { Color = OxyColor.FromAColor(150, colour), StrokeThickness = 1.2 };
        LineSeries limits = Limits(colour, null);
        foreach (ChartPoint point in curve.Points.OrderBy(point => point.X))
        {
            line.Points.Add(IsValue(point) ? new(point.X, point.Y.Value) : DataPoint.Undefined);
            if (IsLimit(point))
            {
                limits.Points.Add(new(point.X, point.Y.High));
            }
            else if (IsValue(point) && point.Y.Low < point.Y.High && double.IsFinite(point.Y.High))
            {
                double low = LogY ? Math.Max(point.Y.Low, 1e-3 * point.Y.Value) : point.Y.Low;
                bars.Points.AddRange([new(point.X, low), new(point.X, point.Y.High), DataPoint.Undefined]);
            }
        }

        model.Series.Add(bars);
        model.Series.Add(line);
        model.Series.Add(limits);
    }
}
