using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>Finds the few users that stand out at an access point, among thousands, from the covariance of the pilots' elements.</summary>
/// <remarks>
/// Capon's estimate of a user's power is 1 / aᴴC⁻¹a, which a louder user's pilot does not leak into. It costs a tenth of a microsecond
/// for each user, where <see cref="CovarianceFit"/> takes a thousand times as long.
/// </remarks>
/// <param name="pilots">The result of <see cref="Arrange"/>.</param>
internal sealed class PilotSearch(ComplexMatrix pilots)
{
    // A longer pilot is cut, since its covariance would need more blocks than are at hand.
    private const int MostElements = 24;

    // Chance sets the estimate of the user with this rank. Those that exceed it by the margin are found.
    private const int ChanceRank = 10;
    private const float Margin = 1.25f;

    private readonly ComplexMatrix factor = new(pilots.Rows, pilots.Rows), whitened = new(pilots.Rows, pilots.Columns);
    private readonly float[] norms = new float[pilots.Columns];

    /// <summary>The pilots' first elements, as [element, user]. Searches on several threads can share them.</summary>
    public static ComplexMatrix Arrange(PilotSet pilots)
    {
        ComplexMatrix arranged = new(Math.Min(pilots.Length, MostElements), pilots.Users);
        for (int at = 0; at < arranged.Rows * pilots.Users; at++)
        {
            arranged[at % arranged.Rows, at / arranged.Rows] = pilots.Row(at / arranged.Rows)[at % arranged.Rows];
        }

        return arranged;
    }

    /// <summary>Adds the outer product of a row's first elements, times a weight, to the lower triangle of a covariance.</summary>
    public void Add(Span<Complex> covariance, ComplexMatrix heard, double weight)
    {
        ReadOnlySpan<float> re = heard.Re.Row(0), im = heard.Im.Row(0);
        for (int row = 0; row < pilots.Rows; row++)
        {
            Complex left = weight * new Complex(re[row], im[row]);
            for (int column = 0; column <= row; column++)
            {
                covariance[(row * pilots.Rows) + column] += left * new Complex(re[column], -im[column]);
            }
        }
    }

    /// <summary>The users that stand out, with their mean powers, and the power of all the rest. The covariance is overwritten.</summary>
    /// <param name="covariance">The sum over some blocks.</param>
    /// <param name="blocks">Their number.</param>
    public ((int User, float Power)[] Found, float Others) Find(Span<Complex> covariance, int blocks)
    {
        int size = pilots.Rows;
        double mean = 0;
        for (int row = 0; row < size; row++)
        {
            mean += covariance[row * (size + 1)].Real / size;
        }

        if (!(mean > 0))
        {
            return ([], 0);
        }

        // Too few blocks leave the covariance singular.
        Factor(covariance, mean, loading: blocks < 2 * size ? 0.01 : 1e-5);
        Array.Clear(norms);
        for (int row = 0; row < size; row++)
        {
            RowProducts.CopyRow(whitened, row, pilots, row);
            RowProducts.AddCombination(whitened, row, -1, factor, row, whitened, row);
            RowProducts.ScaleRow(whitened, row, 1 / factor.Re[row, row]);
            RowProducts.AddNorms(norms, whitened, row);
        }

        // An estimate from few blocks is too low, by the share of them that the other dimensions use up.
        double scale = mean / Math.Max(blocks - size + 1, blocks / 2.0);
        (float Norm, int User)[] likeliest = Likeliest(out double meanNorm);
        float chance = likeliest[^1].Norm;
        return (
            [.. likeliest.Where(one => one.Norm * Margin < chance).Select(one => (one.User, (float)(scale * ((1 / one.Norm) - (1 / chance)))))],
            (float)(scale * size / meanNorm));
    }

    // Cholesky's, of the covariance over its mean diagonal.
    private void Factor(Span<Complex> matrix, double mean, double loading)
    {
        int size = pilots.Rows;
        for (int row = 0; row < size; row++)
        {
            for (int column = 0; column <= row; column++)
            {
                Complex sum = matrix[(row * size) + column] / mean;
                for (int k = 0; k < column; k++)
                {
                    sum -= matrix[(row * size) + k] * Complex.Conjugate(matrix[(column * size) + k]);
                }

                factor[row, column] = matrix[(row * size) + column] =
                    column < row ? sum / matrix[column * (size + 1)].Real : Math.Sqrt(Math.Max(sum.Real, 0) + loading);
            }
        }
    }

    // The smallest norms, rising. A pilot that is silent in these elements has none.
    private (float Norm, int User)[] Likeliest(out double meanNorm)
    {
        (float Norm, int User)[] best = [.. Enumerable.Repeat((float.PositiveInfinity, -1), ChanceRank)];
        meanNorm = 0;
        for (int user = 0; user < norms.Length; user++)
        {
            meanNorm += norms[user];
            for (int rank = ChanceRank - 1; rank >= 0 && norms[user] < best[rank].Norm && norms[user] > 0; rank--)
            {
                (best[Math.Min(rank + 1, ChanceRank - 1)], best[rank]) = (best[rank], (norms[user], user));
            }
        }

        meanNorm /= norms.Length;
        return best;
    }
}
