namespace Baseband.Phy;

/// <summary>
/// A receiver of the front end's own, for estimates that need the signal out of the way. The workers' results would come too late, and
/// at times that depend on the thread count.
/// </summary>
internal sealed class TrialReceiver(Cell cell, int accessPoints)
{
    // The last rounds of a block free few users, and an estimate can do without those.
    private readonly IBlockReceiver receiver =
        BlockReceivers.Create(cell, accessPoints, new ReceiverOptions { MaxRounds = new ReceiverOptions().MaxRoundsFor(cell) * 3 / 8 });

    private readonly BlockResult result = new(cell, accessPoints, detailed: false);

    /// <summary>The fit of the last block's packets.</summary>
    public PacketFit Fit { get; } = new(cell, accessPoints);

    /// <summary>Packets that passed in the last block.</summary>
    public int Passed => result.Verdicts.Count(PacketVerdict.Passed);

    /// <summary>Packets that failed in the last block.</summary>
    public int Failed => result.Verdicts.Count(PacketVerdict.Failed);

    public void Run(BlockJob job)
    {
        receiver.Receive(job, result);
        Fit.Fit(job, result);
    }
}
