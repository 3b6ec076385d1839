using Baseband.Formats;
using Baseband.Phy;
using Baseband.Pipeline;

namespace Baseband.Cli;

/// <summary>Measures the whole pipeline, from bytes in to packet lines out: unpaced for throughput, then paced for latency.</summary>
internal static class BenchRun
{
    // Enough for the code to be compiled and paged in.
    private const int WarmUpFrames = 3;

    public static BenchResult Measure(BenchInput input, ReplayOptions options, long frames, Session session)
    {
        // The passes see the same samples, so one of them gives the warnings. Late frames are a result here, not a warning.
        Notices unheard = new(null);
        options = options with { SkipsDiagnosis = true };
        ReplayOptions unpaced = options with { Deadline = null, FrameLimit = frames };
        Pass(input, unpaced with { FrameLimit = Math.Min(frames, WarmUpFrames) }, "frames of warm-up", unheard, session);
        (ReplaySummary throughput, LineSink sink) = Pass(input, unpaced, "frames, unpaced", session.Notices, session);
        Cell.Require(
            throughput.ReceivedFrames > 0, $"{input.Recording.Name} has no whole frame to measure; give a longer recording");
        (ReplaySummary paced, _) = Pass(
            input, options with { Pace = Pace.RealTime, FrameLimit = frames }, "frames, paced", unheard, session);
        return new BenchResult(input, options, throughput, paced, sink.AllocatedBytes, sink.CountedFrames);
    }

    private static (ReplaySummary Summary, LineSink Sink) Pass(
        BenchInput input, ReplayOptions options, string unit, Notices notices, Session session)
    {
        using FramePipeline pipeline = new(input.Recording, input.Cell, options, notices, cancellation: session.Cancellation);
        using Progress progress = session.StartProgress(unit, pipeline.ExpectedFrames);
        LineSink sink = new(input.Cell, pipeline, progress);
        pipeline.Run(sink);
        return (pipeline.Summarize(), sink);
    }

    /// <summary>Formats the packets' lines and throws them away, and watches what the process allocates once it is warm.</summary>
    private sealed class LineSink(Cell cell, FramePipeline pipeline, Progress progress) : IFrameSink
    {
        private readonly PacketLineWriter lines = new(Stream.Null, cell);
        private long? whenWarm;

        public long AllocatedBytes { get; private set; }

        public long CountedFrames { get; private set; }

        public void Deliver(Frame frame) => lines.WriteFrame(frame);

        public void Record(Frame frame, in FrameReport report)
        {
            if (whenWarm is not null)
            {
                (AllocatedBytes, CountedFrames) = (GC.GetTotalAllocatedBytes() - whenWarm.Value, CountedFrames + 1);
            }
            else if (frame.Number >= WarmUpFrames - 1 && pipeline.IsWarm)
            {
                whenWarm = GC.GetTotalAllocatedBytes();
            }

            progress.Advance();
        }
    }
}
