using System.Diagnostics;
using Baseband.Formats;
using Baseband.Phy;
using HdrHistogram;

namespace Baseband.Pipeline;

/// <summary>The pipeline's last stage: hands each frame to the sink, times it, counts it, and warns of what it shows.</summary>
internal sealed class RunReport(Cell cell, int accessPoints, ReplayOptions options, Notices notices)
{
    // Latencies are kept in tenths of a microsecond, up to a day.
    private const double UnitsPerMs = 1e4;
    private const long MostUnits = 864_000_000_000;

    private readonly LongHistogram latencies = new(MostUnits, numberOfSignificantValueDigits: 3);
    private SilenceWatch silence = new(cell, notices);
    private AirProbe air = new(cell, accessPoints, options.FrontEnd, notices);
    private long startedAt, finishedAt, frames, skipped, dropped, packets, crcFailures, misses, rounds, blocks;
    private double unexplained, worstMs;
    private StageTimes stages;

    public ReplayMetrics? Metrics { get; } = options.Meter is null ? null : new ReplayMetrics(options.Meter);

    public void Start() => startedAt = Stopwatch.GetTimestamp();

    /// <summary>Starts watching afresh. The counts go on.</summary>
    public void ChangeCell(Cell next) => (silence, air) = (new(next, notices), new(next, accessPoints, options.FrontEnd, notices));

    public void Write(Frame frame, IFrameSink sink)
    {
        long began = Stopwatch.GetTimestamp();
        if (frame.IsValid)
        {
            sink.Deliver(frame);
        }

        FrameReport report = Measure(frame, began, Stopwatch.GetTimestamp());
        bool isLate = frame.IsValid && report.LatencyMs > options.Deadline?.TotalMilliseconds;
        Count(frame, report, isLate);
        Metrics?.Record(frame, report, isLate);
        sink.Record(frame, report);
        Warn(frame, report, isLate);
    }

    /// <summary>Stops the clock, and gives the warnings that need the whole run.</summary>
    public void Finish(bool isComplete)
    {
        finishedAt = Stopwatch.GetTimestamp();
        if (isComplete)
        {
            silence.Finish();
        }

        notices.WarnOfRepeats();
    }

    public ReplaySummary Summarize()
    {
        long received = frames - skipped - dropped;
        return new ReplaySummary
        {
            Frames = frames,
            SkippedFrames = skipped,
            DroppedFrames = dropped,
            Packets = packets,
            CrcFailures = crcFailures,
            DeadlineMisses = misses,
            Seconds = finishedAt == 0 ? 0 : Milliseconds(finishedAt - startedAt) / 1000,
            SignalSeconds = frames * cell.FrameSeconds,
            LatencyMs = received == 0 ? default : new(Percentile(50), Percentile(99), received >= 1000 ? Percentile(99.9) : null, worstMs),
            UnexplainedPower = unexplained / Math.Max(1, blocks),
            MeanRounds = (double)rounds / Math.Max(1, blocks),
            Stages = stages,
        };
    }

    private static double Milliseconds(long ticks) => ticks * 1000.0 / Stopwatch.Frequency;

    private static FrameReport Measure(Frame frame, long began, long written)
    {
        int passed = 0, failed = 0;
        foreach (BlockResult result in frame.IsValid ? frame.Results : [])
        {
            passed += result.Verdicts.Count(PacketVerdict.Passed);
            failed += result.Verdicts.Count(PacketVerdict.Failed);
        }

        FrameClock clock = frame.Clock;
        long started = Math.Clamp(clock.StartedAt, clock.ArrivedAt, began);
        StageTimes stages = new(
            Milliseconds(clock.ReadTicks), Milliseconds(clock.FrontEndTicks - clock.ReadTicks), Milliseconds(clock.ReceiverTicks),
            Milliseconds(written - began))
        { Serial = Milliseconds(clock.SerialTicks + written - began) };
        return new FrameReport(passed, failed, Milliseconds(started - clock.ArrivedAt), Milliseconds(written - started), stages);
    }

    private double Percentile(double percent) => Math.Min(worstMs, latencies.GetValueAtPercentile(percent) / UnitsPerMs);

    private void Count(Frame frame, in FrameReport report, bool isLate)
    {
        frames++;
        stages += report.Stages;
        if (!frame.IsValid)
        {
            (dropped, skipped) = frame.IsDropped ? (dropped + 1, skipped) : (dropped, skipped + 1);
            return;
        }

        (packets, crcFailures, misses) = (packets + report.Packets, crcFailures + report.CrcFailures, misses + (isLate ? 1 : 0));
        latencies.RecordValue(Math.Min((long)(report.LatencyMs * UnitsPerMs), MostUnits));
        worstMs = Math.Max(worstMs, report.LatencyMs);
        blocks += frame.Share.Count;
        foreach (BlockResult result in frame.Results)
        {
            rounds += result.Rounds;
            unexplained += float.IsFinite(result.UnexplainedShare) ? result.UnexplainedShare : 0;
        }
    }

    private void Warn(Frame frame, in FrameReport report, bool isLate)
    {
        if (frame.IsDropped && notices.IsFirst("frames dropped"))
        {
            notices.Warn(
                $"frame {frame.Number} was dropped, because the receiver or the reader of its packets had fallen behind the input");
        }

        if (isLate && notices.IsFirst("frames past the deadline"))
        {
            notices.Warn(
                $"frame {frame.Number} took {report.LatencyMs:F2} ms, past the deadline of {options.Deadline?.TotalMilliseconds} ms");
        }

        if (frame.IsValid)
        {
            silence.Observe(frame, report);
            air.Observe(frame);
        }
    }
}
