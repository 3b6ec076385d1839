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

    [Fact]
    public void A_paced_file_drops_late_frames_that_are_larger_than_one_read()
    {
        // Three frames of 40 ms and 4.9 MB, which may each wait 320 ms.
        ReplayOptions options = new() { Threads = 1, Pace = Pace.RealTime, OnOverload = OverloadPolicy.Drop, SkipsDiagnosis = true };
        using FramePipeline pipeline = new(Run.Stored(), Run.Cell with { Block = new(1, 560) }, options, new(notices.Add));
        pipeline.Run(new WatchingSink(frame => Thread.Sleep(frame.Number == 0 ? 500 : 0)));
        Assert.Equal(3, pipeline.Summarize().Frames);
        Assert.InRange(pipeline.Summarize().DroppedFrames, 2, 3);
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
        PacketSink packets = new(Run.Cell, SmallRun.Into(heard));
        void See(Frame frame)
        {
            stallIsOver.Wait(SmallRun.Patience);
            if (frame.IsValid)
            {
                packets.Deliver(frame);
            }

            if (frame.Number == 48)
            {
                hasCaughtUp.Set();
            }
        }

        Recording live = RecordingFiles.FromStream(stream, SmallRun.Format, 16, true);
        using FramePipeline pipeline = new(live, Run.Cell, new() { Threads = threads, OnOverload = OverloadPolicy.Drop }, new(notices.Add));
        pipeline.Run(new WatchingSink(See));
        ReplaySummary summary = pipeline.Summarize();
        HashSet<long> frames = [.. heard.Select(packet => packet.Frame)];
        Assert.Equal(Run.Sent.Where(packet => frames.Contains(packet.Frame)), heard);
        Assert.Equal((120, 120 - frames.Count, 0), (summary.Frames, summary.DroppedFrames, summary.SkippedFrames));
        Assert.DoesNotContain(70, frames);
        Assert.True(stalledUntil < 120 || !frames.Contains(119));
        Assert.Single(notices, notice => notice.IsWarning && notice.Message.Contains("was dropped", StringComparison.Ordinal));
        Assert.Contains(new Notice(true, $"{summary.DroppedFrames} frames dropped in all"), notices);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Frames_being_dropped_when_a_stop_or_a_fault_ends_the_run_are_counted(bool isStopped)
    {
        using ManualResetEventSlim isRead = new(), isOver = new();
        using ScriptedStream stream = new(Run.Bytes, position =>
        {
            if (position < 100 * Run.FrameBytes)
            {
                return Math.Min(49_999, (100 * Run.FrameBytes) - position);
            }

            isRead.Set();
            isOver.Wait(isStopped ? SmallRun.Patience : TimeSpan.Zero);
            throw new IOException("The connection was reset.");
        });
        Recording live = RecordingFiles.FromStream(stream, SmallRun.Format, 16, true);
        using CancellationTokenSource stop = new();
        using FramePipeline pipeline =
            new(live, Run.Cell, new() { Threads = 1, OnOverload = OverloadPolicy.Drop }, new Notices(null), cancellation: stop.Token);
        Exception? fault = Record.Exception(() => pipeline.Run(new WatchingSink(_ =>
        {
            isRead.Wait(SmallRun.Patience);
            if (isStopped)
            {
                stop.Cancel();
            }

            // The frames that are held grow stale.
            Thread.Sleep(pipeline.Summarize().Frames == 1 ? 60 : 0);
        })));
        isOver.Set();

        Assert.Equal(isStopped, fault is OperationCanceledException);
        Assert.Equal(100, pipeline.Summarize().Frames);
        Assert.InRange(pipeline.Summarize().DroppedFrames, 99, 100);
    }

    [Fact]
    public void A_paced_file_that_is_stopped_counts_the_frames_that_were_due_and_transforms_none_of_them()
    {
        using CancellationTokenSource stop = new();
        ReplayOptions options = new() { Threads = 1, Pace = Pace.RealTime, OnOverload = OverloadPolicy.Drop };
        using FramePipeline pipeline = new(Run.Stored(), Run.Cell, options, new Notices(null), cancellation: stop.Token);
        Assert.Throws<OperationCanceledException>(() => pipeline.Run(new WatchingSink(frame =>
        {
            Assert.True(frame.IsValid || frame.Plan.Pieces == 0);
            if (frame.Number == 0)
            {
                Thread.Sleep(70);
                stop.Cancel();
                Thread.Sleep(60);
            }
        })));
        Assert.InRange(pipeline.Summarize().DroppedFrames, 69, 120);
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
