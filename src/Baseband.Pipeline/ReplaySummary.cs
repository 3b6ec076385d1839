namespace Baseband.Pipeline;

/// <summary>
/// The latency of the frames that were received, in milliseconds. Percentiles are within 0.1%, and all are zero with no frame.
/// </summary>
/// <param name="P50">The median.</param>
/// <param name="P99">The 99th percentile.</param>
/// <param name="P999">The 99.9th percentile, from 1,000 frames up.</param>
/// <param name="Max">The worst.</param>
public readonly record struct LatencyFigures(double P50, double P99, double? P999, double Max);

/// <summary>What a replay did.</summary>
public sealed record ReplaySummary
{
    internal ReplaySummary()
    {
    }

    /// <summary>All frames, with those that were skipped or dropped.</summary>
    public long Frames { get; internal init; }

    /// <summary>Frames left out for a fault in the input, such as lost samples.</summary>
    public long SkippedFrames { get; internal init; }

    /// <summary>Frames left out under <see cref="OverloadPolicy.Drop"/>.</summary>
    public long DroppedFrames { get; internal init; }

    /// <summary>Packets delivered.</summary>
    public long Packets { get; internal init; }

    /// <summary>Times that a user was judged active in a block, but its packet failed the CRC.</summary>
    public long CrcFailures { get; internal init; }

    /// <summary>Frames that came out after <see cref="ReplayOptions.Deadline"/>.</summary>
    public long DeadlineMisses { get; internal init; }

    /// <summary>How long the run took by the clock on the wall.</summary>
    public double Seconds { get; internal init; }

    /// <summary>How long the frames lasted on the air.</summary>
    public double SignalSeconds { get; internal init; }

    /// <summary>From a frame's last sample to its last packet.</summary>
    public LatencyFigures LatencyMs { get; internal init; }

    /// <summary>
    /// The mean share of a block's power that neither the detected users nor the noise explain. Foreign transmitters raise it.
    /// </summary>
    public double UnexplainedPower { get; internal init; }

    /// <summary>Rounds or iterations spent on a block, on average.</summary>
    public double MeanRounds { get; internal init; }

    /// <summary>Frames that are not wholly in uplink slots.</summary>
    internal long DownlinkFrames { get; init; }

    /// <summary>Frames that were received.</summary>
    internal long ReceivedFrames => Frames - SkippedFrames - DroppedFrames - DownlinkFrames;

    /// <summary>Thread time in each stage, over the whole run.</summary>
    internal StageTimes Stages { get; init; }

    /// <summary>The mean for a frame, without the run's start.</summary>
    internal StageTimes SteadyStages { get; init; }
}
