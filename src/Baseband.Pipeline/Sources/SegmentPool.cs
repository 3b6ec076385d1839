using System.Buffers;

namespace Baseband.Pipeline;

/// <summary>
/// A pipe's memory. Unlike the shared pool it never lets a segment go, so a run stops allocating, and it hands out the segment that came
/// back last, which is the one still in the cache.
/// </summary>
internal sealed class SegmentPool : MemoryPool<byte>
{
    /// <summary>Few symbols straddle two segments of this size, and one fits in a core's L2 beside the front end's workspace.</summary>
    public const int SegmentBytes = 256 * 1024;

    private readonly Stack<Segment> free = new();

    public override int MaxBufferSize => SegmentBytes;

    /// <summary>
    /// The most memory that a pipe takes to hold so many bytes, wherever they start in a segment, while it is being written.
    /// </summary>
    public static long BytesToHold(long bytes) => bytes + (3 * SegmentBytes);

    /// <summary>Makes the segments for a backlog now, so that none is allocated in mid-run.</summary>
    /// <param name="backlog">The most bytes that the pipe will hold.</param>
    /// <param name="touch">
    /// Whether to touch their pages too, so that a backlog costs no page faults and the memory in use never grows.
    /// </param>
    public void Reserve(long backlog, bool touch)
    {
        for (long made = 0; made + SegmentBytes <= BytesToHold(backlog); made += SegmentBytes)
        {
            Segment segment = new(this);
            segment.Memory.Span[..(touch ? SegmentBytes : 0)].Clear();
            segment.Dispose();
        }
    }

    public override IMemoryOwner<byte> Rent(int minBufferSize = -1)
    {
        lock (free)
        {
            return free.TryPop(out Segment? segment) ? segment : new Segment(this);
        }
    }

    protected override void Dispose(bool disposing)
    {
    }

    private sealed class Segment(SegmentPool pool) : IMemoryOwner<byte>
    {
        public Memory<byte> Memory { get; } = GC.AllocateUninitializedArray<byte>(SegmentBytes);

        public void Dispose()
        {
            lock (pool.free)
            {
                pool.free.Push(this);
            }
        }
    }
}
