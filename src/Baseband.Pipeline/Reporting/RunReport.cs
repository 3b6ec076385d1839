using System.Diagnostics;
using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>The pipeline's last stage: hands each frame to the sink, times it, counts it, and warns of what it shows.</summary>
internal sealed class RunReport(Cell cell, int accessPoints, ReplayOptions options, Notices notices)
{
    private readonly RunTotals totals = options.Totals ?? new RunTotals(cell.FrameSeconds, options.Meter);
    private SilenceWatch silence = new(cell, notices);
    private AirProbe air = new(cell, accessPoints, options.FrontEnd, notices);

    public ReplayMetrics? Metrics => totals.Metrics;

    public void Start() => totals.Start();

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
        totals.Add(frame, report, isLate);
        sink.Record(frame, report);
        Warn(frame, report, isLate);
    }

    /// <summary>Stops the clock, and gives the warnings that need the whole run.</summary>
    public void Finish(bool isComplete)
    {
        totals.Stop();
        if (isComplete)
        {
            silence.Finish();
        }

        if (options.Totals is null)
        {
            notices.WarnOfRepeats();
        }
    }

    public ReplaySummary Summarize() => totals.Summarize();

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
