using System.Numerics;
using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>
/// That the bytes are not the samples that they are taken for: another type, order, rate or prefix. Prefixes pick what to try.
/// </summary>
internal static class StorageSuspects
{
    public const string TypeCause = "sample_type";

    private const int Taps = 8, ProbeSymbols = 140;

    private static readonly string[] Types =
    [
        "cf32_le", "ci16_le", "ci8", "cu8", "cf64_le", "ci32_le", "cu16_le", "cu32_le",
        "cf32_be", "ci16_be", "cf64_be", "ci32_be", "cu16_be",
    ];

    // Rates in MHz that radios are commonly set to, and that no FFT size gives.
    private static readonly double[] RoundRates = [1, 2, 2.048, 2.4, 2.5, 3, 4, 5, 6, 6.25, 8, 10, 12.5, 16, 20, 25, 40, 50, 100, 125, 200];

    public static IEnumerable<Hypothesis[]> Of(Trial trial)
    {
        if (trial.Setup.IsGrid)
        {
            yield break;
        }

        // A little of the excerpt is enough to see prefixes in.
        (Excerpt whole, OfdmSettings ofdm) = (trial.Setup.Excerpt, trial.Cell.Ofdm);
        double Strength(Hypothesis change, int symbols)
        {
            int bytes = (int)Math.Min(whole.Bytes.Count, ofdm.SymbolStart(symbols) * whole.Recording.BytesPerInstant);
            TrialSetup setup =
                change.Apply(trial.Setup with { Excerpt = new(whole.Recording, whole.Bytes[..bytes]) { Origin = whole.Origin } });
            return PrefixEvidence.Strength(setup.Excerpt, setup.Cell.Ofdm);
        }

        foreach ((IEnumerable<Hypothesis> group, int symbols) in new[] { (Layouts(whole), ProbeSymbols), (Rates(trial), 4 * ProbeSymbols) })
        {
            (Hypothesis Change, double Strength)[] ranked =
                [.. group.Select(change => (change, Strength(change, symbols))).OrderByDescending(entry => entry.Item2)];
            foreach ((Hypothesis change, _) in
                ranked.Take(3).Where(entry => entry.Strength > Math.Max(trial.Prefixes, ranked[0].Strength / 2)))
            {
                yield return [change];
            }
        }

        foreach (Hypothesis change in trial.Prefixes == 0 || !trial.HasPilots ? PrefixSuspects.Of(trial) : [])
        {
            yield return [change];
        }
    }

    private static IEnumerable<Hypothesis> Layouts(Excerpt excerpt)
    {
        Recording recording = excerpt.Recording;
        bool isRaw = recording.Kind.StartsWith(RawIq.Kind, StringComparison.Ordinal);
        foreach (SampleFormat format in Types.Select(SampleFormat.Parse).Where(format => format != recording.Format))
        {
            string remedy = $"the samples are {format}, not {recording.Format}; "
                + $"give {Knob.Format} {format}{(isRaw ? "" : ", or correct core:datatype")}";
            yield return Hypothesis.Of(TypeCause, $"{format}", remedy, setup => setup with { Excerpt = Retyped(setup.Excerpt, format) });
        }

        if (excerpt.Inputs == 1 && excerpt.Source is { Channels: > 1, Samples: not null } source)
        {
            string remedy = "the channels lie one after another, and are not interleaved sample by sample; cut the file apart with "
                + $"`split -d -n {source.Channels} FILE ch`, and name ch* as the inputs";
            yield return Hypothesis.Of("interleaving", null, remedy, setup => setup with { Excerpt = Interleaved(source, setup.Excerpt) });
        }
    }

