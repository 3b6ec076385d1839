using System.Diagnostics;
using System.Diagnostics.CodeAnalysis;
using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>The pipeline's last stage: hands each frame to the sink, times it, counts it, and warns of what it shows.</summary>
internal sealed class RunReport
{
    private readonly Recording recording;
    private readonly ReplayOptions options;
    private readonly BackgroundDiagnosis diagnosis;
    private readonly Notices notices;
    private readonly RunTotals totals;
    private TroubleWatch trouble;
    private AirProbe air;

    // What followed the last frame's packets is serial too, and is counted with the next frame.
    private long trailingTicks;

    public RunReport(Cell cell, Recording recording, ReplayOptions options, BackgroundDiagnosis diagnosis, Notices notices)
    {
        (this.recording, this.options, this.diagnosis, this.notices) = (recording, options, diagnosis, notices);
        totals = options.Totals ?? new RunTotals(cell.FrameSeconds, options.Meter);
        ChangeCell(cell);
    }

    public ReplayMetrics? Metrics => totals.Metrics;

    public void Start() => totals.Start();

    /// <summary>Starts watching afresh. The counts go on.</summary>
    [MemberNotNull(nameof(trouble), nameof(air))]
    public void ChangeCell(Cell next)
    {
        diagnosis.Cell = next;
        LevelWatch? levels = options.LearnsGains || next.Gains is null ? null : new(next.Gains);
        trouble = new(next, recording.IsLive, levels, diagnosis.Examine);
        air = new(next, recording.Channels, options.FrontEnd, notices, trouble.Doubt);
    }

    public void Write(Frame frame, IFrameSink sink)
    {
        long began = Stopwatch.GetTimestamp();
        if (frame.IsValid)
        {
            sink.Deliver(frame);
        }

        long written = Stopwatch.GetTimestamp();
        FrameReport report = Measure(frame, began, written);
        bool isLate = frame.IsValid && report.LatencyMs > options.Deadline?.TotalMilliseconds;
        totals.Add(frame, report, isLate);
        sink.Record(frame, report);
        Warn(frame, report, isLate);
        trailingTicks = Stopwatch.GetTimestamp() - written;
    }

    /// <summary>Stops the clock, and gives the warnings that need the whole run.</summary>
    public void Finish(bool isComplete, CancellationToken cancellation)
    {
        totals.Stop();
        if (isComplete)
        {
            trouble.Finish(hasSearched: options.FrontEnd.FindStart);
        }

        diagnosis.Finish(isComplete, cancellation);
        if (options.Totals is null)
        {
            notices.WarnOfRepeats();
        }
    }

    public ReplaySummary Summarize() => totals.Summarize();

    private static double Milliseconds(long ticks) => ticks * 1000.0 / Stopwatch.Frequency;

    private FrameReport Measure(Frame frame, long began, long written)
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
        { Serial = Milliseconds(clock.SerialTicks + written - began + trailingTicks) };
        return new FrameReport(passed, failed, Milliseconds(started - clock.ArrivedAt), Milliseconds(written - started), stages);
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
            diagnosis.Offer(frame);
            trouble.Observe(frame, report);
            air.Observe(frame);
        }
    }
}
