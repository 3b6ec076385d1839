using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>
/// Compares channels with each other. Two that hear some of the same users are correlated within a block, but only when their symbols
/// are paired rightly, and the correlation turns at the difference of their frequency offsets. It needs neither pilots nor gains.
/// </summary>
internal sealed class ChannelComparer
{
    /// <summary>The most symbols by which two channels may differ.</summary>
    public const int MostLag = 70;

    private const int MostSubcarriers = 24, MostWidth = 12, NearLag = 2, MostWideMisses = 12, MostReferences = 128;

    // Phases only, as [symbol, subcarrier, channel], so that chance correlations have a known size.
    private readonly ComplexMatrix phases;
    private readonly ComplexMatrix sum;
    private readonly BlockShape block;
    private readonly int symbols;
    private readonly int subcarriers;
    private readonly int width;
    private readonly int channels;
    private readonly int usualReach;

    /// <summary>Demodulates some symbols, and keeps the blocks in the middle of the band, where an error in timing matters least.</summary>
    public ChannelComparer(ISampleWindow window, DemodulatorSetup setup, SymbolClock clock, long first, int symbols, BlockShape block)
    {
        (this.block, this.symbols, channels, width) = (block, symbols, setup.Layout.Channels, Math.Min(block.Subcarriers, MostWidth));
        int blocks = setup.Ofdm.Subcarriers / block.Subcarriers, kept = Math.Min(blocks, MostSubcarriers / width);
        int size = setup.Ofdm.FftSize;
        usualReach = (setup.Ofdm.SymbolsPerSubframe / 2) + 1;
        (subcarriers, phases, sum) = (kept * width, new(symbols * kept * width, channels), new(1, channels));
        OfdmDemodulator demodulator = OfdmDemodulator.Create(setup);
        ComplexMatrix grid = new(setup.Ofdm.Subcarriers, channels);
        for (int symbol = 0; symbol < symbols; symbol++)
        {
            SymbolWindow place = clock.Window(first + symbol);
            if (!window.Holds(place.First, size))
            {
                continue;
            }

            demodulator.Demodulate(window.Read(place.First, size), place, new GridRows([grid], grid.Rows, 0));
            for (int k = 0; k < subcarriers; k++)
            {
                for (int n = 0; n < channels; n++)
                {
                    Complex value = grid[((((blocks - kept) / 2) + (k / width)) * block.Subcarriers) + (k % width), n];
                    phases[(symbol * subcarriers) + k, n] = double.IsNormal(value.Norm()) ? value / Math.Sqrt(value.Norm()) : 0;
                }
            }
        }
    }

    /// <summary>By how many symbols each channel is later than one of them, or null where it is like no other.</summary>
    /// <param name="first">That one.</param>
    /// <param name="isWanted">The channels worth a search of their own.</param>
    public int?[] FindLags(int first, bool[] isWanted)
    {
        // Far access points share no users, so the lags spread from neighbour to neighbour. Most are small, and those are tried first.
        int?[] lags = new int?[channels];
        List<(int Other, int Lag)>[] links = [.. lags.Select(_ => new List<(int, int)>())];
        lags[first] = 0;
        foreach (int reach in ((int[])[NearLag, usualReach, MostLag]).Select(most => Math.Min(most, symbols / 3)).Distinct())
        {
            int misses = 0;
            foreach (int n in Enumerable.Range(0, channels).Where(n => isWanted[n] && lags[n] is null)
                .TakeWhile(_ => misses < MostWideMisses))
            {
                foreach ((int other, int lag) in Match(n, reach))
                {
                    links[n].Add((other, lag));
                    links[other].Add((n, -lag));
                }

                Spread(links, lags);
                misses += reach > NearLag && links[n].Count == 0 ? 1 : 0;
            }
        }

        return lags;
    }

