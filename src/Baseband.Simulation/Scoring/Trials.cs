using System.Diagnostics;
using Baseband.Phy;

namespace Baseband.Simulation;

/// <summary>Draws, receives and scores blocks in memory on the calling thread. A sweep with the same seed sees the same blocks.</summary>
internal static class Trials
{
    public static ScoreTotals Run(Scenario scenario, ReceiverOptions options, int blocks, long seed = 1, bool detailed = false)
    {
        var model = new ScenarioModel(scenario, seed);
        return Run(model, BlockReceivers.Create(model.Cell, model.AccessPoints, options), blocks, detailed);
    }

    public static ScoreTotals Run(ScenarioModel model, IBlockReceiver receiver, int blocks, bool detailed = false)
    {
        var draw = new BlockDraw(model);
        var result = new BlockResult(model.Cell, model.AccessPoints, detailed);
        var totals = new ScoreTotals();
        for (int index = 0; index < blocks; index++)
        {
            draw.Next(index);
            long started = Stopwatch.GetTimestamp();
            receiver.Receive(draw.Job, result);
            totals.CountBlock(started);
            Scorer.Score(draw.Truth, result, totals);
        }

        return totals;
    }
}