    private static IEnumerable<Hypothesis> Rates(Trial trial)
    {
        (OfdmSettings ofdm, Recording recording) = (trial.Cell.Ofdm, trial.Setup.Excerpt.Recording);
        string Told(double rate) => $"the sample rate is {rate / 1e6} MHz, not {ofdm.SampleRate / 1e6} MHz";
        string stated = recording.SampleRate is null ? "" : ", and correct core:sample_rate";
        foreach (int size in OfdmSettings.FftSizes.ToArray().Where(size => size != ofdm.FftSize && size >= ofdm.Subcarriers))
        {
            int rate = size * ofdm.SubcarrierSpacingHz;
            yield return Hypothesis.Of("sample_rate_hz", rate, $"{Told(rate)}; in the cell file, set \"fft_size\": {size}{stated}", setup =>
                setup.With(old => old with { FftSize = size }) with
                {
                    Excerpt = setup.Excerpt.With(setup.Excerpt.Recording with { SampleRate = null }, setup.Excerpt.Bytes),
                });
        }

        foreach (int spacing in OfdmSettings.Spacings.ToArray().Where(spacing => spacing != ofdm.SubcarrierSpacingHz))
        {
            // The symbols are as long as at another rate, and only the long prefixes and the carrier's phases tell the two apart.
            int size = ofdm.SampleRate / spacing;
            if (OfdmSettings.FftSizes.Contains(size) && size >= ofdm.Subcarriers)
            {
                yield return Hypothesis.Of(
                    "subcarrier_spacing_hz", spacing,
                    $"the subcarriers are {spacing / 1000} kHz apart; in the cell file, "
                        + $"set \"subcarrier_spacing_hz\": {spacing} and \"fft_size\": {size}",
                    setup => setup.With(old => old with { SubcarrierSpacingHz = spacing, FftSize = size }));
            }
        }

        foreach (double rate in RoundRates.Select(rate => Math.Round(rate * 1e6))
            .Where(rate =>
                rate > ofdm.Subcarriers * ofdm.SubcarrierSpacingHz && rate > ofdm.SampleRate / 2 && rate < 3.0 * ofdm.SampleRate))
        {
            string remedy = $"{Told(rate)}; record at the cell's rate, or resample to it";
            yield return Hypothesis.Of(
                "sample_rate_hz", rate, remedy, setup => setup with { Excerpt = Resampled(setup.Excerpt, rate / ofdm.SampleRate) });
        }
    }

    // Inputs that lie side by side were interleaved by the size of the wrong type.
    private static Excerpt Retyped(Excerpt excerpt, SampleFormat format)
    {
        (Recording from, Recording to) = (excerpt.Recording, excerpt.Recording with { Format = format, Gaps = [] });
        int inputs = excerpt.Inputs;
        if (inputs == 1 || from.Channels % inputs != 0)
        {
            return excerpt.With(to, excerpt.Bytes);
        }

        (int was, int now) = (from.BytesPerInstant / inputs, to.BytesPerInstant / inputs);
        (int step, byte[] bytes) = (Math.Min(was, now), new byte[excerpt.Bytes.Count / to.BytesPerInstant * to.BytesPerInstant]);
        for (int input = 0; input < inputs; input++)
        {
            for (int at = 0; at < bytes.Length / inputs; at += step)
            {
                excerpt.Bytes.AsSpan((at / was * from.BytesPerInstant) + (input * was) + (at % was), step)
                    .CopyTo(bytes.AsSpan((at / now * to.BytesPerInstant) + (input * now) + (at % now)));
            }
        }

        return excerpt.With(to, bytes);
    }

    private static Excerpt Interleaved(Recording source, Excerpt like)
    {
        int size = source.Format.BytesPerSample;
        long samples = source.Samples.GetValueOrDefault(), first = Math.Min(like.Origin, samples - like.Length);
        Extent[] runs =
            [.. Enumerable.Range(0, source.Channels).Select(n => new Extent(((n * samples) + first) * size, like.Length * size))];
        using RangesStream stream = new(source.Open(), source.Name, runs);
        (byte[] run, byte[] bytes) = (new byte[like.Length * size], new byte[like.Length * source.BytesPerInstant]);
        for (int n = 0; n < source.Channels; n++)
        {
            stream.ReadExactly(run);
            for (int at = 0; at < like.Length; at++)
            {
                run.AsSpan(at * size, size).CopyTo(bytes.AsSpan((at * source.BytesPerInstant) + (n * size)));
            }
        }

        return like.With(source, bytes);
    }

    // Lanczos interpolation, with no filter against aliases: it only has to decode the band.
    private static Excerpt Resampled(Excerpt excerpt, double step)
    {
        int width = 2 * excerpt.Channels, length = Math.Max(0, (int)((excerpt.Length - Taps) / step));
        (float[] from, float[] to) = (excerpt.ToFloats(), new float[length * width]);
        for (int at = 0; at < length; at++)
        {
            double time = at * step;
            Span<float> row = to.AsSpan(at * width, width);
            for (int tap = Math.Max(0, (int)time - (Taps / 2) + 1); tap <= (int)time + (Taps / 2); tap++)
            {
                float weight = (float)(Sinc(time - tap) * Sinc((time - tap) / (Taps / 2)));
                ReadOnlySpan<float> source = from.AsSpan(tap * width, width);
                int n = 0;
                for (; n <= width - Vector<float>.Count; n += Vector<float>.Count)
                {
                    (new Vector<float>(row[n..]) + (weight * new Vector<float>(source[n..]))).CopyTo(row[n..]);
                }

                for (; n < width; n++)
                {
                    row[n] += weight * source[n];
                }
            }
        }

        return excerpt.With(to, excerpt.Recording with { SampleRate = null, Gaps = [] });

        static double Sinc(double x) => x == 0 ? 1 : double.SinPi(x) / (Math.PI * x);
    }
}
