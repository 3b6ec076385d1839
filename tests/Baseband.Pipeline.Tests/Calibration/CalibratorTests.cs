using Baseband.Formats;
using Baseband.Phy;
using Baseband.Simulation;

namespace Baseband.Pipeline.Tests;

public sealed class CalibratorTests
{
    [Fact]
    public void Unknown_gains_noise_start_and_offset_are_learnt_all_at_once()
    {
        Scenario scenario = Capture.Urban with { NoiseSpreadDb = 6, StartSample = 7654.3, FrequencyOffsetHz = -4321, ClockPpm = 25 };
        Capture capture = Capture.Of(scenario, frames: 6, "ci16_le");

        (Cell learnt, string notices) = Calibrate(capture, Capture.Auto, frames: 4);

        (capture with { Cell = learnt }).Run(Capture.Auto).Delivers(0.02, packet => packet.Frame >= 4);
        Assert.All(capture.Cell.NoisePower.Zip(learnt.NoisePower), pair => Assert.InRange(pair.Second / pair.First, 0.85, 1.2));
        double[] errorsDb = [.. from n in Enumerable.Range(0, 25)
                                from user in Enumerable.Range(0, 25)
                                where capture.Cell.Gains![0, n, user] > capture.Cell.NoisePower[n]
                                select 10 * Math.Log10(learnt.Gains![0, n, user] / capture.Cell.Gains![0, n, user])];
        Assert.InRange(Math.Sqrt(errorsDb.Average(error => error * error)), 0, 1.6);
        Assert.Equal((0, 0), (learnt.UserOffsetHz, learnt.MaxDelaySeconds));
        Assert.DoesNotContain("seldom", notices, StringComparison.Ordinal);
    }

    [Fact]
    public void Users_that_were_not_heard_are_named_and_can_still_be_received()
    {
        Scenario scenario = Capture.Urban with { Subcarriers = 2 };
        Capture head = Capture.Of(scenario, frames: 1).AsGrid(), later = Capture.Of(scenario, frames: 12).AsGrid();
        int[] unheard = [.. Enumerable.Range(0, 25).Except(head.Sent.Select(packet => packet.User))];

        (Cell learnt, string notices) = Calibrate(head);

        Assert.Contains("25 of 25 users were heard too seldom", notices, StringComparison.Ordinal);
        (later with { Cell = learnt }).Run().Delivers(0.15, packet => unheard.Contains(packet.User));
    }

    [Fact]
    public void Offsets_and_delays_are_filled_in()
    {
        Scenario scenario =
            Capture.Urban with { SpacingHz = 30000, BlockSubcarriers = 12, Symbols = 14, UserOffsetHz = 300, PropagationDelay = 1 };
        Capture capture = Capture.Of(scenario, frames: 24);

        (Cell learnt, string notices) = Calibrate(capture);

        Assert.InRange(learnt.UserOffsetHz, 250, 700);
        Assert.InRange(learnt.MaxDelaySeconds / capture.Cell.MaxDelaySeconds, 0.4, 4);
        Assert.Contains("max_delay_s", notices, StringComparison.Ordinal);
        Assert.InRange((capture with { Cell = learnt }).Run().Packets.Count, capture.Run().Packets.Count - 8, capture.Sent.Count);
    }

    [Fact]
    public void The_cell_is_the_same_at_any_thread_count_and_over_many_batches()
    {
        Capture capture = Capture.Of(Capture.Small, frames: 90, "ci16_le");

        (Cell one, Cell three) = (Calibrate(capture).Cell, Calibrate(capture, threads: 3).Cell);

        Assert.Equal(one.Gains!.ForBlock(0).ToArray(), three.Gains!.ForBlock(0).ToArray());
        Assert.All(one.Gains.ForBlock(0).ToArray(), gain => Assert.InRange(gain / capture.Cell.Gains![0, 0, 0], 0.7, 1.4));
    }

    [Fact]
    public void A_dead_access_point_still_gets_usable_values()
    {
        Capture capture = Capture.Of(Capture.Small, frames: 6);

        (Cell learnt, string notices) = Calibrate(capture.Map((_, channel, part) => channel == 7 ? 0 : part));

        Assert.Contains("access point 7", notices, StringComparison.Ordinal);
        (capture with { Cell = learnt }).Run().Delivers(0.02);
    }

    [Fact]
    public void A_recording_without_packets_is_refused() => Assert.Contains(
        "no packet was decoded",
        Assert.Throws<BasebandException>(
            () => Calibrate(Capture.Of(Capture.Small with { ActiveUsers = 0, AssumedActivity = 0.3 }, frames: 2))).Message,
        StringComparison.Ordinal);

    private static (Cell Cell, string Notices) Calibrate(
        Capture capture, FrontEndOptions? options = null, long frames = long.MaxValue, int threads = 1)
    {
        List<Notice> notices = [];
        Cell bare = capture.Cell with { Gains = null, NoisePower = [], UserOffsetHz = 0, MaxDelaySeconds = 0 };
        Cell learnt = new Calibrator(bare, capture.Recording, options ?? new(), threads, new(notices.Add))
            .Run(frames, _ => { }, CancellationToken.None).Cell;
        learnt.Validate();
        return (learnt, string.Join('\n', notices));
    }
}
