using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>A detector that is told the channel and who is active: the paper's genie.</summary>
internal interface IKnownChannelReceiver
{
    /// <param name="job">The block.</param>
    /// <param name="channel">The true channel as [user, access point], in the recording's units.</param>
    /// <param name="active">Who sent.</param>
    /// <param name="result">Overwritten with what the block holds.</param>
    void Receive(BlockJob job, ComplexMatrix channel, ReadOnlySpan<bool> active, BlockResult result);
}

/// <summary>The paper's baselines: activity and channels from the pilots by MMV-AMP, and then a detector on the data.</summary>
internal sealed class TwoStageReceiver<T>(Cell cell, int accessPoints, IDataDetector detector) : IBlockReceiver, IKnownChannelReceiver
    where T : unmanaged, ILanes<T>
{
    private readonly WhitenedBlock block = new(cell, accessPoints);
    private readonly ChannelEstimate estimate = new(cell.Users, accessPoints);
    private readonly SymbolEvidence symbols = new(cell.Users, cell.DataElements);
    private readonly MmvAmp<T> amp = new(cell, accessPoints);
    private readonly ResultWriter<T> writer = new(cell, accessPoints);

    public void Receive(BlockJob job, BlockResult result)
    {
        block.Load(job);
        amp.Estimate(block, estimate);
        detector.Detect(block, estimate, symbols);
        for (int user = 0; user < cell.Users; user++)
        {
            if (estimate.LogOdds[user] > 0)
            {
                ScatterFit.Apply(cell.Modulation, symbols, user);
            }
        }

        writer.Write(block, estimate, symbols, detector.Rounds, result);
    }

    public void Receive(BlockJob job, ComplexMatrix channel, ReadOnlySpan<bool> active, BlockResult result)
    {
        block.Load(job);
        estimate.Mean.Clear();
        estimate.Variance.Clear();
        for (int user = 0; user < cell.Users; user++)
        {
            estimate.LogOdds[user] = active[user] ? -Presence.Impossible : Presence.Impossible;
            if (active[user])
            {
                block.Whiten(channel.Re.Row(user), estimate.Mean.Re.Row(user));
                block.Whiten(channel.Im.Row(user), estimate.Mean.Im.Row(user));
            }
        }

        detector.Detect(block, estimate, symbols);
        writer.Write(block, estimate, symbols, detector.Rounds, result);
    }
}
