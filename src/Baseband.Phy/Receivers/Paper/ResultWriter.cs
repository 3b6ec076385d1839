using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>The last step of each of the paper's receivers: from beliefs to packets, LLRs, the channel and figures of merit.</summary>
internal sealed class ResultWriter<T>(Cell cell, int accessPoints)
    where T : unmanaged, ILanes<T>
{
    private const float LowestSinr = 1e-10f;

    private readonly PacketReader packets = new(PacketFormat.Of(cell).CreateDecoder<T>());
    private readonly ComplexMatrix residual = new(cell.Block.Elements, accessPoints);

    /// <summary>Decodes the users whose log-odds are above 0.</summary>
    public void Write(WhitenedBlock block, ChannelEstimate channel, SymbolEvidence symbols, int rounds, BlockResult result)
    {
        result.Clear();
        result.Rounds = rounds;
        block.Samples.Re.Flat.CopyTo(residual.Re.Flat);
        block.Samples.Im.Flat.CopyTo(residual.Im.Flat);
        for (int user = 0; user < cell.Users; user++)
        {
            // Message passing can diverge on input that is far from its model. Such a user is silent, so that no NaN gets out.
            bool finite = float.IsFinite(channel.LogOdds[user] + Power(channel.Mean, user) + Power(symbols.Weighted, user));
            result.Activity[user] = finite ? channel.LogOdds[user] : Presence.Impossible;
            if (finite && result.HasChannel)
            {
                block.Restore(channel.Mean.Re.Row(user), result.Channel.Re.Row(user));
                block.Restore(channel.Mean.Im.Row(user), result.Channel.Im.Row(user));
            }

            if (result.Activity[user] > 0)
            {
                result.SinrDb[user] = 10 * MathF.Log10(CancelUser(user, channel.Mean, symbols));
                packets.Read(user, symbols.Weighted, symbols.Precision, user, result);
            }
        }

        result.UnexplainedShare = UnexplainedShare(block);
    }

    private static float Power(ComplexMatrix matrix, int row) => RowMath<T>.Energy(matrix.From(row), matrix.Columns);

    /// <summary>Takes the user's signal out of the residual, and returns its mean SINR.</summary>
    private float CancelUser(int user, ComplexMatrix channel, SymbolEvidence symbols)
    {
        ReadOnlySpan<Complex> pilot = cell.Pilots.Row(user);
        for (int element = 0; element < pilot.Length; element++)
        {
            Cancel(channel, user, element, (float)pilot[element].Real, (float)pilot[element].Imaginary);
        }

        ReadOnlySpan<float> re = symbols.Weighted.Re.Row(user), im = symbols.Weighted.Im.Row(user), precision = symbols.Precision.Row(user);
        float sinr = 0;
        for (int i = 0; i < re.Length; i++)
        {
            float softRe = SoftAxis.Mean(cell.Modulation, re[i], precision[i], out _);
            float softIm = SoftAxis.Mean(cell.Modulation, im[i], precision[i], out _);
            Cancel(channel, user, pilot.Length + i, softRe, softIm);
            sinr += precision[i] / re.Length;
        }

        return sinr > LowestSinr ? MathF.Min(sinr, float.MaxValue) : LowestSinr;
    }

    private void Cancel(ComplexMatrix channel, int user, int element, float symbolRe, float symbolIm)
    {
        var symbol = ComplexLanes<T>.Splat(symbolRe, symbolIm);
        ComplexView left = residual.From(element), links = channel.From(user);
        for (int n = 0; n < accessPoints; n += T.Count)
        {
            left.Store(n, left.Load<T>(n).SubtractProduct(links.Load<T>(n), symbol));
        }
    }

    private float UnexplainedShare(WhitenedBlock block)
    {
        double received = 0, left = 0, noise = accessPoints - block.Scales.Count(0.0);
        for (int element = 0; element < residual.Rows; element++)
        {
            received += Power(block.Samples, element);
            left += Power(residual, element) - noise;
        }

        return left > 0 ? (float)Math.Min(left / received, 1) : 0;
    }
}
