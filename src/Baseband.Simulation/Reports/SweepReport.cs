using System.Globalization;
using System.Net;
using System.Text;

namespace Baseband.Simulation;

/// <summary>A sweep's figures, and report.html, which holds them and needs no other file.</summary>
internal static class SweepReport
{
    private const string StyleSheet = """
        body { font: 15px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 62rem; margin: 2rem auto; padding: 0 1rem }
        img { max-width: 100% } figure { margin: 2rem 0 } figcaption { color: #555 } div { overflow-x: auto }
        table { border-collapse: collapse; font-variant-numeric: tabular-nums }
        th, td { padding: .15rem .7rem; border-bottom: 1px solid #ddd; text-align: left }
        """;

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
        var page = new StringBuilder("<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n");
        page.Append("<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n").Element("title", plan.Title)
            .Append("<style>\n").Append(StyleSheet).Append("\n</style>\n</head>\n<body>\n").Element("h1", plan.Title)
            .Element("p", Summary(plan, folder.Builds));
        foreach ((string name, string svg, string title, string caption) in figures)
        {
            string image = "data:image/svg+xml;base64," + Convert.ToBase64String(Encoding.UTF8.GetBytes(svg));
            page.Append(CultureInfo.InvariantCulture, $"<figure id=\"{name}\">")
                .Append(CultureInfo.InvariantCulture, $"<img alt=\"{WebUtility.HtmlEncode(title)}\" src=\"{image}\">\n")
                .Element("figcaption", $"{title}. {caption}").Append("</figure>\n");
        }

        page.Element("h2", "Parameters").Table(["Key", "Value", "Meaning"], Parameters(plan, rows));
        page.Element("h2", "Results").Table(
            ["Receiver", .. plan.Axes.Select(axis => axis.Key), "Blocks", "Packets lost", "BER", "Block error rate", "NMSE"],
            rows.Select<SweepRow, string[]>(row =>
            [
                row.Receiver, .. plan.Axes.Select(axis => axis.Get(row.Scenario)), $"{row.Blocks}",
                row.System.DetectsData ? $"{row.PacketsLost} of {row.PacketsSent}" : "", Show(row.Ber), Show(row.Bler), Show(row.Nmse),
            ]));
        folder.Write("report.html", page.Append("</body>\n</html>\n").ToString());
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

    private static StringBuilder Element(this StringBuilder page, string tag, string text) =>
        page.Append(CultureInfo.InvariantCulture, $"<{tag}>{WebUtility.HtmlEncode(text)}</{tag}>\n");

    private static void Table(this StringBuilder page, string[] header, IEnumerable<string[]> rows)
    {
        page.Append("<div><table>\n");
        foreach ((int index, string[] cells) in rows.Prepend(header).Index())
        {
            string tag = index == 0 ? "th" : "td";
            page.Append("<tr>").AppendJoin("", cells.Select(cell => $"<{tag}>{WebUtility.HtmlEncode(cell)}</{tag}>")).Append("</tr>\n");
        }

        page.Append("</table></div>\n");
    }
}
