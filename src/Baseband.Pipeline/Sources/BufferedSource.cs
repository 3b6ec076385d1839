using System.Diagnostics;
using System.Numerics;
using System.Runtime.InteropServices;
using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>How much of a stream is kept in memory.</summary>
/// <param name="LookAhead">Bytes that planning may need beyond those released.</param>
/// <param name="Slack">Bytes that are held beyond those.</param>
/// <param name="SymbolBytes">The usual length of a read from the buffer.</param>
internal readonly record struct BufferPlan(long LookAhead, long Slack, long SymbolBytes)
{
    /// <summary>The most that is read at once, which stays in a core's cache.</summary>
    public const int ReadBytes = 256 << 10;

    /// <summary>Few symbols straddle two segments of this size.</summary>
    public int SegmentBytes => (int)Math.Clamp(BitOperations.RoundUpToPowerOf2((ulong)(4 * SymbolBytes)), ReadBytes, 8 << 20);

    /// <summary>The most segments in use, wherever the bytes start in the first, while the last is being written.</summary>
    public int Segments => (int)((LookAhead + Slack + ReadBytes + SymbolBytes) / SegmentBytes) + 2;

    public long Bytes => (long)Segments * SegmentBytes;
}

/// <summary>Bytes that are read in order into segments, with the time at which each was read.</summary>
/// <remarks>The segment that came back last is written next, since it is the one still in the cache.</remarks>
internal abstract class BufferedSource(BufferPlan plan) : ByteSource
{
    private readonly int segmentBytes = plan.SegmentBytes;
    private readonly RealMatrix?[] segments = new RealMatrix?[plan.Segments];
    private readonly Stack<RealMatrix> free = new(plan.Segments);
    private readonly Queue<(long EndByte, long At)> reads = new(1024);
    private long lastReadAt, segmentsTaken;

    protected bool IsFull => BacklogBytes >= plan.LookAhead + plan.Slack;

    protected bool HasRoom => BacklogBytes <= plan.LookAhead + (plan.Slack / 2);

    public override ReadOnlySpan<byte> Peek(long position) => From(position);

    public override void Copy(long position, Span<byte> buffer)
    {
        for (int count; !buffer.IsEmpty; buffer = buffer[count..], position += count)
        {
            count = Math.Min(buffer.Length, segmentBytes - (int)(position % segmentBytes));
            From(position)[..count].CopyTo(buffer);
        }
    }

    public override void Release(long position)
    {
        for (long segment = Released / segmentBytes; segment < position / segmentBytes; segment++)
        {
            lock (free)
            {
                free.Push(segments[segment % segments.Length]!);
            }
        }

        base.Release(position);
    }

    public override long ReadAt(long endByte)
    {
        lock (reads)
        {
            while (reads.TryPeek(out (long EndByte, long At) read))
            {
                if (read.EndByte >= endByte)
                {
                    return read.At;
                }

                reads.Dequeue();
            }

            return lastReadAt;
        }
    }

    /// <summary>Makes the segments now, so that none is allocated in mid-run.</summary>
    /// <param name="touch">Whether to touch their pages too, so that a backlog costs no page faults.</param>
    protected void Reserve(bool touch)
    {
        while (free.Count < segments.Length)
        {
            free.Push(new RealMatrix(1, (segmentBytes + SampleLayout.Slack) / sizeof(float)));
            free.Peek().Flat[..(touch ? ^0 : 0)].Clear();
        }
    }

    /// <summary>Where the next bytes go. There is room unless it <see cref="IsFull"/> by more than a read.</summary>
    protected Span<byte> Room()
    {
        if (Length / segmentBytes == segmentsTaken)
        {
            lock (free)
            {
                segments[segmentsTaken++ % segments.Length] = free.Pop();
            }
        }

        return From(Length)[..Math.Min(BufferPlan.ReadBytes, segmentBytes - (int)(Length % segmentBytes))];
    }

    /// <summary>Passes on the first bytes of the <see cref="Room"/>.</summary>
    protected void Publish(int count)
    {
        // Only a source that trickles in tiny reads reaches this, and then the oldest times are the least likely to be asked for.
        const int MostReads = 1 << 16;
        lock (reads)
        {
            if (reads.Count == MostReads)
            {
                reads.Dequeue();
            }

            reads.Enqueue((Length + count, lastReadAt = Stopwatch.GetTimestamp()));
            Length += count;
        }
    }

    /// <summary>The rest of a byte's segment, and then a kernel's slack.</summary>
    private Span<byte> From(long position) => MemoryMarshal.AsBytes(segments[position / segmentBytes % segments.Length]!.Flat)[
        (int)(position % segmentBytes)..(segmentBytes + SampleLayout.Slack)];
}
