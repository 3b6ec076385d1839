namespace Baseband.Pipeline;

/// <summary>A frame's way through the pipeline. Moments and durations are in <see cref="System.Diagnostics.Stopwatch"/> ticks.</summary>
/// <remarks>Any thread may call the methods, which take no lock. Durations are summed over the threads.</remarks>
internal sealed class FrameClock
{
    private long startedAt = long.MaxValue, readTicks, frontEndTicks, receiverTicks;
    private int piecesDone, blocksLeft;

    /// <summary>When its last sample was due, or was read. Its latency starts here.</summary>
    public long ArrivedAt { get; set; }

    /// <summary>When work on its first block began.</summary>
    public long StartedAt => startedAt;

    public long ReadTicks => readTicks;

    /// <summary>All the time before its blocks, reading included.</summary>
    public long FrontEndTicks => frontEndTicks;

    /// <summary>The part of that in which one thread at a time works.</summary>
    public long SerialTicks { get; private set; }

    public long ReceiverTicks => receiverTicks;

    public int PiecesDone => Volatile.Read(ref piecesDone);

    /// <summary>Blocks that still lack their result.</summary>
    public int BlocksLeft
    {
        get => Volatile.Read(ref blocksLeft);
        set => Volatile.Write(ref blocksLeft, value);
    }

    public void AddRead(long ticks) => Interlocked.Add(ref readTicks, ticks);

    public void AddFrontEnd(long ticks) => Interlocked.Add(ref frontEndTicks, ticks);

    /// <summary>For the thread that plans and settles.</summary>
    public void AddSerial(long ticks)
    {
        SerialTicks += ticks;
        AddFrontEnd(ticks);
    }

    public void EndPiece() => Interlocked.Increment(ref piecesDone);

    /// <returns>Whether this was the last block.</returns>
    public bool EndBlock(long began, long ticks)
    {
        for (long seen = Volatile.Read(ref startedAt); began < seen;)
        {
            seen = Interlocked.CompareExchange(ref startedAt, began, seen);
        }

        Interlocked.Add(ref receiverTicks, ticks);
        return Interlocked.Decrement(ref blocksLeft) == 0;
    }

    public void Reset() =>
        (ArrivedAt, startedAt, readTicks, frontEndTicks, SerialTicks, receiverTicks, piecesDone, blocksLeft) =
        (0, long.MaxValue, 0, 0, 0, 0, 0, 0);
}
