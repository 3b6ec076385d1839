using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.InteropServices;
using Baseband.Phy;

namespace Baseband.Simulation.Tests;

/// <summary>Holds each fault of the radios to its definition, against the same traffic from perfect radios.</summary>
public sealed class ScenarioRecordingTests
{
    private const int Channels = 3;
    private static readonly Scenario Loud = Small.Cell with { AccessPoints = Channels, SnrDb = 80 };

    [Fact]
    public void Each_access_point_starts_where_the_recording_says_and_turns_at_its_offset()
    {
        Scenario faulty =
            Loud with { StartSample = 700, StartSpreadSamples = 300, FrequencyOffsetHz = 417, OffsetSpreadHz = 50, TuningHz = 45000 };
        var recording = new ScenarioRecording(faulty, 1, default);
        Complex[][] clean = Samples(Loud), found = Samples(faulty);
        Assert.Equal(Channels, recording.StartSamples.Distinct().Count());
        Assert.Equal(3_800_045_000, recording.CentreFrequencyHz);
        foreach ((int channel, double start) in recording.StartSamples.Index())
        {
            Assert.InRange(start, 700, 1000);
            Assert.InRange(recording.OffsetsHz[channel], 367, 467);
            double radians = 2 * Math.PI * (recording.OffsetsHz[channel] - 45000) / 1.92e6;
            AssertClose(clean[channel].Select((value, n) =>
                value * Complex.FromPolarCoordinates(1, radians * (n + start))), found[channel][(int)start..]);
            Assert.True(found[channel][..700].Average(Small.Norm) > 1e-2, "traffic leads up to frame 0");
        }
    }

    [Theory]
    [InlineData(0, 10.25)]
    [InlineData(-300, 0)]
    [InlineData(500, 3000.5)]
    public void A_clock_that_is_off_samples_the_same_symbols_at_other_times(double ppm, double start)
    {
        // The last symbol is a sum of 12 tones, which the perfect recording gives and which can be evaluated at any time.
        Complex[] body = Samples(Loud)[1][^128..], found = Samples(Loud with { ClockPpm = ppm, StartSample = start })[1];
        Complex[] tones = [.. Enumerable.Range(-6, 12).Select(bin => body.Select((value, n) => value * Tone(-bin, n)).Sum() / 128)];
        int first = found.Length - 100;
        AssertClose(
            Enumerable.Range(first, 70)
                .Select(n => tones.Select((tone, k) => tone * Tone(k - 6, ((n - start) / (1 + (ppm * 1e-6))) - (11520 - 128))).Sum()),
            found[first..]);

        static Complex Tone(int bin, double time) => Complex.FromPolarCoordinates(1, 2 * Math.PI * bin * time / 128);
    }

    [Fact]
    public void Noise_and_DC_have_the_powers_that_the_cell_and_the_scenario_give()
    {
        Scenario quiet = Loud with { ActiveUsers = 0, NoiseSpreadDb = 10, DcDb = 6 };
        foreach ((Complex[] samples, double noise) in Samples(quiet).Zip(new ScenarioRecording(quiet, 1, default).Cell.NoisePower))
        {
            Complex mean = samples.Sum() / samples.Length;
            Assert.Equal(3.98, mean.Norm() / noise, 0.15);
            Assert.Equal(1, samples.Average(sample => (sample - mean).Norm()) / noise, 0.05);
        }
    }

    [Fact]
    public void Integers_hold_the_same_signal_in_the_units_of_their_own_cell()
    {
        var recording = new ScenarioRecording(Loud, 1, SampleFormat.Parse("cu16_be"));
        using var bytes = new MemoryStream();
        Assert.Equal(0, recording.Write(bytes, 2));
        double scale = Math.Sqrt(1e-6 / recording.Cell.NoisePower[0]) / 32768;
        double[] parts = [.. bytes.ToArray().Chunk(2).Select(part => scale * (BinaryPrimitives.ReadUInt16BigEndian(part) - 32768))];
        AssertClose(Samples(Loud)[0], [.. parts.Chunk(2 * Channels).Select(instant => new Complex(instant[0], instant[1]))]);
    }

    [Fact]
    public void What_an_integer_cannot_hold_is_clipped_and_counted()
    {
        using var bytes = new MemoryStream();
        var encoder = new SampleEncoder(bytes, SampleFormat.Parse("ci8"), 2);
        encoder.Add([0.5f, 1], [-1, -3], 1);
        encoder.Flush();
        Assert.Equal([64, -128, 127, -128], bytes.ToArray().Select(value => (int)(sbyte)value));
        Assert.Equal(2, encoder.Clipped);
    }

    private static Complex[][] Samples(Scenario scenario)
    {
        using var bytes = new MemoryStream();
        new ScenarioRecording(scenario, 1, default).Write(bytes, 2);
        float[][] instants = [.. MemoryMarshal.Cast<byte, float>(bytes.ToArray()).ToArray().Chunk(2 * Channels)];
        return [.. Enumerable.Range(0, Channels)
            .Select(at => instants.Select(parts => new Complex(parts[2 * at], parts[(2 * at) + 1])).ToArray())];
    }

    private static void AssertClose(IEnumerable<Complex> expected, Complex[] found)
    {
        Complex[] wanted = [.. expected];
        Assert.InRange(wanted.Select((value, n) => (value - found[n]).Norm()).Sum() / wanted.Sum(Small.Norm), 0, 1e-6);
    }
}
