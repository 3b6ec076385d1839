using System.Globalization;

namespace Baseband.Simulation;

/// <summary>
/// The figures of any study. The first axis runs along them. Each combination of the other axes adds curves for as long as they can be
/// told apart, and otherwise has figures of its own.
/// </summary>
internal static class StudyFigures
{
    public static IEnumerable<Figure> Of(Setting[] axes, IReadOnlyList<SweepReceiver> receivers, IReadOnlyList<SweepRow> rows)
    {
        (ScenarioParameter along, IReadOnlyList<string> places) = axes[0];
        Setting[] others = [.. axes.Skip(1).Where(axis => axis.Values.Count > 1)];
        string[][] variants = others.Aggregate<Setting, string[][]>(
            [[]], (before, axis) => [.. before.SelectMany(values => axis.Values.Select<string, string[]>(value => [.. values, value]))]);
        bool isNumeric = along.Kind == ValueKind.Number && !places.Contains(ScenarioParameter.Unset);
        bool together = variants.Length == 1 || variants.Length * receivers.Count <= Chart.Styles;
        double[] xs = [.. places.Select((value, index) => isNumeric ? double.Parse(value, CultureInfo.InvariantCulture) : index)];
        ILookup<string, SweepRow> byVariant = rows.ToLookup(row => string.Join('\n', others.Select(axis => axis.Parameter.Get(row.Point.Scenario))));
        foreach ((int number, string[][] group) in variants.Chunk(together ? variants.Length : 1).Index())
        {
            Trace[] traces = [.. group.SelectMany(variant => receivers.Select(receiver => (variant, receiver))).Select((curve, index) => new Trace(
                curve.receiver,
                together ? Describe(curve.variant) : "",
                group.Length > 1 ? index : StyleOf(curve.receiver, receivers),
                [.. byVariant[string.Join('\n', curve.variant)].Where(row => row.System == curve.receiver).Select(row => (X(row), row))]))];
            foreach (Metric metric in Metric.All)
            {
                Figure figure = together ? metric.Draw(traces, along.Label) : metric.Draw(traces, along.Label, $"-{number + 1}", Describe(group[0]));
                yield return figure with
                {
                    Chart = figure.Chart with
                    {
                        LogX = isNumeric && xs.Min() > 0 && xs.Max() >= 50 * xs.Min(),
                        Categories = isNumeric ? null : [.. places.Select(value => Short(along, value))],
                    },
                };
            }
        }

        double X(SweepRow row) => xs[places.Index().First(place => place.Item == along.Get(row.Point.Scenario)).Index];

        string Describe(string[] variant) =>
            string.Concat(others.Zip(variant, (axis, value) => $", {axis.Parameter.Key} {Short(axis.Parameter, value)}"));
    }

    /// <summary>A built-in receiver keeps its colour from one study to the next, and the others take those that are free.</summary>
    public static int StyleOf(SweepReceiver receiver, IReadOnlyList<SweepReceiver> all)
    {
        int Own(SweepReceiver which) => SweepReceiver.BuiltInNames.Take(Chart.Styles).ToList().IndexOf(which.Name);

        return Own(receiver) >= 0
            ? Own(receiver)
            : Enumerable.Range(0, all.Count + Chart.Styles).Except(all.Select(Own)).ElementAt(all.TakeWhile(other => other != receiver).Count(other => Own(other) < 0));
    }

    private static string Short(ScenarioParameter parameter, string value) => parameter.Kind == ValueKind.File ? Path.GetFileName(value) : value;
}
