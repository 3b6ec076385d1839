using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Simulation;

/// <summary>Compares what a receiver concluded with what was sent.</summary>
internal static class Scorer
{
    /// <summary>Adds everything that the result allows: bits and the channel only if it is detailed.</summary>
    public static void Score(BlockTruth truth, BlockResult result, ScoreTotals totals)
    {
        ScoreDetection(truth, result, totals);
        totals[Measure.Rounds] += Tally.Of(result.Rounds);
        if (result.HasChannel)
        {
            ScoreChannel(truth, result.Channel, totals);
        }
    }

    /// <summary>Adds activity, packets and bits. A missed user loses all its bits, as in the paper.</summary>
    public static void ScoreDetection(BlockTruth truth, BlockResult result, ScoreTotals totals)
    {
        int active = 0, misses = 0, falseAlarms = 0, lost = 0, wrong = 0, blockErrors = 0;
        long bitErrors = 0, bits = truth.Bits(0).Length;
        for (int user = 0; user < truth.Active.Length; user++)
        {
            bool passed = result.Verdicts[user] == PacketVerdict.Passed, detected = passed || result.Activity[user] > 0;
            bool delivered = passed && truth.Active[user] && result.Payload(user).SequenceEqual(truth.Payload(user));
            wrong += passed && !delivered ? 1 : 0;
            if (!truth.Active[user])
            {
                falseAlarms += detected ? 1 : 0;
                continue;
            }

            long errors = detected ? WrongBits(result.Llr(user), truth.Bits(user)) : bits;
            (active, bitErrors) = (active + 1, bitErrors + errors);
            blockErrors += errors > 0 ? 1 : 0;
            misses += detected ? 0 : 1;
            lost += delivered ? 0 : 1;
        }

        totals[Measure.Misses] += Tally.Of(misses, active);
        totals[Measure.FalseAlarms] += Tally.Of(falseAlarms, truth.Active.Length - active);
        totals[Measure.Lost] += Tally.Of(lost, active);
        totals[Measure.Wrong] += Tally.Of(wrong);
        if (result.IsDetailed)
        {
            totals[Measure.BitErrors] += Tally.Of(bitErrors, active * bits);
            totals[Measure.BlockErrors] += Tally.Of(blockErrors, active);
        }
    }

    /// <summary>Adds the block's ‖H − Ĥ‖² / ‖H‖². A block in which nobody sends has none.</summary>
    public static void ScoreChannel(BlockTruth truth, ComplexMatrix estimate, ScoreTotals totals)
    {
        (double error, double energy) = SquaredError(truth.Channel, estimate);
        if (energy > 0)
        {
            totals[Measure.Nmse] += Tally.Of(error / energy);
        }
    }

    /// <summary>The squared norms of a difference, and of what is true.</summary>
    public static (double Error, double Energy) SquaredError(ComplexMatrix truth, ComplexMatrix estimate)
    {
        double error = 0, energy = 0;
        for (int row = 0; row < truth.Rows; row++)
        {
            ReadOnlySpan<float> re = truth.Re.Row(row), im = truth.Im.Row(row), foundRe = estimate.Re.Row(row),
                foundIm = estimate.Im.Row(row);
            for (int i = 0; i < re.Length; i++)
            {
                double x = re[i], y = im[i], dx = x - foundRe[i], dy = y - foundIm[i];
                error += (dx * dx) + (dy * dy);
                energy += (x * x) + (y * y);
            }
        }

        return (error, energy);
    }

    // An LLR of zero or NaN decides nothing, and counts as wrong.
    private static int WrongBits(ReadOnlySpan<float> llr, ReadOnlySpan<byte> bits)
    {
        int right = 0;
        for (int i = 0; i < llr.Length; i++)
        {
            right += llr[i] * (1 - (2 * bits[i])) > 0 ? 1 : 0;
        }

        return llr.Length - right;
    }
}
