using System.Numerics;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>What cyclic prefixes show of an excerpt, which needs neither timing nor pilots.</summary>
internal static class PrefixEvidence
{
    /// <summary>The sum of the log-likelihoods of those channels whose prefixes stand out, or else that of all together, or 0.</summary>
    public static double Strength(Excerpt excerpt, OfdmSettings ofdm)
    {
        if (IsWild(excerpt))
        {
            return 0;
        }

        StreamWindow window = new(excerpt.Recording, excerpt.Bytes);
        PrefixCorrelator correlator = PrefixCorrelator.Create(ofdm, window.Layout);
        PrefixProfile profile = new(correlator);
        long length = Math.Min(ofdm.SymbolStart(PrefixProfile.MostSymbols), excerpt.Length);
        double best = 0;

        // A signal may begin or end within the excerpt.
        foreach (long from in new[] { 0, excerpt.Length - length }.Distinct())
        {
            correlator.MeasureDc(window, from, from + length);
            profile.Fold(window, from, from + length);
            double apart = Enumerable.Range(0, excerpt.Channels).Sum(n => profile.Find(n, 1).Strength);
            best = Math.Max(best, Math.Max(apart, profile.Find(0, excerpt.Channels).Strength));
        }

        return best;
    }

    /// <summary>Each sample times the conjugate of the one an FFT length before, summed over the channels at equal weight.</summary>
    public static Complex[] Repeats(Excerpt excerpt, int fftSize, int mostSymbols)
    {
        int channels = excerpt.Channels;
        float[] parts = excerpt.ToFloats(mostSymbols * fftSize);
        int samples = parts.Length / 2 / channels;
        Complex At(int sample, int n) => new(parts[2 * ((sample * channels) + n)], parts[(2 * ((sample * channels) + n)) + 1]);
        Complex[] repeats = new Complex[Math.Max(samples - fftSize, 0)];
        for (int n = 0; n < channels; n += (channels + 15) / 16)
        {
            (Complex sum, double energy) = (0, 0);
            for (int at = 0; at < samples; at++)
            {
                (sum, energy) = (sum + At(at, n), energy + At(at, n).Norm());
            }

            Complex mean = sum / samples;
            double power = (energy / samples) - mean.Norm();
            for (int at = 0; at < repeats.Length && power > 0; at++)
            {
                repeats[at] += (At(at + fftSize, n) - mean) * Complex.Conjugate(At(at, n) - mean) / power;
            }
        }

        return repeats;
    }

    /// <summary>For each place in a period, the sum of the repeats over a prefix that starts there, in every period.</summary>
    public static Complex[] Fold(Complex[] repeats, int period, int prefix)
    {
        (Complex[] folded, Complex[] sums) = (new Complex[period], new Complex[period]);
        for (int start = 0; start + period <= repeats.Length; start += period)
        {
            for (int at = 0; at < period; at++)
            {
                folded[at] += repeats[start + at];
            }
        }

        sums[0] = folded.Take(prefix).Aggregate(Complex.Add);
        for (int at = 1; at < period; at++)
        {
            sums[at] = sums[at - 1] - folded[at - 1] + folded[(at - 1 + prefix) % period];
        }

        return sums;
    }

    /// <summary>Bytes misread as floats span many decades, so that a few of them decide any sum, and pass for prefixes.</summary>
    private static bool IsWild(Excerpt excerpt)
    {
        float[] sizes =
            [.. excerpt.ToFloats(4096).Where((_, at) => at % (2 * excerpt.Channels) == 0).Select(Math.Abs).Where(size => size > 0)];
        Array.Sort(sizes);
        return sizes.Length > 100 && sizes[sizes.Length * 99 / 100] > 3000 * sizes[sizes.Length / 2];
    }
}
