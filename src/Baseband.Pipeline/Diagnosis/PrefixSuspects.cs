using System.Numerics;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>That the transmitters give every symbol one length of prefix, as most OFDM blocks outside NR do.</summary>
internal static class PrefixSuspects
{
    public const string Cause = "prefix_samples";

    private const int Symbols = 280;

    /// <summary>The times for which symbols are turned by the carrier's phase.</summary>
    private enum Turning
    {
        None,
        OwnTimes,
        NrTimes,
    }

    /// <summary>The length that fits best, if it fits far better than NR's, with each symbol that could start a subframe.</summary>
    public static IEnumerable<Hypothesis> Of(Trial trial)
    {
        OfdmSettings ofdm = trial.Cell.Ofdm;
        int size = ofdm.FftSize, step = Math.Max(size / 512, 1);
        Complex[] repeats = PrefixEvidence.Repeats(trial.Setup.Excerpt, size, Symbols);
        if (repeats.Length < 16 * size)
        {
            yield break;
        }

        // In deviations of what chance gives, so that lengths compare fairly.
        (int Prefix, int Start, Complex Sum, double Score) Fit(int prefix)
        {
            Complex[] sums = PrefixEvidence.Fold(repeats, size + prefix, prefix);
            int start = Enumerable.Range(0, sums.Length).MaxBy(at => sums[at].Norm());
            return (prefix, start, sums[start], sums[start].Magnitude / Math.Sqrt(prefix));
        }

        (int Prefix, int Start, Complex Sum, double Score)[] fits =
            [.. Enumerable.Range(2, (size / 2 / step) - 1).Select(n => Fit(n * step))];
        (int prefix, int first, Complex sum, double score) = fits.MaxBy(fit => fit.Score);
        Complex[] own = PrefixEvidence.Fold(repeats, ofdm.SamplesPerSubframe / 2, ofdm.ShortPrefix);
        int half = ofdm.SymbolsPerSubframe / 2;
        double usual = Enumerable.Range(0, own.Length).Max(at => Enumerable.Range(0, half)
            .Aggregate(Complex.Zero, (total, n) => total + own[(at + (n * (size + ofdm.ShortPrefix))) % own.Length]).Magnitude);
        if (score < 2.5 * TrialBlocks.Median(fits.Select(fit => fit.Score)) && prefix != ofdm.ShortPrefix
            || score < 1.3 * usual / Math.Sqrt(ofdm.ShortPrefix))
        {
            yield break;
        }

        string remedy = $"every symbol has a prefix of {prefix} samples; make the transmitters use NR's: {ofdm.PrefixLength(0)} samples on "
            + $"every {half}th symbol from the first, and {ofdm.ShortPrefix} on the rest";
        first -= first > size + (prefix / 2) ? size + prefix : 0;
        int shifts = (int)BigInteger.GreatestCommonDivisor(trial.Cell.Block.Symbols, ofdm.SymbolsPerSubframe);
        for (int shift = 0; shift < shifts; shift++)
        {
            foreach (Turning turning in
                ofdm is { PhaseCompensation: true, CarrierFrequencyHz: > 0 } ? Enum.GetValues<Turning>() : [Turning.None])
            {
                Uniform symbols = new(first + (shift * (size + prefix)), prefix, sum.Phase / (2 * Math.PI * size), turning);
                yield return Hypothesis.Of(Cause, prefix, remedy, setup => setup with { Excerpt = symbols.Rewrite(setup) });
            }
        }
    }

    /// <summary>Symbols with one length of prefix.</summary>
    /// <param name="First">Where one starts that is taken to start a subframe.</param>
    /// <param name="Prefix">The length.</param>
    /// <param name="Offset">Their frequency offset, in turns a sample.</param>
    /// <param name="Turning">How they are turned by the carrier's phase.</param>
    private sealed record Uniform(int First, int Prefix, double Offset, Turning Turning)
    {
        /// <summary>The same symbols as the cell's transmitters would send them.</summary>
        public Excerpt Rewrite(TrialSetup setup)
        {
            (OfdmSettings ofdm, int channels, float[] from) = (setup.Cell.Ofdm, setup.Excerpt.Channels, setup.Excerpt.ToFloats());
            int size = ofdm.FftSize, symbols = (setup.Excerpt.Length - First) / (size + Prefix), early = Prefix / 2;
            float[] to = new float[ofdm.SymbolStart(symbols) * channels * 2];
            for (int symbol = 0; symbol < symbols; symbol++)
            {
                long time = (symbol % ofdm.SymbolsPerSubframe * (size + Prefix)) + Prefix;
                double turns =
                    Turning == Turning.OwnTimes ? (double)(ofdm.CarrierFrequencyHz % ofdm.SampleRate) * time / ofdm.SampleRate : 0;
                Complex phase = Turning == Turning.NrTimes ? 1 : ofdm.TransmitPhase(symbol) * Phasor.Of(turns);
                for (int at = -ofdm.PrefixLength(symbol); at < size; at++)
                {
                    int source = Math.Max(First + (symbol * (size + Prefix)) + Prefix + ((at + early + size) % size) - early, 0);
                    Complex turn = phase * Phasor.Of(-Offset * source);
                    Span<float> row = to.AsSpan((int)(ofdm.SymbolStart(symbol + 1) - size + at) * channels * 2);
                    for (int n = 0, read = source * channels * 2; n < 2 * channels; n += 2)
                    {
                        Complex value = turn * new Complex(from[read + n], from[read + n + 1]);
                        (row[n], row[n + 1]) = ((float)value.Real, (float)value.Imaginary);
                    }
                }
            }

            return setup.Excerpt.With(to, setup.Excerpt.Recording with { Gaps = [] });
        }
    }
}
