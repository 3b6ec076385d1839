using System.Diagnostics;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>Runs blocks on the pipeline's own threads, oldest first, with a receiver for each thread.</summary>
internal sealed class LocalExecutor(BlockWork work) : IBlockExecutor
{
    private readonly WorkQueue blocks = new(FramesFor(work) * work.Share.Count);
    private readonly IBlockReceiver?[] receivers = new IBlockReceiver?[work.Threads];
    private IBlockListener? listener;

    public int FramesInFlight => FramesFor(work);

    public long WorkspaceBytes => work.Threads * BlockReceivers.WorkspaceBytes(work.Cell, work.AccessPoints, work.Receiver);

    public void Start(IBlockListener listener, CancellationToken cancellation)
    {
        this.listener = listener;
        Prepare(0);
    }

    public void Prepare(int thread) => receivers[thread] ??= BlockReceivers.CreatePlanned(work.Cell, work.AccessPoints, work.Receiver);

    public void Submit(Frame frame) => blocks.Add(frame, frame.Share.First, frame.Share.End);

    public bool TryWork(int thread)
    {
        if (!blocks.TryTake(out Frame? frame, out int block))
        {
            return false;
        }

        Prepare(thread);
        (BlockJob job, long startedAt) = (frame.Jobs[block], Stopwatch.GetTimestamp());
        job.Crew = work.Crew?.For(thread);
        receivers[thread]!.Receive(job, frame.Results[block]);
        job.Crew = null;
        listener!.Completed(frame, startedAt, Stopwatch.GetTimestamp() - startedAt);
        return true;
    }

    public void Dispose()
    {
    }

    /// <summary>
    /// One being planned, one being finished, and between them two blocks and a symbol for each thread. A lone thread needs no overlap.
    /// </summary>
    private static int FramesFor(BlockWork work) => work.Threads == 1 ? 1
        : 2 + (((2 * work.Threads) + work.Share.Count - 1) / work.Share.Count) + (work.Threads / work.Cell.Block.Symbols);
}
