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

    /// <summary>Makes segments and touches their pages now, so that a backlog later costs no page faults and no more memory.</summary>
    public void Reserve(long bytes)
    {
        for (long made = 0; made < bytes; made += SegmentBytes)
        {
            Segment segment = new(this);
            segment.Memory.Span.Clear();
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
