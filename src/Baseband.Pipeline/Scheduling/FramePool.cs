using Baseband.Phy;
using Microsoft.Extensions.ObjectPool;

namespace Baseband.Pipeline;

/// <summary>A fixed number of frames. An object pool alone makes another when it is empty, so this one counts them.</summary>
internal sealed class FramePool : IPooledObjectPolicy<Frame>
{
    private readonly DefaultObjectPool<Frame> frames;
    private readonly BlockWork work;
    private readonly IFrameSource source;
    private readonly BlockJob[]? commonJobs;
    private int unmade, free;

    /// <summary>Makes the first frame. <see cref="TryGrow"/> makes the others.</summary>
    public FramePool(BlockWork work, IFrameSource source, int capacity)
    {
        (this.work, unmade, frames) = (work, capacity - 1, new DefaultObjectPool<Frame>(this, maximumRetained: capacity));
        (this.source, Capacity) = (source, capacity);
        Frame first = Create();
        (MostPieces, commonJobs) = (first.Plan.Levels.Length, work.Filler is null ? null : first.Jobs);
        Return(first);
    }

    public int Capacity { get; }

    /// <summary>The most pieces that a frame is filled in.</summary>
    public int MostPieces { get; }

    /// <summary>Makes one more frame and touches its pages, unless all are made. One thread calls this.</summary>
    public bool TryGrow()
    {
        if (unmade == 0)
        {
            return false;
        }

        Frame frame = Create();
        foreach (BlockJob job in commonJobs is null ? frame.Jobs : [])
        {
            job.Samples.Clear();
        }

        unmade--;
        Return(frame);
        return true;
    }

    /// <summary>Takes a frame, if one is free. One thread at a time calls this.</summary>
    public Frame? TryTake()
    {
        if (Volatile.Read(ref free) == 0)
        {
            return null;
        }

        Interlocked.Decrement(ref free);
        return frames.Get();
    }

    public void Return(Frame frame)
    {
        frames.Return(frame);
        Interlocked.Increment(ref free);
    }

    public Frame Create() => new(work.Cell, work.AccessPoints, work.IsDetailed, work.Share, commonJobs)
    {
        Plan = source.CreatePlan(),
        Notes = work.IsShared ? new(work.Cell.Block.Symbols, work.AccessPoints) : null,
        Filler = work.Filler,
    };

    bool IPooledObjectPolicy<Frame>.Return(Frame frame)
    {
        frame.Reset();
        return true;
    }
}
