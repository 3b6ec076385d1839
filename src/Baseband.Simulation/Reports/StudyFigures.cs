using System.Globalization;

namespace Baseband.Simulation;

/// <summary>
/// The figures of any study. The first axis runs along them. A variant is one value of each other axis: variants share figures for as
/// long as their curves can be told apart, and otherwise each has its own.
/// </summary>
internal sealed class StudyFigures
{
    // Values that span this ratio or more go on a logarithmic axis.
    private const double WideRatio = 50;

    private static readonly ScenarioParameter PilotLength = ScenarioParameters.Find("pilot_length");

    private readonly Scenario[] alongAxis;
    private readonly IReadOnlyList<SweepReceiver> receivers;
    private readonly ScenarioParameter along;
    private readonly string[] places;
    private readonly Setting[] others;
    private readonly bool isNumeric;
    private readonly ILookup<string, SweepRow> byVariant;

    private StudyFigures(Scenario shared, Setting[] axes, IReadOnlyList<SweepReceiver> receivers, IReadOnlyList<SweepRow> rows)
    {
        (this.receivers, along, places) = (receivers, axes[0].Parameter, [.. axes[0].Values]);
        alongAxis = [.. places.Select(value => axes[0].Parameter.Set(shared, value))];
        string[] lengths = [.. rows.Select(row => PilotLength.Get(row.Scenario)).Distinct()];
        if (along.Key == "pilot_file" && lengths.Length == places.Length && places.Length > 1 && !places.Contains(ScenarioParameter.Unset))
        {
            (along, places) = (PilotLength, lengths);
        }

        others = [.. axes.Skip(1).Where(axis => axis.Values.Count > 1)];
        isNumeric = along.Kind == ValueKind.Number && !places.Contains(ScenarioParameter.Unset);
        byVariant = rows.ToLookup(row => string.Join('\0', others.Select(axis => axis.Parameter.Get(row.Point.Scenario))));
    }

    /// <summary>Draws a study's figures. Files of pilots that all differ in length stand at their lengths.</summary>
    public static IEnumerable<Figure> Draw(
        Scenario shared, Setting[] axes, IReadOnlyList<SweepReceiver> receivers, IReadOnlyList<SweepRow> rows) =>
        new StudyFigures(shared, axes, receivers, rows).Draw();

    private static string Short(ScenarioParameter parameter, string value) =>
        parameter.Kind == ValueKind.File ? Path.GetFileName(value) : value;

    private static int OwnStyle(SweepReceiver receiver) => SweepReceiver.BuiltInNames.Take(Chart.Styles).ToList().IndexOf(receiver.Name);

    private IEnumerable<Figure> Draw()
    {
        string[][] variants = [[]];
        foreach (Setting axis in others)
        {
            variants = [.. from before in variants from value in axis.Values select (string[])[.. before, value]];
        }

        variants = [.. variants.DistinctBy(variant => string.Join('\0', Effective(variant)))];
        if (variants.Length > 1 && variants.Length * receivers.Count <= Chart.Styles)
        {
            IEnumerable<Trace> all = variants.SelectMany(variant => Traces(variant, Describe(variant)));
            return Draw([.. all.Select((trace, index) => trace with { Style = index })], "", "");
        }

        return variants.SelectMany(
            (variant, index) => Draw(Traces(variant, ""), variants.Length > 1 ? $"-{index + 1}" : "", Describe(variant)));
    }

    private IEnumerable<Figure> Draw(Trace[] traces, string nameSuffix, string titleSuffix)
    {
        bool isWide = isNumeric && places.Min(X) > 0 && places.Max(X) >= WideRatio * places.Min(X);
        string[]? categories = isNumeric ? null : [.. places.Select(value => Short(along, value))];
        return Metric.All.Select(metric => metric.Draw(traces, along.Label, nameSuffix, titleSuffix))
            .Select(figure => figure with { Chart = figure.Chart with { LogX = isWide, Categories = categories } });
    }

    private Trace[] Traces(string[] variant, string suffix)
    {
        ILookup<SweepReceiver, (double, SweepRow)> found = byVariant[string.Join('\0', variant)]
            .ToLookup(row => row.System, row => (X(along.Get(along == PilotLength ? row.Scenario : row.Point.Scenario)), row));
        return [.. receivers.Select(receiver => new Trace(receiver, suffix, Style(receiver), [.. found[receiver]]))];
    }

    private double X(string value) => isNumeric ? double.Parse(value, CultureInfo.InvariantCulture) : Array.IndexOf(places, value);

    private string Describe(string[] variant) =>
        string.Concat(Effective(variant).Select(part => $", {part.Key} {Short(ScenarioParameters.Find(part.Key), part.Value)}"));

    // One key can make another meaningless, as having no code does the payload's size. Variants that differ only there are one curve.
    private IEnumerable<(string Key, string Value)> Effective(string[] variant)
    {
        (ScenarioParameter Parameter, string Value)[] parts = [.. others.Zip(variant, (axis, value) => (axis.Parameter, value))];
        Scenario[] points = [.. alongAxis.Select(start => parts.Aggregate(start, (point, part) => part.Parameter.Set(point, part.Value)))];
        return parts.Where(part => ScenarioConflicts.Overrider(part.Parameter, points) is null)
            .Select(part => (part.Parameter.Key, part.Value));
    }

    // A built-in receiver keeps its colour from one study to the next, and the others take those that are free.
    private int Style(SweepReceiver receiver)
    {
        IEnumerable<int> free = Enumerable.Range(0, receivers.Count + Chart.Styles).Except(receivers.Select(OwnStyle));
        int earlier = receivers.TakeWhile(other => other != receiver).Count(other => OwnStyle(other) < 0);
        return OwnStyle(receiver) >= 0 ? OwnStyle(receiver) : free.ElementAt(earlier);
    }
}
