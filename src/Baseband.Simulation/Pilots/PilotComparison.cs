using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Simulation;

/// <summary>The paper's figure of coherence against pilot length. Each point is what <see cref="PilotDesign.Design"/> gives.</summary>
internal sealed class PilotComparison
{
    private static readonly (string Column, string Legend, PilotMethod Method, bool Tighten)[] Designs =
    [
        ("best", "best", PilotMethod.Best, false),
        ("csidco", "CSIDCO", PilotMethod.Csidco, false),
        ("csidco_tightened", "CSIDCO, tightened", PilotMethod.Csidco, true),
        ("dft", "Truncated DFT", PilotMethod.Dft, false),
        ("gaussian", "Gaussian", PilotMethod.Gaussian, false),
    ];

    private readonly int users;
    private readonly int[] lengths;
    private readonly double[][] coherences;

    /// <summary>Designs pilots by every method at every length, after checking that all can be.</summary>
    /// <param name="common">The users, and how to search. Its length and method are not used.</param>
    /// <param name="lengths">The pilot lengths.</param>
    /// <param name="progress">Told how many designs are done.</param>
    /// <param name="cancellation">Abandons the comparison.</param>
    public PilotComparison(PilotDesignOptions common, IEnumerable<int> lengths, IProgress<long>? progress, CancellationToken cancellation)
    {
        (users, this.lengths) = (common.Users, [.. lengths.Distinct().Order()]);
        PilotDesignOptions[] plans =
            [.. from length in this.lengths
                from design in Designs
                select common with { Length = length, Method = design.Method, Tighten = design.Tighten }];
        Array.ForEach(plans, plan => plan.Validate());
        coherences = [.. plans.Select((plan, done) =>
        {
            progress?.Report(done);
            return Overlaps.Coherence(Packing.From(PilotDesign.Design(plan, null, cancellation)));
        }).Chunk(Designs.Length)];
    }

    public static IReadOnlyList<int> DefaultLengths { get; } = [4, 7, 10, 14, 21, 28, 42];

    public static int DesignsPerLength => Designs.Length;

    public Chart ToChart() => new($"Coherence of {users} pilots", "Pilot length", "Mutual coherence",
    [
        .. Designs.Select((design, column) => new Curve(design.Legend,
            [.. lengths.Select((length, row) => new ChartPoint(length, coherences[row][column]))])),
        new("Welch bound", [.. Enumerable.Range(lengths[0], lengths[^1] - lengths[0] + 1).Select(Welch)]) { IsBound = true },
    ]);

    public void WriteCsv(string path)
    {
        using CsvWriter table = new(OutputFiles.Create(path), ["users", "length", "welch", .. Designs.Select(design => design.Column)]);
        foreach ((int length, double[] row) in lengths.Zip(coherences))
        {
            table.Add(users).Add(length).Add(CoherenceBounds.Welch(users, length), "F6");
            Array.ForEach(row, coherence => table.Add(coherence, "F6"));
            table.EndRow();
        }
    }

    private ChartPoint Welch(int length) => new(length, CoherenceBounds.Welch(users, length));
}
