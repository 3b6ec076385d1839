namespace Baseband.Simulation;

/// <summary>One scenario, and the receivers that see its blocks.</summary>
internal sealed record SweepPoint(Scenario Scenario, IReadOnlyList<SweepReceiver> Receivers, int Blocks)
{
    /// <summary>Roughly what a block costs beside another point's, for telling the time left. Passing messages dwarfs all else.</summary>
    public double Cost => (double)Scenario.Symbols * Scenario.BlockSubcarriers * Scenario.Users
        * (Scenario.IsSparse ? Math.Min(Scenario.AccessPoints, 100) : Scenario.AccessPoints) * Scenario.Antennas
        * Receivers.Sum(receiver => receiver.PassesMessages ? Scenario.Receiver.Iterations : 1);
}

/// <summary>A study spelt out as points, with the figures to draw from their results.</summary>
internal sealed record SweepPlan(string Title, SweepPoint[] Points, long Seed, Func<IReadOnlyList<SweepRow>, IEnumerable<Figure>> Figures)
{
    /// <summary>The parameters that bear on a sweep.</summary>
    public const ParameterScope Scope = ParameterScope.Block | ParameterScope.Receiver;

    public int? StopAtErrors { get; init; }

    /// <summary>Whether bits and the channel are scored.</summary>
    public bool IsDetailed { get; init; } = true;

    /// <summary>Makes the figures that need no blocks, given the threads.</summary>
    public Func<int, CancellationToken, IEnumerable<Figure>> OtherFigures { get; init; } = (_, _) => [];

    /// <summary>The parameters that are swept.</summary>
    public required ScenarioParameter[] Axes { get; init; }

    /// <summary>The parameters that are swept or that any point changes from the default, in the table's order.</summary>
    public IEnumerable<ScenarioParameter> Changed =>
        ScenarioParameters.In(Scope)
            .Where(parameter => Axes.Contains(parameter) || Points.Any(point => parameter.IsChanged(point.Scenario)));

    /// <summary>Whether all blocks cost about the same, so that a step of progress is a block.</summary>
    public bool IsEven => Points.DistinctBy(point => point.Cost).Count() == 1;

    /// <summary>The files that the points read.</summary>
    public IEnumerable<string> InputFiles => Points.SelectMany(point => ScenarioFile.FilesOf(point.Scenario)).Distinct();

    public ScenarioModel Model(SweepPoint point, int threads, CancellationToken cancellation) =>
        new(point.Scenario, Seed, threads, cancellation);
}
