using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>Blocks that are kept in memory, to be received again and again as the cell improves.</summary>
internal sealed class BlockBatch
{
    private readonly ParallelOptions parallel;

    // Whether each block has each access point, as [block, access point]. The noise that marks this is overwritten.
    private readonly bool[] isLive;

    public BlockBatch(BlockJob[] jobs, BlockResult[] results, ParallelOptions parallel)
    {
        (Jobs, Results, this.parallel) = (jobs, results, parallel);
        isLive = [.. jobs.SelectMany(job => job.NoisePower.ToArray().Select(float.IsFinite))];
    }

    public BlockJob[] Jobs { get; }

    public BlockResult[] Results { get; }

    private int AccessPoints => Jobs[0].AccessPoints;

    /// <summary>Up to so many of the blocks, spread evenly.</summary>
    public BlockBatch Sample(int most)
    {
        int[] picks =
            [.. Enumerable.Range(0, Math.Min(most, Jobs.Length)).Select(i => (int)((long)i * Jobs.Length / Math.Min(most, Jobs.Length)))];
        return new([.. picks.Select(i => Jobs[i])], [.. picks.Select(i => Results[i])], parallel);
    }

    /// <summary>The same blocks with results of their own, which leaves these as they are.</summary>
    public BlockBatch WithResults(Func<BlockResult> create) => new(Jobs, [.. Jobs.Select(_ => create())], parallel);

    /// <summary>Each access point's mean of a figure over the blocks that have it, or 0 if none does.</summary>
    public float[] Mean(Func<BlockJob, float[]> figure)
    {
        double[] sums = new double[AccessPoints], counts = new double[AccessPoints];
        for (int block = 0; block < Jobs.Length; block++)
        {
            float[] values = figure(Jobs[block]);
            for (int n = 0; n < AccessPoints; n++)
            {
                (sums[n], counts[n]) = isLive[(block * AccessPoints) + n] ? (sums[n] + values[n], counts[n] + 1) : (sums[n], counts[n]);
            }
        }

        return [.. sums.Zip(counts, (sum, count) => (float)(sum / Math.Max(count, 1)))];
    }

    /// <summary>Gives every block the cell's gains and this noise.</summary>
    public void Assume(Cell cell, ReadOnlySpan<float> noise)
    {
        for (int block = 0; block < Jobs.Length; block++)
        {
            Jobs[block].UseGains(cell.Gains!, 0);
            for (int n = 0; n < AccessPoints; n++)
            {
                Jobs[block].NoisePower[n] = isLive[(block * AccessPoints) + n] ? noise[n] : float.PositiveInfinity;
            }
        }
    }

    /// <summary>Receives every block. The results do not depend on the thread count.</summary>
    /// <returns>The packets that passed, and those that failed.</returns>
    public (int Passed, int Failed) Receive(Cell cell, IBlockReceiver?[] receivers)
    {
        int next = -1;
        ForEach(Math.Min(receivers.Length, Jobs.Length), thread =>
        {
            IBlockReceiver receiver = receivers[thread] ??= BlockReceivers.Create(cell, AccessPoints, new ReceiverOptions());
            for (int block; (block = Interlocked.Increment(ref next)) < Jobs.Length && !parallel.CancellationToken.IsCancellationRequested;)
            {
                receiver.Receive(Jobs[block], Results[block]);
            }
        });
        return (Results.Sum(result => result.Verdicts.Count(PacketVerdict.Passed)),
            Results.Sum(result => result.Verdicts.Count(PacketVerdict.Failed)));
    }

    /// <summary>Receives every block with receivers that are built for this once.</summary>
    public (int Passed, int Failed) Receive(Cell cell) => Receive(cell, new IBlockReceiver?[parallel.MaxDegreeOfParallelism]);

    /// <summary>Runs a loop on the threads, and passes on a refusal as it is.</summary>
    public void ForEach(int count, Action<int> body)
    {
        try
        {
            Parallel.For(0, count, parallel, body);
        }
        catch (AggregateException faults) when (faults.InnerException is BasebandException refusal)
        {
            throw new BasebandException(refusal.Message, refusal);
        }

        parallel.CancellationToken.ThrowIfCancellationRequested();
    }
}
