using System.Globalization;
using System.Numerics;
using System.Runtime.InteropServices;
using System.Text.RegularExpressions;
using Baseband.Numerics;
using Baseband.Phy;
using Baseband.Simulation;

namespace Baseband.Pipeline.Tests;

public sealed class AcquisitionTests
{
    [Theory]
    [InlineData(15000, 128, 1, 140, 7000.5, 50, 0.4)]
    [InlineData(15000, 128, 12, 14, 0, 0, 0)]
    [InlineData(15000, 256, 4, 33, 3.3, -50, -0.4)]
    [InlineData(30000, 384, 12, 5, 1200.7, 17, 0.1)]
    [InlineData(60000, 128, 12, 3, 30000.2, 0, -0.25)]
    [InlineData(120000, 128, 2, 45, 777.4, -30, 0.33)]
    public void Any_start_offset_and_clock_are_found(int spacing, int size, int width, int symbols, double start, double ppm, double offset)
    {
        Scenario scenario = Capture.Small with
        {
            SpacingHz = spacing,
            FftSize = size,
            BlockSubcarriers = width,
            Symbols = symbols,
            StartSample = start,
            ClockPpm = ppm,
            FrequencyOffsetHz = offset * spacing,
        };

        Reception reception = Capture.Of(scenario, frames: 700 / symbols, "ci16_le").Run(Capture.Auto).Delivers(0.01);

        Assert.Equal(start, reception.Frames[0].StartSeconds * size * spacing, 0.4);
        Assert.Equal(offset, Figure(reception, @"offset is (\S+) Hz") / spacing, 1e-3);
    }

    [Fact]
    public void Orthogonal_pilots_that_are_all_in_use_are_found() => Capture
        .Of(Capture.Small with { Users = 7, ActiveUsers = 7, StartSample = 999 }, frames: 12, "ci16_le")
        .Run(new() { FindStart = true })
        .Delivers(0.01);

    [Fact]
    public void A_wide_carrier_is_followed_at_50_ppm()
    {
        Scenario wide = Capture.Small with
        {
            SnrDb = 20,
            FftSize = 1024,
            Subcarriers = 792,
            BlockSubcarriers = 3,
            Modulation = Modulation.Qam16,
            ClockPpm = 50
        };

        Reception reception = Capture.Of(wide, frames: 4, "ci16_le").Run(new() { FindStart = true }).Delivers(0.01);

        Assert.Equal(50, Figure(reception, @"clock (\S+) ppm fast"), 3.0);
    }

    [Fact]
    public void An_offset_that_drifts_is_followed()
    {
        Capture steady = Capture.Of(Capture.Small with { Symbols = 140, BlockSubcarriers = 1, Subcarriers = 6, SnrDb = 25 }, frames: 20);
        Span<float> parts = MemoryMarshal.Cast<byte, float>(steady.Bytes.AsSpan());
        for (int i = 0; i < parts.Length; i += 2)
        {
            // From 200 Hz, by 1 kHz a second.
            double time = i / 2 / steady.Channels / 1.92e6;
            Complex value = new Complex(parts[i], parts[i + 1]) * Phasor.Of((200 * time) + (500 * time * time));
            (parts[i], parts[i + 1]) = ((float)value.Real, (float)value.Imaginary);
        }

        Reception reception = steady.Run(new() { FindFrequencyOffset = true }).Delivers(0.05).Delivers(0.01, packet => packet.Frame >= 8);

        Assert.Equal(402, Figure(reception, @"end, the frequency offset is (\S+) Hz"), 5.0);
    }

    [Fact]
    public void Samples_that_were_dropped_without_a_word_are_recovered_from()
    {
        Capture capture = Capture.Of(Capture.Small with { StartSample = 100 }, frames: 60, "ci16_le");

        capture.Without(30 * capture.FrameSamples, 333).Run(Capture.Auto)
            .Delivers(isWanted: packet => packet.Frame is < 29 or > 50).Warns("jumped by -333 samples");
    }

    [Fact]
    public void Neither_gains_nor_noise_are_needed()
    {
        Capture capture = Capture.Of(Capture.Urban with { StartSample = 12345.6, FrequencyOffsetHz = 417 }, frames: 2, "ci16_le");

        Reception reception =
            (capture with { Cell = capture.Cell with { Gains = null, NoisePower = [] } }).Run(Capture.Auto, visit: _ => { });

        Assert.Equal(12345.6, reception.IsQuiet().Frames[0].StartSeconds * 1.92e6, 0.25);
    }

    [Fact]
    public void Finding_nothing_is_said_with_the_likely_cause()
    {
        SeededRandom random = new(1);
        Capture capture = Capture.Of(Capture.Small with { Symbols = 140, BlockSubcarriers = 1, FrequencyOffsetHz = 3000 }, frames: 3);
        Capture noise = capture.Map((_, _, _) => 0.01f + (1e-3f * (float)random.NextGaussian()));
        Cell other =
            capture.Cell with { Pilots = new PilotSet(8, 7, [.. Enumerable.Range(0, 56).Select(_ => random.NextComplexGaussian())]) };

        Assert.Empty(noise.Run(Capture.Auto).Warns("found no frame", "no cyclic prefixes").Frames);
        Assert.Equal(3, noise.Run(new() { FindFrequencyOffset = true }).Warns("found no offset").Frames.Count);
        Assert.Empty((capture with { Cell = other }).Run(Capture.Auto).Warns("not the cell's pilots").Frames);
        (noise with { Recording = noise.Recording with { IsLive = true } }).Run(Capture.Auto).Warns("goes on looking");
    }

    [Fact]
    public void Each_access_point_may_have_its_own_start_and_offset()
    {
        Capture capture = Capture.Of(Capture.Small with { StartSample = 20.4, StartSpreadSamples = 500, OffsetSpreadHz = 3000 }, frames: 3);

        capture.Run(new() { StartSamples = [.. capture.Source.StartSamples], FrequencyOffsetsHz = capture.Source.OffsetsHz }).Delivers()
            .IsQuiet();
    }

    [Fact]
    public void A_recording_tuned_off_centre_is_shifted()
    {
        Capture capture = Capture.Of(Capture.Small with { TuningHz = -412345 }, frames: 2);

        Assert.Contains("shifted by -412345 Hz", capture.Run().Delivers().IsQuiet().Notes, StringComparison.Ordinal);
        (capture with { Recording = capture.Recording with { CentreFrequencyHz = 2.4e9 } }).Run().Warns("lies outside it");
    }

    [Theory]
    [InlineData(0, 0)]
    [InlineData(30, 4000)]
    public void A_dc_spike_is_warned_of_and_can_be_taken_out(double db, double offset)
    {
        Capture capture = Capture.Of(Capture.Urban with { DcDb = db, FrequencyOffsetHz = offset }, frames: 2);
        FrontEndOptions options = new() { FrequencyOffsetsHz = [offset] };
        Capture clean = Capture.Of(Capture.Urban with { FrequencyOffsetHz = offset }, frames: 2);

        capture.Run(options).Warns("DC spike on subcarrier 6", "RemoveDc");
        Assert.InRange(
            capture.Run(options with { RemoveDc = true }).IsQuiet().Packets.Count - clean.Run(options).IsQuiet().Packets.Count, -2, 240);
    }

    private static double Figure(Reception reception, string pattern) =>
        double.Parse(Regex.Match(reception.Notes, pattern).Groups[1].Value, CultureInfo.InvariantCulture);
}
