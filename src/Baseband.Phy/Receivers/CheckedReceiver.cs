namespace Baseband.Phy;

/// <summary>Stands between callers and every built-in receiver, whose kernels trust all shapes and work through pointers.</summary>
internal sealed class CheckedReceiver(IBlockReceiver inner, Cell cell, int accessPoints) : IBlockReceiver
{
    private readonly int users = cell.Users, elements = cell.Block.Elements, payloadBytes = cell.PayloadBytes, bits = cell.PacketBits;
    private int isBusy;

    /// <summary>The receiver itself, for what it offers beyond <see cref="IBlockReceiver"/>.</summary>
    public IBlockReceiver Inner => inner;

    public void Receive(BlockJob job, BlockResult result)
    {
        Check(job);
        Check(result);

        // Two threads would upset each other's counts, which bound the kernels' loops.
        if (Interlocked.Exchange(ref isBusy, 1) != 0)
        {
            throw new InvalidOperationException("Another thread is using this receiver. Give each thread its own.");
        }

        try
        {
            inner.Receive(job, result);
        }
        finally
        {
            Volatile.Write(ref isBusy, 0);

            // Pointers keep nothing alive.
            GC.KeepAlive(job);
            GC.KeepAlive(result);
        }
    }

    private void Check(BlockJob job)
    {
        ArgumentNullException.ThrowIfNull(job);
        if (job.AccessPoints != accessPoints || job.Samples.Rows != elements)
        {
            throw new ArgumentException(
                $"The job has {job.Samples.Rows} elements at {job.AccessPoints} access points, but the receiver takes {elements} at "
                + $"{accessPoints}. Make both for the same cell.",
                nameof(job));
        }

        if (!job.HasGainsOf(users))
        {
            throw new ArgumentException($"The job needs the gains of {users} users at {accessPoints} access points.", nameof(job));
        }
    }

    private void Check(BlockResult result)
    {
        ArgumentNullException.ThrowIfNull(result);
        if (result.Verdicts.Length != users || result.Channel.Columns != accessPoints
            || result.AllPayloads.Length != (long)users * payloadBytes || result.AllLlr.Length != (result.IsDetailed ? (long)users * bits : 0))
        {
            throw new ArgumentException(
                $"The result must be made for {users} users, {accessPoints} access points and packets of {bits} bits with "
                + $"{payloadBytes} bytes of payload. Make it for the receiver's cell.",
                nameof(result));
        }
    }
}
