using System.Globalization;

namespace Baseband.Simulation;

/// <summary>A sweep's figures, and report.html, which holds them and needs no other file.</summary>
internal static class SweepReport
{
    public static void Write(
        StudyFolder folder, SweepPlan plan, IReadOnlyList<SweepRow> rows, ScenarioModel first, IEnumerable<Figure> others)
    {
        (string Name, string Svg, string Title, string Caption)[] figures =
        [
            .. plan.Figures(rows).Concat(others).Where(figure => figure.Chart.HasPoints)
                .Select(figure => (figure.Name, figure.Chart.ToSvg(), figure.Chart.Title, figure.Caption)),
            (CellMap.Name, CellMap.ToSvg(first), "The cell",
                first.Scenario.FixedDrop ? "Every block draws new fading." : "Every block draws new positions, shadowing and fading."),
        ];
        folder.WriteFigures([.. figures.Select(figure => (figure.Name, figure.Svg))]);
        HtmlPage page = new HtmlPage(plan.Title).Element("p", Summary(plan, folder.Builds));
        foreach ((string name, string svg, string title, string caption) in figures)
        {
            page.Figure(name, svg, title, caption);
        }

        page.Element("h2", "Parameters").Table(["Key", "Value", "Meaning"], Parameters(plan, rows));
        page.Element("h2", "Results").Table(
            ["Receiver", .. plan.Axes.Select(axis => axis.Key), "Blocks", "Packets lost", "BER", "Block error rate", "NMSE"],
            rows.Select<SweepRow, string[]>(row =>
            [
                row.Receiver, .. plan.Axes.Select(axis => axis.Get(row.Scenario)), $"{row.Blocks}",
                row.System.DetectsData ? $"{row.PacketsLost} of {row.PacketsSent}" : "", Show(row.Ber), Show(row.Bler), Show(row.Nmse),
            ]));
        folder.Write("report.html", page.ToString());
    }

    /// <summary>An estimate in three digits. No errors is an upper limit.</summary>
    public static string Show(Estimate estimate) => estimate switch
    {
        { Value: double.NaN } => "",
        { Value: 0, High: > 0 } => "< " + estimate.High.ToString("0.0e0", CultureInfo.InvariantCulture),
        _ => estimate.Value.ToString(estimate.Value == 0 ? "0" : "0.00e0", CultureInfo.InvariantCulture),
    };

    private static int Blocks(SweepPoint point) => point.Blocks;

    private static string Summary(SweepPlan plan, IEnumerable<string> builds) =>
        $"Baseband {string.Join(" and ", builds)}, seed {plan.Seed}. {plan.Points.Length} points of "
        + $"{string.Join(" to ", new[] { plan.Points.Min(Blocks), plan.Points.Max(Blocks) }.Distinct())} blocks"
        + (plan.StopAtErrors is int errors ? $"; a receiver leaves a point once it has lost {errors} packets. " : ". ")
        + "All receivers go through the same sequence of blocks. Bars are 95% confidence intervals with the block as the unit. "
        + "Dashed curves are predictions, or are told a part of the truth. results.csv has every figure with its interval.";

    private static IEnumerable<string[]> Parameters(SweepPlan plan, IReadOnlyList<SweepRow> rows) =>
        ScenarioParameters.In(SweepPlan.Scope).Select<ScenarioParameter, string[]>(parameter =>
            [parameter.Key, string.Join(", ", rows.Select(row => parameter.Get(row.Scenario)).Distinct()), parameter.Help]);
}
