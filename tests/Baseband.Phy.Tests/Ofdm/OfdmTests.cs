using System.Numerics;
using System.Runtime.InteropServices;
using Baseband.Numerics;

namespace Baseband.Phy.Tests;

public sealed class OfdmTests
{
    private const int Channels = 19;

    [Theory]
    [InlineData(15000, 128, 12, 0)]
    [InlineData(30000, 384, 301, 14)]
    [InlineData(120000, 256, 256, 57)]
    public void The_modulator_follows_the_standard(int spacing, int size, int subcarriers, int symbol)
    {
        OfdmSettings ofdm = Numerology(spacing, size, subcarriers);
        OfdmModulator modulator = new(ofdm, Channels);
        (ComplexMatrix grid, ComplexMatrix samples) = (RandomGrid(ofdm), new(modulator.MaxSymbolLength, Channels));

        int count = modulator.Modulate(symbol, grid, samples);

        Assert.Equal(size + ofdm.PrefixLength(symbol), count);
        for (int n = 0; n < count; n++)
        {
            Complex expected = Waveform(ofdm, grid, symbol, n % Channels, n - ofdm.PrefixLength(symbol));
            Assert.InRange((samples[n, n % Channels] - expected).Magnitude, 0, 1e-7);
        }
    }

    [Theory]
    [InlineData(128, 12, 0, 0, 0, -120)]
    [InlineData(384, 120, 0.3, 0, 0, -120)]
    [InlineData(256, 48, -0.4, 0.4, 0, -115)]
    [InlineData(1024, 792, 0.2, 0, 50e-6, -48)]
    public void Every_width_demodulates_a_late_detuned_and_stretched_symbol(
        int size, int subcarriers, double lateness, double offset, double rate, double mostErrorDb)
    {
        // Each channel has its own share of the offset.
        const int Symbol = 9;
        OfdmSettings ofdm = Numerology(15000, size, subcarriers);
        ComplexMatrix grid = RandomGrid(ofdm);
        double[] offsets = [.. Enumerable.Range(0, Channels).Select(channel => offset * channel / Channels / size)];
        SymbolClock clock = new(ofdm, 1000 + lateness, rate);
        SymbolWindow window = clock.Window(Symbol);
        long body = ofdm.SymbolStart(Symbol) + ofdm.PrefixLength(Symbol);
        SampleLayout layout = new(IsInt16: false, Channels);
        byte[] bytes = new byte[layout.BytesFor(size)];
        Span<float> parts = MemoryMarshal.Cast<byte, float>(bytes.AsSpan());
        parts.Fill(float.NaN);
        int[] used = rate == 0 ? [.. Enumerable.Range(0, Channels)] : [0, Channels - 1];
        for (int n = 0; n < size; n++)
        {
            double time = (window.First + n - body - clock.LatenessAt(body)) / (1 + rate);
            foreach (int channel in used)
            {
                Complex value = Waveform(ofdm, grid, Symbol, channel, time) * Phasor.Of(offsets[channel] * (window.First + n));
                (parts[2 * ((n * Channels) + channel)], parts[(2 * ((n * Channels) + channel)) + 1]) =
                    ((float)value.Real, (float)value.Imaginary);
            }
        }

        DemodulatorSetup setup = new(ofdm, layout, new Mixer(offsets), [], []);
        OfdmDemodulator[] widths =
        [
            new OfdmDemodulator<Lanes128, FloatReader<Lanes128>>(setup),
            new OfdmDemodulator<Lanes256, FloatReader<Lanes256>>(setup),
            new OfdmDemodulator<Lanes512, FloatReader<Lanes512>>(setup),
        ];
        foreach (OfdmDemodulator demodulator in widths)
        {
            ComplexMatrix heard = new(subcarriers, Channels);
            demodulator.Demodulate(bytes, window, new GridRows([heard], subcarriers, 0));

            foreach (int channel in used)
            {
                double error = Enumerable.Range(0, subcarriers).Sum(k => (heard[k, channel] - grid[k, channel]).Norm());
                double energy = Enumerable.Range(0, subcarriers).Sum(k => grid[k, channel].Norm());
                Assert.InRange(10 * Math.Log10(error / energy), -200, mostErrorDb);
                Assert.Equal(1, demodulator.Levels.Energy[0, channel] / energy, 0.01);
            }

            Assert.All(heard.Re.Flat[Channels..heard.Stride].ToArray(), padding => Assert.Equal(0, padding));
        }
    }

