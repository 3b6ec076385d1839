using Baseband.Formats;
using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>Each channel's power spectrum, for the eye.</summary>
internal static class Spectra
{
    private const int Segments = 140, MostBytes = 16 << 20;

    // Any numerology serves, since only its FFT windows are used.
    private static readonly OfdmSettings Windows = new() { SubcarrierSpacingHz = 15000, FftSize = 512, Subcarriers = 512 };

    /// <summary>
    /// The mean power as [bin, channel], from the lowest frequency up, in units in which white noise has its power per sample. The bins
    /// of a resource grid are its subcarriers.
    /// </summary>
    public static RealMatrix Measure(Recording recording, long firstSample)
    {
        long samples = (recording.GridSubcarriers * Segments) ?? Windows.SymbolStart(Segments);
        Excerpt excerpt = Excerpt.Read(recording, firstSample, (int)Math.Min(samples * recording.BytesPerInstant, MostBytes));
        (float[] parts, int width) = (excerpt.ToFloats(), 2 * excerpt.Channels);
        if (recording.GridSubcarriers is int subcarriers)
        {
            (RealMatrix power, int symbols) = (new(subcarriers, excerpt.Channels), excerpt.Length / subcarriers);
            for (int at = 0; at < symbols * subcarriers * width; at++)
            {
                power[at / width % subcarriers, at % width / 2] += parts[at] * parts[at] / symbols;
            }

            return power;
        }

        SymbolClock clock = new(Windows, 0);
        for (int symbol = 0; Windows.SymbolStart(symbol + 1) <= excerpt.Length; symbol++)
        {
            for (int at = 0; at < Windows.FftSize; at++)
            {
                // Hann's window, with a mean square of 1.
                float weight = (float)((1 - double.CosPi(2.0 * at / Windows.FftSize)) / Math.Sqrt(1.5));
                foreach (ref float part in parts.AsSpan((int)(clock.Window(symbol).First + at) * width, width))
                {
                    part *= weight;
                }
            }
        }

        Excerpt weighted = excerpt.With(parts, excerpt.Recording with { Gaps = [] });
        StreamWindow window = new(weighted.Recording, weighted.Bytes);
        return new BandSearch(new(Windows, window.Layout, new Mixer(new double[excerpt.Channels]), [], []))
            .Spectrum(window, clock, 0, weighted.Length);
    }
}