    /// <summary>Refines the offsets of channels that are in step, from symbols that begin with a frame.</summary>
    /// <param name="variances">The variance of each channel's offset so far, in radians a symbol, squared. It is updated.</param>
    /// <param name="length">
    /// The symbols in each piece that is compared, at most half a frame. Longer ones see less far but more finely.
    /// </param>
    /// <returns>What to add to each offset, in radians a symbol.</returns>
    public double[] RefineOffsets(double[] variances, int length)
    {
        List<(int Other, double Difference, double Weight)>[] pairs =
            [.. Enumerable.Range(0, channels).Select(_ => new List<(int, double, double)>())];
        for (int reference = 0; reference < channels; reference += (channels + MostReferences - 1) / MostReferences)
        {
            (Complex[] turns, double[] scatter) = Turns(reference, length);

            // A turn is ambiguous unless the first estimates put it well within half a circle.
            bool IsClear(int n) =>
                turns[n].Norm() > 16 * scatter[n] && 3 * length * Math.Sqrt(variances[n] + variances[reference]) < Math.PI;
            foreach (int n in Enumerable.Range(0, channels).Where(n => n != reference && IsClear(n)))
            {
                // Each pair may be met from both ends, and its errors are shared with other pairs, so it counts for less than it claims.
                double weight = length * length * turns[n].Norm() / scatter[n] / 2;
                pairs[n].Add((reference, turns[n].Phase / length, weight));
                pairs[reference].Add((n, -turns[n].Phase / length, weight));
            }
        }

        // Least squares by Gauss-Seidel. The pairs say nothing of what all channels share, so that is set by the first estimates.
        double[] offsets = new double[channels], priors = [.. variances.Select(variance => 1 / variance)];
        for (int sweep = 0; sweep < 200; sweep++)
        {
            for (int n = 0; n < channels; n++)
            {
                double total = priors[n], pull = 0, certainty = priors[n];
                foreach ((int other, double difference, double weight) in pairs[n])
                {
                    (total, pull) = (total + weight, pull + (weight * (offsets[other] + difference)));
                    certainty += 1 / ((1 / weight) + variances[other]);
                }

                (offsets[n], variances[n]) = total > 0 ? (pull / total, 1 / certainty) : (0, variances[n]);
            }

            double common = offsets.Zip(priors, (offset, prior) => offset * prior).Sum() / priors.Sum();
            offsets = [.. offsets.Select(offset => offset - common)];
        }

        return offsets;
    }

    private static void Spread(List<(int Other, int Lag)>[] links, int?[] lags)
    {
        Queue<int> placed = new(Enumerable.Range(0, lags.Length).Where(n => lags[n] is not null));
        while (placed.TryDequeue(out int n))
        {
            foreach ((int other, int lag) in links[n].Where(link => lags[link.Other] is null))
            {
                lags[other] = lags[n] + lag;
                placed.Enqueue(other);
            }
        }
    }

    /// <summary>The channels that are like one at some lag within reach, and by how many symbols they are later.</summary>
    private IEnumerable<(int Other, int Lag)> Match(int reference, int reach)
    {
        int length = Math.Min(block.Symbols, 28), pieces = 0;
        float[][] scores = [.. Enumerable.Range(0, (2 * reach) + 1).Select(_ => new float[channels])];
        for (int symbol = reach; symbol + length + reach <= symbols; symbol += length)
        {
            for (int k = 0; k < subcarriers; k += width, pieces++)
            {
                for (int lag = -reach; lag <= reach; lag++)
                {
                    Correlate(reference, symbol, length, k, lag);
                    RowProducts.AddNorms(scores[lag + reach], sum, 0);
                }
            }
        }

        foreach (int n in Enumerable.Range(0, channels).Where(n => n != reference))
        {
            // By chance, each piece adds an exponential variable, so the sum scatters by its mean over the root of their number.
            float[] own = [.. scores.Select(score => score[n])], sorted = [.. own.Order()];
            if (pieces > 0 && sorted[^1] > sorted[^2] * (1 + (3 / Math.Sqrt(pieces)))
                && sorted[^1] > sorted[reach] * (1 + (7 / Math.Sqrt(pieces)) + (12.0 / pieces)))
            {
                yield return (n, Array.IndexOf(own, sorted[^1]) - reach);
            }
        }
    }

    /// <summary>
    /// Sums the turn of each channel's correlation with one, from each piece of a block to the next, and the squares of its terms.
    /// </summary>
    private (Complex[] Turns, double[] Scatter) Turns(int reference, int length)
    {
        (Complex[] turns, Complex[] last, double[] scatter) = (new Complex[channels], new Complex[channels], new double[channels]);
        for (int frame = 0; frame < symbols; frame += block.Symbols)
        {
            for (int k = 0; k < subcarriers; k += width)
            {
                Array.Clear(last);
                for (int symbol = frame; symbol + length <= Math.Min(frame + block.Symbols, symbols); symbol += length)
                {
                    Correlate(reference, symbol, length, k, 0);
                    for (int n = 0; n < channels; n++)
                    {
                        Complex term = sum[0, n] * Complex.Conjugate(last[n]);
                        (turns[n], scatter[n], last[n]) = (turns[n] + term, scatter[n] + term.Norm(), sum[0, n]);
                    }
                }
            }
        }

        return (turns, scatter);
    }

    private void Correlate(int reference, int firstSymbol, int length, int firstSubcarrier, int lag)
    {
        sum.Clear();
        for (int symbol = firstSymbol; symbol < firstSymbol + length; symbol++)
        {
            for (int row = (symbol * subcarriers) + firstSubcarrier, end = row + width; row < end; row++)
            {
                RowProducts.AddScaled(sum, 0, Complex.Conjugate(phases[row, reference]), phases, row + (lag * subcarriers));
            }
        }
    }
}
