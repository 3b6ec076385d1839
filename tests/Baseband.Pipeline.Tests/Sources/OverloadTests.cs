using Baseband.Formats;

namespace Baseband.Pipeline.Tests;

public sealed class OverloadTests
{
    private static readonly SmallRun Run = SmallRun.Long;

    private readonly List<Heard> heard = [];
    private readonly List<Notice> notices = [];

    [Fact]
    public void A_slow_callback_slows_the_source_and_loses_nothing()
    {
        using ScriptedStream stream = new(Run.Bytes, _ => 50_000);
        int readWhileStalled = 0;
        void Hear(Packet packet)
        {
            if (heard.Count == 0)
            {
                Thread.Sleep(300);
                readWhileStalled = stream.BytesRead;
            }

            SmallRun.Into(heard)(packet);
        }

        Replay.FromStream(stream, SmallRun.Format, Run.Cell, Hear, new() { Threads = 2 });
        Assert.InRange(readWhileStalled, Run.FrameBytes, 12 * Run.FrameBytes);
        Assert.Equal(Run.Sent, heard);
    }

    // The stall ends at frame 80 or with the stream. Reads of 49,999 bytes end inside samples.
    [Theory]
    [InlineData(80, 1)]
    [InlineData(80, 3)]
    [InlineData(120, 2)]
    public void A_source_that_cannot_wait_loses_whole_frames_and_later_ones_keep_their_numbers(int stalledUntil, int threads)
    {
        using ManualResetEventSlim stallIsOver = new(), hasCaughtUp = new();
        using ScriptedStream stream = new(Run.Bytes, position =>
        {
            if (position >= stalledUntil * Run.FrameBytes)
            {
                stallIsOver.Set();
                hasCaughtUp.Wait(SmallRun.Patience);
            }

            return 49_999;
        });
        void Hear(Packet packet)
        {
            stallIsOver.Wait(SmallRun.Patience);
            SmallRun.Into(heard)(packet);
            if (packet.Frame == 48)
            {
                hasCaughtUp.Set();
            }
        }

        ReplaySummary summary = Replay.FromStream(
            stream, SmallRun.Format, Run.Cell, Hear, new() { Threads = threads, OnOverload = OverloadPolicy.Drop, OnNotice = notices.Add });
        HashSet<long> frames = [.. heard.Select(packet => packet.Frame)];
        Assert.Equal(Run.Sent.Where(packet => frames.Contains(packet.Frame)), heard);
        Assert.Equal((120, 120 - frames.Count, 0), (summary.Frames, summary.DroppedFrames, summary.SkippedFrames));
        Assert.DoesNotContain(70, frames);
        Assert.Equal(stalledUntil < 120, frames.Contains(119));
        Assert.Single(notices, notice => notice.IsWarning && notice.Message.Contains("was dropped", StringComparison.Ordinal));
        Assert.Contains(new Notice(true, $"{summary.DroppedFrames} frames dropped in all"), notices);
    }

    [Fact]
    public void A_paced_file_drops_the_frames_that_are_long_overdue()
    {
        void Hear(Packet packet)
        {
            Thread.Sleep(heard.Count == 0 ? 200 : 0);
            SmallRun.Into(heard)(packet);
        }

        ReplayOptions options = new() { Threads = 1, Pace = Pace.RealTime, OnOverload = OverloadPolicy.Drop };
        ReplaySummary summary = Replay.FromStream(new MemoryStream(Run.Bytes), SmallRun.Format, Run.Cell, Hear, options);
        Assert.Equal(120, summary.Frames);
        Assert.InRange(summary.DroppedFrames, 50, 120);
        Assert.Equal((120 - summary.DroppedFrames) * 6, heard.Count);
    }
}
