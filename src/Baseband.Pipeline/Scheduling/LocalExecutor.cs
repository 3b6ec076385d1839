using System.Diagnostics;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>Runs blocks on the pipeline's own threads, oldest first, with a receiver for each thread.</summary>
internal sealed class LocalExecutor(BlockWork work) : IBlockExecutor
{
    private readonly Lock gate = new();
    private readonly Queue<Frame> frames = new();
    private readonly IBlockReceiver?[] receivers = new IBlockReceiver?[work.Threads];
    private readonly int blocks = work.Cell.BlocksPerFrame;
    private IBlockListener? listener;
    private int nextBlock, waiting;

    /// <summary>
    /// One being filled, one being finished, and between them two blocks for each thread. A lone thread needs no overlap.
    /// </summary>
    public int FramesInFlight => work.Threads == 1 ? 1 : 2 + (((2 * work.Threads) + blocks - 1) / blocks);

    public long WorkspaceBytes => work.Threads * BlockReceivers.WorkspaceBytes(work.Cell, work.AccessPoints, work.Receiver);

    /// <summary>
    /// The other threads need about a frame's blocks to go on with while one makes the next. More would only go cold in the cache.
    /// </summary>
    public bool WantsFrame => Volatile.Read(ref waiting) < Math.Max(blocks, 2 * work.Threads);

    public void Start(IBlockListener listener, CancellationToken cancellation)
    {
        this.listener = listener;
        frames.EnsureCapacity(FramesInFlight);
        Prepare(0);
    }

    public void Prepare(int thread) => receivers[thread] ??= BlockReceivers.Create(work.Cell, work.AccessPoints, work.Receiver);

    public void Submit(Frame frame)
    {
        lock (gate)
        {
            frames.Enqueue(frame);
            waiting += blocks;
        }
    }

    public bool TryWork(int thread)
    {
        Frame? frame;
        int block;
        lock (gate)
        {
            if (!frames.TryPeek(out frame))
            {
                return false;
            }

            (block, nextBlock, waiting) = (nextBlock, (nextBlock + 1) % blocks, waiting - 1);
            if (nextBlock == 0)
            {
                frames.Dequeue();
            }
        }

        long startedAt = Stopwatch.GetTimestamp();
        receivers[thread]!.Receive(frame.Jobs[block], frame.Results[block]);
        listener!.Completed(frame, startedAt, Stopwatch.GetTimestamp() - startedAt);
        return true;
    }

    public void Dispose()
    {
    }
}
