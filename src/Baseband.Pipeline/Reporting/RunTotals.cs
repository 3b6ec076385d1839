using System.Diagnostics;
using System.Diagnostics.Metrics;
using Baseband.Phy;
using HdrHistogram;

namespace Baseband.Pipeline;

/// <summary>The counts and latencies of a run, or of several in a row. Any thread may ask for them at any time.</summary>
/// <param name="frameSeconds">A frame's length on the air.</param>
/// <param name="meter">Gets them too.</param>
internal sealed class RunTotals(double frameSeconds, Meter? meter)
{
    // Latencies are kept in tenths of a microsecond, up to a day.
    private const double UnitsPerMs = 1e4;
    private const long MostUnits = 864_000_000_000;

    // These carry what a run does once: the search for its start, and the first looks at its noise and its air.
    private const int StartFrames = 3;

    private readonly Lock gate = new();
    private readonly LongHistogram latencies = new(MostUnits, numberOfSignificantValueDigits: 3);
    private long startedAt, finishedAt, frames, skipped, dropped, downlink, packets, crcFailures, misses, rounds, blocks;
    private double unexplained, worstMs;
    private StageTimes stages, steadyStages;

    public ReplayMetrics? Metrics { get; } = meter is null ? null : new ReplayMetrics(meter);

    /// <summary>The time counts from the first call.</summary>
    public void Start() => startedAt = startedAt == 0 ? Stopwatch.GetTimestamp() : startedAt;

    /// <summary>The time counts up to the last call.</summary>
    public void Stop() => finishedAt = Stopwatch.GetTimestamp();

    public void Add(Frame frame, in FrameReport report, bool isLate)
    {
        lock (gate)
        {
            Count(frame, report, isLate);
        }

        Metrics?.Record(frame, report, isLate);
    }

    public ReplaySummary Summarize()
    {
        lock (gate)
        {
            long received = frames - skipped - dropped - downlink;
            return new ReplaySummary
            {
                Frames = frames,
                SkippedFrames = skipped,
                DroppedFrames = dropped,
                DownlinkFrames = downlink,
                Packets = packets,
                CrcFailures = crcFailures,
                DeadlineMisses = misses,
                Seconds = finishedAt == 0 ? 0 : Stopwatch.GetElapsedTime(startedAt, finishedAt).TotalSeconds,
                SignalSeconds = frames * frameSeconds,
                LatencyMs = received == 0
                    ? default
                    : new(Percentile(50), Percentile(99), received >= 1000 ? Percentile(99.9) : null, worstMs),
                UnexplainedPower = unexplained / Math.Max(1, blocks),
                MeanRounds = (double)rounds / Math.Max(1, blocks),
                Stages = stages,
                SteadyStages = frames > StartFrames ? steadyStages / (frames - StartFrames) : stages / Math.Max(1, frames),
            };
        }
    }

    private double Percentile(double percent) => Math.Min(worstMs, latencies.GetValueAtPercentile(percent) / UnitsPerMs);

    private void Count(Frame frame, in FrameReport report, bool isLate)
    {
        frames++;
        stages += report.Stages;
        steadyStages += frames > StartFrames ? report.Stages : default;
        if (!frame.IsValid)
        {
            (frame.IsDropped ? ref dropped : ref frame.Plan.IsDownlink ? ref downlink : ref skipped)++;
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
}
