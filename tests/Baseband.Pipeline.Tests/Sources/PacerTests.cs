using System.Diagnostics;
using Baseband.Formats;

namespace Baseband.Pipeline.Tests;

public sealed class PacerTests
{
    private const long Origin = 12345;

    [Fact]
    public void No_bytes_fall_due_during_a_gap()
    {
        Pacer pacer = new(new SampleClock(Rate: 1000, BytesPerSample: 4), [new SampleGap(2000, 3000)], frameSeconds: 1);
        long[] due = [.. Enumerable.Range(0, 8).Select(seconds => pacer.BytesDue(Origin + (seconds * Stopwatch.Frequency)))];
        Assert.Equal([0, 4000, 8000, 8000, 8000, 8000, 12000, 16000], due);
        Assert.Equal(Origin + (7 * Stopwatch.Frequency), pacer.Pass(7));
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
