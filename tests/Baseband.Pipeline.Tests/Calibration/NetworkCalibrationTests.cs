using Baseband.Phy;
using Baseband.Simulation;

namespace Baseband.Pipeline.Tests;

public sealed class NetworkCalibrationTests
{
    // More senders than a block has elements.
    private static readonly Scenario Town = new()
    {
        AccessPoints = 196,
        Users = 196,
        SideMetres = 1400,
        Symbols = 14,
        BlockSubcarriers = 6,
        Subcarriers = 96,
        PowerDbm = -12,
    };

    [Fact]
    public void A_network_is_learnt_link_by_link_and_the_same_at_any_thread_count()
    {
        Capture capture = Capture.Of(Town, frames: 4, "ci16_le");
        LinkGains truth = capture.Cell.Gains!;
        double noise = capture.Cell.NoisePower[0];

        Cell learnt = Calibrate(capture, weakestLinkDb: -30, threads: 1), dense = Calibrate(capture, weakestLinkDb: null, threads: 3);

        (capture with { Cell = learnt }).Run().Delivers(0.01, packet => packet.Frame == 3);
        (int At, int User)[] strong =
            [.. from n in Enumerable.Range(0, 196) from user in Enumerable.Range(0, 196) where truth[0, n, user] > noise select (n, user)];
        double[] errorsDb = [.. strong.Select(link => 10 * Math.Log10(learnt.Gains![0, link.At, link.User] / truth[0, link.At, link.User]))];
        Assert.InRange(errorsDb.Count(error => Math.Abs(error) < 3), 0.98 * strong.Length, strong.Length);
        Assert.InRange(learnt.NoisePower.Average() / noise, 0.95, 1.5);
        Assert.InRange(learnt.Gains!.Links!.Count, strong.Length, 196 * 196 * 2 / 3);
        Assert.Null(dense.Gains!.Links);
        Assert.All(strong, link => Assert.Equal(learnt.Gains[0, link.At, link.User], dense.Gains[0, link.At, link.User]));
    }

    [Fact]
    public void A_networks_offsets_and_delays_are_filled_in()
    {
        Capture capture = Capture.Of(Town with { SpacingHz = 30000, UserOffsetHz = 300, PropagationDelay = 1, Subcarriers = 48 }, frames: 3);

        Cell learnt = Calibrate(capture, weakestLinkDb: -30, threads: 2);

        Assert.InRange(learnt.UserOffsetHz, 250, 700);
        Assert.InRange(learnt.MaxDelaySeconds, 5e-7, 1e-5);
        (capture with { Cell = learnt }).Run().Delivers(0.06);
    }

    [Fact]
    public void A_small_cell_is_cut_to_the_links_asked_for()
    {
        Capture capture = Capture.Of(Capture.Urban, frames: 2, "ci16_le");

        Cell all = Calibrate(capture, weakestLinkDb: null, threads: 1), some = Calibrate(capture, weakestLinkDb: 0, threads: 1);

        Assert.All(Enumerable.Range(0, 25 * 25).Select(at => Math.DivRem(at, 25)), link => Assert.Equal(
            all.Gains![0, link.Quotient, link.Remainder] is float gain && gain >= all.NoisePower[link.Quotient] ? gain : 0,
            some.Gains!.Links![link.Quotient, link.Remainder]));
    }

    private static Cell Calibrate(Capture capture, double? weakestLinkDb, int threads)
    {
        Cell bare = capture.Cell with { Gains = null, NoisePower = [], UserOffsetHz = 0, MaxDelaySeconds = 0 };
        Cell learnt = new Calibrator(bare, capture.Recording, new(), threads, new(null)) { WeakestLinkDb = weakestLinkDb }
            .Run(3, _ => { }, CancellationToken.None).Cell;
        learnt.Validate();
        return learnt;
    }
}
