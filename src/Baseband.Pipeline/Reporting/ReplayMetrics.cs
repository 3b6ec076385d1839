using System.Diagnostics.Metrics;

namespace Baseband.Pipeline;

/// <summary>A run's instruments. Names and units follow OpenTelemetry's conventions.</summary>
internal sealed class ReplayMetrics(Meter meter)
{
    private static readonly InstrumentAdvice<double> Buckets = new()
    {
        HistogramBucketBoundaries = [0.00025, 0.0005, 0.001, 0.002, 0.003, 0.005, 0.0075, 0.01, 0.015, 0.02, 0.05, 0.1, 0.25, 1, 5],
    };

    private readonly Counter<long> frames = meter.CreateCounter<long>(
        "baseband.frames", "{frame}", "Frames, with those skipped or dropped.");

    private readonly Counter<long> skipped = meter.CreateCounter<long>(
        "baseband.skipped_frames", "{frame}", "Frames left out for a fault in the input.");

    private readonly Counter<long> dropped = meter.CreateCounter<long>(
        "baseband.dropped_frames", "{frame}", "Frames left out because the receiver had fallen behind.");

    private readonly Counter<long> packets = meter.CreateCounter<long>("baseband.packets", "{packet}", "Packets delivered.");

    private readonly Counter<long> crcFailures = meter.CreateCounter<long>(
        "baseband.crc_failures", "{packet}", "Packets of active users that failed their CRC.");

    private readonly Counter<long> misses = meter.CreateCounter<long>(
        "baseband.deadline_misses", "{frame}", "Frames that came out after the deadline.");

    private readonly Gauge<long> queue = meter.CreateGauge<long>(
        "baseband.queue_depth", "{frame}", "Frames that are whole and not yet written.");

    private readonly Gauge<long> backlog = meter.CreateGauge<long>(
        "baseband.input_backlog", "By", "Input that is read and not yet demodulated.");

    private readonly Histogram<double> latency = meter.CreateHistogram(
        "baseband.frame_latency", "s", "From a frame's last sample to its last packet.", tags: null, Buckets);

    private readonly Histogram<double> wait = meter.CreateHistogram(
        "baseband.frame_wait", "s", "From a frame's last sample to the start of its first block.", tags: null, Buckets);

    public void SetQueue(int depth, long backlogBytes)
    {
        queue.Record(depth);
        backlog.Record(backlogBytes);
    }

    public void Record(Frame frame, in FrameReport report, bool isLate)
    {
        frames.Add(1);
        if (!frame.IsValid)
        {
            (frame.IsDropped ? dropped : skipped).Add(frame.Plan.IsDownlink ? 0 : 1);
            return;
        }

        packets.Add(report.Packets);
        crcFailures.Add(report.CrcFailures);
        misses.Add(isLate ? 1 : 0);
        latency.Record(report.LatencyMs / 1000);
        wait.Record(report.WaitMs / 1000);
    }
}
