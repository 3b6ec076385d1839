using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>
/// The coarse search for symbol timing. It folds the prefix correlation over half a subframe, after which the pattern of long and short
/// prefixes repeats, and scores every place where that pattern could start.
/// </summary>
/// <remarks>It works in steps of F/128 samples, in which every numerology has prefixes of 9 and symbols of 137.</remarks>
internal sealed class PrefixProfile : IWindowWork
{
    /// <summary>The most symbols to fold. A clock that is off by 50 ppm smears that many by a fifth of a prefix.</summary>
    public const int MostSymbols = 280;

    private const int Prefix = 9, Symbol = 137, Batch = 128;

    /// <summary>Neighbouring places score alike, so one in this many shows how all scatter.</summary>
    private const int Thinning = 3;

    private readonly PrefixCorrelator correlator;
    private readonly int step;
    private readonly int symbols;
    private readonly int places;
    private readonly int channels;
    private readonly LagSums folded;
    private readonly LagSums boxes;
    private readonly RealMatrix likelihoods;
    private readonly float[] ones;
    private readonly double[] scores;
    private readonly double[] sorted;
    private readonly long[] halfPairs = new long[2];
    private long origin, end;
    private long pairs;

    public PrefixProfile(PrefixCorrelator correlator)
    {
        this.correlator = correlator;
        (step, symbols, channels) = (correlator.Ofdm.FftSize / 128, correlator.Ofdm.SymbolsPerSubframe / 2, correlator.Layout.Channels);
        places = correlator.Ofdm.SamplesPerSubframe / 2 / step;
        (folded, boxes, likelihoods) = (new(places, channels), new(places, channels), new(places, channels));
        (ones, scores, sorted) = ([.. Enumerable.Repeat(1f, step)], new double[places], new double[places / Thinning]);
    }

    /// <summary>Folds the start of a long stretch, and gives where that ends if the prefixes are beyond doubt in it.</summary>
    public long? TryGlance(ISampleWindow window, long from, long to, int glances = 1)
    {
        const double Plain = 10;
        long length = glances * correlator.Glance;
        if (to - from < 2 * length || correlator.Glance > correlator.Ofdm.SymbolStart(MostSymbols))
        {
            return null;
        }

        Fold(window, from, from + length);
        return pairs * Find(0, channels).Strength > Plain * Threshold(channels) ? from + length : null;
    }

    /// <summary>Folds a stretch, in place of the last.</summary>
    public void Fold(ISampleWindow window, long from, long to)
    {
        (origin, end) = (from, to);
        window.Share(this);
        pairs = halfPairs[0] + halfPairs[1];
        if (pairs == 0)
        {
            return;
        }

        Gather(folded, boxes, 0, 1, 1);

        // A long prefix counts with its last 9 steps, as the short ones do.
        boxes.Clear();
        Gather(boxes, folded, 0, Prefix, 1);
        folded.Clear();
        Gather(folded, boxes, places - (symbols * Symbol), symbols, Symbol);
        for (int place = 0; place < places; place++)
        {
            ReadOnlySpan<float> re = folded.Product.Re.Row(place), im = folded.Product.Im.Row(place), power = folded.Power.Row(place);
            Span<float> likelihood = likelihoods.Row(place);
            for (int n = 0; n < channels; n++)
            {
                float x = re[n] / power[n], y = im[n] / power[n];
                likelihood[n] = power[n] > 0 ? -MathF.Log(1 - Math.Min((x * x) + (y * y), 0.999f)) : 0;
            }
        }
    }

    /// <summary>Scores the places by the likelihood of some channels, each with a phase and a signal-to-noise ratio of its own.</summary>
    /// <returns>The sample where a long prefix most likely starts, and how strongly, or a strength of 0 if no prefixes stand out.</returns>
    public (long Start, double Strength) Find(int firstChannel, int count)
    {
        if (pairs == 0)
        {
            return default;
        }

        int best = 0;
        for (int place = 0; place < places; place++)
        {
            double sum = 0;
            foreach (float likelihood in likelihoods.Row(place).Slice(firstChannel, count))
            {
                sum += likelihood;
            }

            scores[place] = sum;
            best = sum > scores[best] ? place : best;
        }

        // In white noise, pairs × score has a gamma distribution whose mean is the channel count. Filters and tones raise every place
        // alike, so the best must also stand out from the rest, whose cube roots are close to normal.
        if (!(pairs * scores[best] > Threshold(count)))
        {
            return default;
        }

        for (int at = 0; at < sorted.Length; at++)
        {
            sorted[at] = Math.Cbrt(scores[at * Thinning]);
        }

        Robust.Sort(sorted.AsSpan());
        double median = sorted[sorted.Length / 2], deviation = (median - sorted[sorted.Length / 6]) / 0.967;
        return (origin + ((long)best * step), Math.Cbrt(scores[best]) > median + (5 * deviation) ? scores[best] : 0);
    }

    /// <summary>The score that the last <see cref="Find"/> gave to a long prefix about a sample.</summary>
    public double ScoreNear(double sample)
    {
        long place = (long)Math.Floor((sample - origin) / step) % places + places;
        return Math.Max(scores[place % places], scores[(place + 1) % places]);
    }

    /// <summary>Folds every other piece. There are sums for two parts, since the boxes are free until the fold is whole.</summary>
    void IWindowWork.Run(ISampleWindow window, int part)
    {
        if (part >= halfPairs.Length)
        {
            return;
        }

        (LagSums sums, int size, halfPairs[part]) = (part == 0 ? folded : boxes, correlator.Ofdm.FftSize, 0);
        sums.Clear();
        for (long piece = part; origin + ((piece + 2) * size) <= end; piece += halfPairs.Length)
        {
            if (window.Holds(origin + (piece * size), 2 * size))
            {
                ReadOnlySpan<byte> samples = window.Read(origin + (piece * size), 2 * size);
                for (int i = 0; i < Batch; i++)
                {
                    correlator.Add(samples, i * step, ones, sums, (int)(((piece * Batch) + i) % places));
                }

                halfPairs[part] += size * Prefix / Symbol;
            }
        }
    }

    private static double Threshold(int channels) => channels + (6 * Math.Sqrt(channels)) + 12;

    private static void AddRow(Span<float> sums, ReadOnlySpan<float> values)
    {
        for (int n = 0; n < sums.Length; n += Vector<float>.Count)
        {
            (new Vector<float>(sums[n..]) + new Vector<float>(values[n..])).CopyTo(sums[n..]);
        }
    }

    /// <summary>Adds to each row those that lie first, first + spacing and so on after it, around the fold.</summary>
    private void Gather(LagSums to, LagSums from, int first, int count, int spacing)
    {
        foreach ((RealMatrix sums, RealMatrix values) in (ReadOnlySpan<(RealMatrix, RealMatrix)>)
            [(to.Product.Re, from.Product.Re), (to.Product.Im, from.Product.Im), (to.Power, from.Power)])
        {
            for (int place = 0; place < places; place++)
            {
                for (int i = 0; i < count; i++)
                {
                    AddRow(sums.Flat.Slice(place * sums.Stride, sums.Stride),
                        values.Flat[((place + first + (i * spacing)) % places * sums.Stride)..]);
                }
            }
        }
    }
}