    [Fact]
    public void Every_width_reads_integers_and_their_peaks()
    {
        OfdmSettings ofdm = Numerology(15000, 128, 12) with { PhaseCompensation = false };
        SampleLayout layout = new(IsInt16: true, Channels);
        byte[] bytes = new byte[layout.BytesFor(128)];
        new SeededRandom(1).NextBytes(bytes);
        short[] parts =
            [.. MemoryMarshal.Cast<byte, short>(bytes).ToArray().Select((part, i) => (short)(i == 2 * Channels ? -32768 : part / 2))];
        MemoryMarshal.AsBytes(parts.AsSpan()).CopyTo(bytes);
        Complex Sample(int n, int channel) =>
            new Complex(parts[2 * ((n * Channels) + channel)], parts[(2 * ((n * Channels) + channel)) + 1]) / 32768;

        DemodulatorSetup setup = new(ofdm, layout, new Mixer(new double[Channels]), [], []);
        (OfdmDemodulator, GridDecoder)[] widths =
        [
            (new OfdmDemodulator<Lanes128, Int16Reader<Lanes128>>(setup), new GridDecoder<Lanes128, Int16Reader<Lanes128>>(layout)),
            (new OfdmDemodulator<Lanes256, Int16Reader<Lanes256>>(setup), new GridDecoder<Lanes256, Int16Reader<Lanes256>>(layout)),
            (new OfdmDemodulator<Lanes512, Int16Reader<Lanes512>>(setup), new GridDecoder<Lanes512, Int16Reader<Lanes512>>(layout)),
        ];
        foreach ((OfdmDemodulator demodulator, GridDecoder decoder) in widths)
        {
            (ComplexMatrix heard, ComplexMatrix plain) = (new(12, Channels), new(12, Channels));
            demodulator.Demodulate(bytes, new SymbolWindow(0, 0, Advance: 0, Rate: 0), new GridRows([heard], 12, 0));
            decoder.Decode(bytes, new GridRows([plain], 12, 0));

            for (int channel = 0, k = 0; channel < Channels; channel++, k = channel % 12)
            {
                Complex[] samples = [.. Enumerable.Range(0, 128).Select(n => Sample(n, channel))];
                Complex expected =
                    samples.Select((sample, n) => sample * Phasor.Of(-(k - 6) * n / 128.0)).Aggregate(Complex.Add) / Math.Sqrt(128);
                Assert.InRange((heard[k, channel] - expected).Magnitude, 0, 1e-6);
                Assert.Equal(samples.Max(sample => Math.Max(Math.Abs(sample.Real), Math.Abs(sample.Imaginary))),
                    demodulator.Levels.Peak[0, channel]);
                Assert.Equal(samples[k], plain[k, channel]);
            }
        }
    }

    [Fact]
    public void A_clock_keeps_its_fractions_after_a_year()
    {
        OfdmSettings ofdm = Numerology(30000, 4096, 3276);
        long symbol = 28L * 1000 * 86400 * 365, nominal = ofdm.SymbolStart(symbol);

        (long sample, double fraction) = new SymbolClock(ofdm, 0.25).Adjusted(nominal, 3, 1e-5).Start(symbol + 28);

        Assert.Equal(nominal + 122880 + 4, sample);
        Assert.Equal(0.4788, fraction, 1e-9);
    }

    private static OfdmSettings Numerology(int spacing, int size, int subcarriers) =>
        new() { SubcarrierSpacingHz = spacing, FftSize = size, Subcarriers = subcarriers, CarrierFrequencyHz = 3_800_015_000 };

    private static ComplexMatrix RandomGrid(OfdmSettings ofdm)
    {
        (SeededRandom random, ComplexMatrix grid) = (new(ofdm.FftSize), new(ofdm.Subcarriers, Channels));
        for (int i = 0; i < ofdm.Subcarriers * Channels; i++)
        {
            grid[i / Channels, i % Channels] = 0.05 * random.NextComplexGaussian();
        }

        return grid;
    }

    /// <summary>TS 38.211 5.3.1 and 5.4, at a time in samples from the end of the prefix.</summary>
    private static Complex Waveform(OfdmSettings ofdm, ComplexMatrix grid, int symbol, int channel, double time)
    {
        Complex sum = 0;
        for (int k = 0; k < ofdm.Subcarriers; k++)
        {
            sum += grid[k, channel] * Complex.FromPolarCoordinates(1, 2 * Math.PI * (k - (ofdm.Subcarriers / 2)) * time / ofdm.FftSize);
        }

        return sum * ofdm.TransmitPhase(symbol) / Math.Sqrt(ofdm.FftSize);
    }
}
