using System.Globalization;
using Baseband.Phy;

namespace Baseband.Simulation;

/// <summary>A scenario key, and the values that a sweep gives it.</summary>
/// <param name="Key">The key, such as "power_dbm".</param>
/// <param name="Values">The values, written as in an option.</param>
public sealed record SweepAxis(string Key, IReadOnlyList<string> Values)
{
    /// <summary>An axis of numbers.</summary>
    public static SweepAxis Of(string key, params IEnumerable<double> values) =>
        new(key, [.. values.Select(value => value.ToString(CultureInfo.InvariantCulture))]);
}

/// <summary>What a sweep measures. The same study gives the same results at any number of threads.</summary>
public sealed record Study
{
    private const int MostPoints = 10000;

    /// <summary>What all points share.</summary>
    public Scenario Scenario { get; init; } = new();

    /// <summary>The keys that vary. Every combination of their values is a point, and the first key runs along the figures.</summary>
    public required IReadOnlyList<SweepAxis> Axes { get; init; }

    /// <summary>The receivers, which all see the same blocks.</summary>
    public required IReadOnlyList<SweepReceiver> Receivers { get; init; }

    /// <summary>Blocks at each point.</summary>
    public int Blocks { get; init; } = 200;

    /// <summary>When set, a receiver leaves a point early once it has lost this many packets, after 20 blocks at least.</summary>
    public int? StopAtErrors { get; init; }

    /// <summary>Seeds the pilots and every draw.</summary>
    public long Seed { get; init; } = 1;

    /// <summary>Whether to count only packets and activity. Receivers then make no LLRs and no channel, as in a plain replay.</summary>
    public bool PacketsOnly { get; init; }

    internal SweepPlan Plan()
    {
        Setting[] axes = [.. Axes.Select(axis => Setting.Of(ScenarioParameters.Find(axis.Key), axis.Values))];
        Cell.Require(axes.Length > 0, "the study has no axis; give a key and at least one value");
        Cell.Require(axes.DistinctBy(axis => axis.Parameter).Count() == axes.Length, "the study has an axis twice; give each key once");
        Cell.Require(
            axes.Aggregate(1.0, (product, axis) => product * axis.Values.Count) <= MostPoints,
            $"the study has more than {MostPoints} points; sweep fewer keys or values at a time");
        Cell.Require(Receivers.Count > 0, "the study has no receiver; give at least one");
        Cell.Require(
            Receivers.DistinctBy(receiver => receiver.Name).Count() == Receivers.Count, "the study has a receiver twice; give each once");
        Cell.Require(Blocks >= 1, $"blocks is {Blocks}; use 1 or more");
        Cell.Require(StopAtErrors is null or >= 1, $"the errors to stop at are {StopAtErrors}; use 1 or more");
        IEnumerable<Scenario> scenarios = [Scenario];
        foreach (Setting axis in Enumerable.Reverse(axes).Select(RequireSweepable))
        {
            scenarios = [.. scenarios.SelectMany(scenario => axis.Values.Select(value => axis.Parameter.Set(scenario, value)))];
        }

        return new SweepPlan(
            $"A sweep over {string.Join(" and ", axes.Select(axis => axis.Parameter.Key))}",
            [.. scenarios.Select(scenario => new SweepPoint(scenario, Receivers, Blocks))],
            Seed,
            rows => StudyFigures.Draw(Scenario, axes, Receivers, rows))
        {
            StopAtErrors = StopAtErrors,
            IsDetailed = !PacketsOnly,
            Axes = [.. axes.Select(axis => axis.Parameter)],
        };
    }

    private static Setting RequireSweepable(Setting axis) => SweepPlan.Scope.HasFlag(axis.Parameter.Scope)
        ? axis
        : throw new BasebandException(
            $"{axis.Parameter.Key} only shapes a recording, and a sweep draws single blocks; choose another axis");
}
