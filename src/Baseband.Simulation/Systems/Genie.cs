using System.Diagnostics;
using Baseband.Phy;

namespace Baseband.Simulation;

/// <summary>
/// The paper's two ideals, both told who is active: GaBP given the channel, and the MMSE channel estimate given the symbols.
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
