using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>Measures of how much a block's first elements look like a sum of pilots. None needs gains, noise or activity.</summary>
/// <param name="Dominance">How closely single access points match single pilots, as they do when one user is near.</param>
/// <param name="Agreement">How much of the access points' covariance lies along pilots, as it does when all hear the same users.</param>
/// <param name="Colour">How far that covariance is from white, where white noise gives 1.</param>
internal readonly record struct PilotMatch(double Dominance, double Agreement, double Colour);

/// <summary>Scores blocks against the cell's pilots.</summary>
internal sealed class PilotMatcher
{
    private readonly ComplexMatrix pilots;
    private readonly ComplexMatrix heard;
    private readonly ComplexMatrix overlap;
    private readonly float[] scales;

    public PilotMatcher(PilotSet set, int channels)
    {
        (pilots, heard, overlap, scales) = (new(set.Users, set.Length), new(set.Length, channels), new(1, channels), new float[channels]);
        for (int user = 0; user < set.Users; user++)
        {
            double norm = Math.Sqrt(set.Energy(user));
            for (int k = 0; k < set.Length; k++)
            {
                pilots[user, k] = set.Row(user)[k] / norm;
            }
        }
    }

    /// <summary>Scores a block.</summary>
    /// <param name="block">Its first elements, as [element, channel].</param>
    /// <param name="decoy">
    /// If given, turns each element by a random multiple of 90° first. That leaves data as likely as it was, and destroys pilots, so it
    /// shows what chance would score.
    /// </param>
    public PilotMatch Match(ComplexMatrix block, SeededRandom? decoy = null)
    {
        int length = heard.Rows, live = Normalise(block);
        if (live == 0)
        {
            return default;
        }

        for (int k = 0; decoy is not null && k < length; k++)
        {
            TurnRow(k, decoy.Next(4));
        }

        // The squared distance of the covariance from that of white noise.
        double distance = -1.0 / length;
        for (int k = 0; k < length; k++)
        {
            for (int other = 0; other <= k; other++)
            {
                distance += (other == k ? 1 : 2) * (RowProducts.Inner(heard, k, heard, other) / live).Norm();
            }
        }

        double dominance = 0, agreement = 0;
        for (int user = 0; user < pilots.Rows; user++)
        {
            overlap.Clear();
            RowProducts.AddCombination(overlap, 0, 1, pilots, user, heard, length, conjugate: true);
            (float sum, float fourths) = SumShares();
            double excess = Math.Max((sum / live) - (1.0 / length), 0);
            (dominance, agreement) = (dominance + (fourths / live), agreement + (excess * excess * excess));
        }

        agreement = distance > 1e-6 ? agreement / (distance * Math.Sqrt(distance)) : 0;
        return new(dominance, agreement, distance * live * length / Math.Max(length - 1, 1));
    }

    /// <summary>Scales each channel to unit energy, or to zero if it has none or is not finite.</summary>
    private int Normalise(ComplexMatrix block)
    {
        Array.Clear(scales);
        for (int k = 0; k < heard.Rows; k++)
        {
            RowProducts.AddNorms(scales, block, k);
        }

        int live = 0;
        foreach (ref float scale in scales.AsSpan())
        {
            scale = float.IsNormal(scale) ? 1 / MathF.Sqrt(scale) : 0;
            live += scale > 0 ? 1 : 0;
        }

        for (int k = 0; k < heard.Rows; k++)
        {
            RowProducts.CopyScaled(heard, k, block, k, scales);
            for (int n = 0; live < scales.Length && n < scales.Length; n++)
            {
                heard[k, n] = scales[n] > 0 ? heard[k, n] : 0;
            }
        }

        return live;
    }

    private void TurnRow(int row, int quarters)
    {
        Span<float> re = heard.Re.Row(row), im = heard.Im.Row(row);
        float sign = quarters < 2 ? 1 : -1;
        for (int n = 0; n < re.Length; n++)
        {
            (re[n], im[n]) = quarters % 2 == 0 ? (sign * re[n], sign * im[n]) : (-sign * im[n], sign * re[n]);
        }
    }

    /// <summary>Sums the share of each channel's energy that the pilot has, and the fourth power of that.</summary>
    private (float Sum, float Fourths) SumShares()
    {
        ReadOnlySpan<float> re = overlap.Re.Flat, im = overlap.Im.Flat;
        Vector<float> sum = default, fourths = default;
        for (int n = 0; n < re.Length; n += Vector<float>.Count)
        {
            Vector<float> x = new(re[n..]), y = new(im[n..]), share = (x * x) + (y * y), square = share * share;
            (sum, fourths) = (sum + share, fourths + (square * square));
        }

        return (Vector.Sum(sum), Vector.Sum(fourths));
    }
}
