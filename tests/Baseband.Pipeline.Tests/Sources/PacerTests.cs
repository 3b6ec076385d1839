using System.Diagnostics;
using Baseband.Formats;

namespace Baseband.Pipeline.Tests;

public sealed class PacerTests
{
    [Fact]
    public void No_samples_fall_due_during_a_gap()
    {
        Recording recording = SmallRun.Short.Stored() with { Gaps = [new SampleGap(2000, 3000)] };
        (SampleStream stream, Pacer pacer) = (new(recording), new(frameSeconds: 1));
        long Due(int seconds)
        {
            stream.Extend(long.MaxValue, (long)(1000 * pacer.SecondsDue(12345 + (seconds * Stopwatch.Frequency))));
            return stream.Place(stream.End);
        }

        Assert.Equal([0, 1000, 2000, 2000, 2000, 2000, 3000, 4000], Enumerable.Range(0, 8).Select(Due));
        Assert.Equal(12345 + (7 * Stopwatch.Frequency), pacer.DueAt(7));
    }

    [Fact]
    public void A_paced_run_lasts_as_long_as_its_signal_and_shows_a_backlog()
    {
        SmallRun run = SmallRun.Long;
        bool hasStalled = false;
        void StallOnce(Packet packet)
        {
            Thread.Sleep(packet.Frame == 100 && !hasStalled ? 100 : 0);
            hasStalled |= packet.Frame == 100;
        }

        ReplayOptions options = new() { Threads = 1, Pace = Pace.RealTime, Deadline = TimeSpan.FromMilliseconds(50) };
        ReplaySummary summary = Replay.FromStream(new MemoryStream(run.Bytes), SmallRun.Format, run.Cell, StallOnce, options);

        // The last 20 frames fell due during the stall, though they were read after it.
        Assert.True(summary.Seconds >= 0.2, $"{summary.Seconds} s");
        Assert.InRange(summary.DeadlineMisses, 20, 120);
    }
}
