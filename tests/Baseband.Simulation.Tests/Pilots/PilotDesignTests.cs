using Baseband.Phy;

namespace Baseband.Simulation.Tests;

public class PilotDesignTests
{
    private static readonly PilotDesignOptions Paper = new() { Users = 100, Length = 14, Effort = 0.03 };

    // The records are from the Game of Sloanes table (Jasper, King and Mixon).
    [Theory]
    [InlineData(24, 2, 0.92819138)]
    [InlineData(21, 3, 0.68797170)]
    [InlineData(36, 4, 0.57735027)]
    [InlineData(13, 5, 0.36760232)]
    [InlineData(37, 6, 0.40824829)]
    [InlineData(20, 7, 0.31334596)]
    [InlineData(25, 10, 0.25)]
    [InlineData(144, 12, 0.27735010)]
    public void Best_comes_within_half_a_percent_of_the_records(int users, int length, double record) =>
        Assert.InRange(Design(Paper with { Users = users, Length = length, Effort = 0.1 }).Coherence, 0.999 * record, 1.005 * record);

    [Theory]
    [InlineData(PilotMethod.Best, null, 0.2576, false)]
    [InlineData(PilotMethod.Best, true, 0.29, true)]
    [InlineData(PilotMethod.Csidco, null, 0.42, true)]
    [InlineData(PilotMethod.Csidco, false, 0.375, false)]
    [InlineData(PilotMethod.Dft, null, 0.75, true)]
    [InlineData(PilotMethod.Gaussian, null, 0.85, false)]
    [InlineData(PilotMethod.Gaussian, true, 0.85, true)]
    public void Each_method_reaches_its_coherence_in_the_papers_cell(PilotMethod method, bool? tighten, double most, bool isTight)
    {
        PilotReport report = Design(Paper with { Method = method, Tighten = tighten });

        Assert.InRange(report.Coherence, report.WelchBound, most);
        Assert.Equal(isTight, report.FrameBounds!.Value.Upper < 1.001 * report.FrameBounds.Value.Lower);
        Assert.InRange(report.ShiftedOverlap, 0, method == PilotMethod.Best ? 0.88 : 1);
    }

    [Theory]
    [InlineData(1, 1, PilotMethod.Best)]
    [InlineData(3, 3, PilotMethod.Best)]
    [InlineData(8, 14, PilotMethod.Best)]
    [InlineData(14, 14, PilotMethod.Csidco)]
    [InlineData(5, 9, PilotMethod.Dft)]
    public void Pilots_are_orthogonal_when_there_is_room(int users, int length, PilotMethod method) =>
        Assert.InRange(Design(Paper with { Users = users, Length = length, Method = method }).Coherence, 0, 1e-9);

    [Theory]
    [InlineData(100, 14, 0.2576)]
    [InlineData(100, 7, 0.51)]
    [InlineData(1000, 32, 0.177)]
    [InlineData(3000, 22, 0.7)]
    [InlineData(6, 12, 1e-9)]
    public void Quick_pilots_are_designed_and_repeat(int users, int length, double most)
    {
        PilotSet pilots = PilotDesign.Quick(users, length, 5);
        Assert.InRange(Overlaps.Coherence(Packing.From(pilots)), 0, most);
        Assert.Equal(pilots.Values, PilotDesign.Quick(users, length, 5).Values);
    }

    [Theory]
    [InlineData(PilotMethod.Best)]
    [InlineData(PilotMethod.Csidco)]
    public void The_seed_alone_decides_the_result(PilotMethod method)
    {
        PilotDesignOptions options = Paper with { Users = 23, Length = 4, Method = method, Threads = 1 };
        Assert.Equal(PilotDesign.Design(options).Values, PilotDesign.Design(options with { Threads = 5 }).Values);
        Assert.NotEqual(PilotDesign.Design(options).Values[0], PilotDesign.Design(options with { Seed = 2 }).Values[0]);
    }

    [Theory]
    [InlineData(100, 104, PilotMethod.Best, 0.2577)]
    [InlineData(100, 190, PilotMethod.Best, 0.36)]
    [InlineData(100, 110, PilotMethod.Csidco, 0.45)]
    [InlineData(100, 110, PilotMethod.Gaussian, 0.85)]
    [InlineData(5, 14, PilotMethod.Best, 1e-9)]
    public void An_extension_leaves_the_deployed_pilots_as_they_are(int before, int after, PilotMethod method, double most)
    {
        PilotSet deployed = PilotDesign.Quick(before, 14, 1);
        PilotSet extended =
            PilotDesign.Design(Paper with { Users = after, Method = method, Extend = deployed, Effort = after < 110 ? 1 : 0.1 });
        PilotReport report = PilotDesign.Inspect(extended);

        Assert.Equal(deployed.Values, extended.Values[..deployed.Values.Length]);
        Assert.InRange(report.Coherence, 0, most);
        Assert.InRange(report.ShiftedOverlap, 0, 0.9);
    }

    [Theory]
    [InlineData(PilotMethod.Best, false)]
    [InlineData(PilotMethod.Best, true)]
    [InlineData(PilotMethod.Csidco, true)]
    public void A_time_budget_that_runs_out_at_once_still_gives_pilots(PilotMethod method, bool tighten) => Assert.InRange(
        Design(Paper with { Users = 150, Length = 10, Method = method, Tighten = tighten, TimeBudget = TimeSpan.FromTicks(1) }).Coherence,
        0.3, 0.97);

    [Fact]
    public void Progress_is_reported_and_cancellation_abandons_the_design()
    {
        using CancellationTokenSource source = new();
        PilotDesignOptions endless = Paper with { Length = 7, TimeBudget = TimeSpan.FromHours(1) };
        Assert.Throws<OperationCanceledException>(() => PilotDesign.Design(endless, new CancelOnProgress(source), source.Token));
    }

    [Fact]
    public void Impossible_designs_are_refused_with_the_limit()
    {
        PilotSet deployed = PilotDesign.Quick(20, 14, 1);
        (PilotDesignOptions Options, string Naming)[] cases =
        [
            (Paper with { Users = 0 }, "65535"),
            (Paper with { Length = 5000 }, "1024"),
            (Paper with { Length = 1 }, "at least 2"),
            (Paper with { Users = 10000, Method = PilotMethod.Csidco }, "131072"),
            (Paper with { Users = 10000, Length = 1000, Tighten = true }, "too large to tighten"),
            (Paper with { Extend = deployed, Users = 20 }, "more than 20"),
            (Paper with { Extend = deployed, Length = 12 }, "length 14"),
            (Paper with { Extend = deployed, Tighten = true }, "would change"),
            (Paper with { Extend = deployed, Method = PilotMethod.Dft }, "cannot extend"),
        ];
        Assert.All(cases, c => Assert.Contains(c.Naming, Assert.Throws<BasebandException>(() => PilotDesign.Design(c.Options)).Message));
    }

    private static PilotReport Design(PilotDesignOptions options)
    {
        PilotReport report = PilotDesign.Inspect(PilotDesign.Design(options));
        Assert.Equal((options.Users, options.Length), (report.Users, report.Length));
        Assert.All(report.SquaredNorms, norm => Assert.Equal(options.Length, norm, 1e-9));
        return report;
    }

    private sealed class CancelOnProgress(CancellationTokenSource source) : IProgress<PilotProgress>
    {
        public void Report(PilotProgress value) => source.Cancel();
    }
}
