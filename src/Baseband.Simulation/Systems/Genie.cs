using System.Diagnostics;
using Baseband.Phy;

namespace Baseband.Simulation;

/// <summary>
/// The paper's two ideals, both told who is active: the data are detected with the true channel, and the channel is
/// estimated with the true data.
/// </summary>
internal sealed class Genie(ScenarioModel model, bool detailed) : ISystem
{
    private readonly IKnownChannelReceiver detector = BlockReceivers.CreateGivenChannel(
        model.Cell, model.AccessPoints, model.Scenario.Receiver);
    private readonly MmseChannel? estimator = detailed ? new(model) : null;
    private readonly BlockResult result = new(model.Cell, model.AccessPoints, detailed);

    public void Run(BlockDraw block, ScoreTotals totals)
    {
        long started = Stopwatch.GetTimestamp();
        detector.Receive(block.Job, block.Truth.Channel, block.Truth.Active, result);
        estimator?.Estimate(block.Job, block.Truth, result.Channel);
        totals.CountBlock(started);
        Scorer.Score(block.Truth, result, totals);
    }
}
