using System.Diagnostics;
using System.Numerics;
using Baseband.Phy;

namespace Baseband.Simulation;

/// <summary>A real receiver, which sees only the job.</summary>
internal sealed class ReceiverSystem(ScenarioModel model, IBlockReceiver receiver, bool detailed) : ISystem
{
    private readonly BlockResult result = new(model.Cell, model.AccessPoints, detailed, hasChannel: detailed && !model.IsSparse);

    public void Run(BlockDraw block, ScoreTotals totals)
    {
        result.Clear();
        long started = Stopwatch.GetTimestamp();
        receiver.Receive(block.Job, result);
        totals.CountBlock(started);
        Scorer.Score(block.Truth, result, totals);
        if (result.HasChannel && receiver is CheckedReceiver { Inner: IStateEvolution evolution })
        {
            ScorePrediction(evolution, block.Truth, totals);
        }
    }

    // The paper's state evolution: the variances that BiGaBP carries, beside the errors that it makes.
    private void ScorePrediction(IStateEvolution evolution, BlockTruth truth, ScoreTotals totals)
    {
        double actual = 0, predicted = 0, symbols = 0;
        int first = model.Cell.Pilots.Length, count = model.Cell.DataElements;
        for (int user = 0; user < truth.Active.Length; user++)
        {
            for (int element = 0; element < count && truth.Active[user]; element++, symbols++)
            {
                Complex soft = evolution.SoftSymbol(user, element);
                actual += Norm(soft - truth.Symbols[user, first + element]);
                predicted += Math.Max(1 - Norm(soft), 0);
            }
        }

        if (symbols > 0)
        {
            totals[Measure.DataMse] += Tally.Of(actual, symbols);
            totals[Measure.PredictedDataMse] += Tally.Of(predicted, symbols);
            totals[Measure.PredictedNmse] += Tally.Of(
                evolution.PredictedChannelError() / Scorer.SquaredError(truth.Channel, result.Channel).Energy);
        }
    }

    private static double Norm(Complex value) => (value.Real * value.Real) + (value.Imaginary * value.Imaginary);
}
