namespace Baseband.Pipeline;

/// <summary>A frame's way through the pipeline. Moments and durations are in <see cref="System.Diagnostics.Stopwatch"/> ticks.</summary>
internal sealed class FrameClock
{
    /// <summary>When its last sample was due, or was read. Its latency starts here.</summary>
    public long ArrivedAt { get; set; }

    /// <summary>When work on its first block began.</summary>
    public long StartedAt { get; set; }

    public long ReadTicks { get; set; }

    public long FrontEndTicks { get; set; }

    /// <summary>Summed over its blocks, whichever threads worked on them.</summary>
    public long ReceiverTicks { get; set; }

    /// <summary>Blocks that still lack their result.</summary>
    public int BlocksLeft { get; set; }

    public void Reset() => (ArrivedAt, StartedAt, ReadTicks, FrontEndTicks, ReceiverTicks, BlocksLeft) = (0, long.MaxValue, 0, 0, 0, 0);
}
