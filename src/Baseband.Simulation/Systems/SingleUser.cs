using System.Diagnostics;
using System.Numerics;
using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Simulation;

/// <summary>
/// The limit for any receiver that decodes as the paper's do, bit by bit or with the code's list: each user's channel is known, every
/// other user is removed, and the access points are combined by maximum ratio. Guessing with the CRC can pass it.
/// </summary>
internal sealed class SingleUser(ScenarioModel model, bool detailed) : ISystem
{
    private readonly BlockResult result = new(model.Cell, model.AccessPoints, detailed);
    private readonly ComplexMatrix negated = new(model.Cell.Block.Elements, model.Cell.Users);
    private readonly ComplexMatrix residual = new(model.Cell.Block.Elements, model.AccessPoints);
    private readonly ComplexMatrix filters = new(model.AccessPoints, model.Cell.Users);
    private readonly ComplexMatrix combined = new(model.Cell.Block.Elements, model.Cell.Users);
    private readonly float[] precision = new float[model.Cell.Users];
    private readonly ComplexMatrix weighted = new(1, model.Cell.DataElements);
    private readonly RealMatrix weights = new(1, model.Cell.DataElements);
    private readonly PacketReader packets = PacketReader.Create(PacketFormat.Of(model.Cell));

    public void Run(BlockDraw block, ScoreTotals totals)
    {
        long started = Stopwatch.GetTimestamp();
        CombineResidual(block.Job, block.Truth);
        result.Clear();
        for (int user = 0; user < precision.Length; user++)
        {
            if (block.Truth.Active[user])
            {
                result.Activity[user] = 1;
                AddBack(block.Truth, user);
                packets.Read(user, weighted, weights, 0, result);
            }
        }

        totals.CountBlock(started);
        Scorer.ScoreDetection(block.Truth, result, totals);
        if (detailed)
        {
            Scorer.ScoreChannel(block.Truth, block.Truth.Channel, totals);
        }
    }

    // combined = (Y − HX) through each user's matched filter.
    private void CombineResidual(BlockJob job, BlockTruth truth)
    {
        for (int user = 0; user < precision.Length; user++)
        {
            for (int element = 0; element < negated.Rows; element++)
            {
                negated[element, user] = -truth.Symbols[user, element];
            }

            precision[user] = 0;
            for (int accessPoint = 0; accessPoint < filters.Rows; accessPoint++)
            {
                Complex channel = truth.Channel[user, accessPoint], filter = Complex.Conjugate(channel) / job.NoisePower[accessPoint];
                filters[accessPoint, user] = filter;
                precision[user] += (float)(filter * channel).Real;
            }
        }

        job.Samples.Re.Flat.CopyTo(residual.Re.Flat);
        job.Samples.Im.Flat.CopyTo(residual.Im.Flat);
        combined.Clear();
        ChannelKernels.Widest.AddProduct(new(residual), new(negated), new(truth.Channel), residual.Rows, negated.Columns);
        ChannelKernels.Widest.AddProduct(new(combined), new(residual), new(filters), combined.Rows, filters.Rows);
    }

    private void AddBack(BlockTruth truth, int user)
    {
        weights.Row(0).Fill(precision[user]);
        for (int at = 0, element = model.Cell.Pilots.Length; at < weighted.Columns; at++, element++)
        {
            weighted[0, at] = combined[element, user] + (precision[user] * truth.Symbols[user, element]);
        }
    }
}
