using System.Numerics;
using System.Runtime.InteropServices;
using Baseband.Numerics;
using Baseband.Phy;
using Baseband.Simulation;

namespace Baseband.Pipeline.Tests;

/// <summary>Each fault is named alone, with the value that mends it.</summary>
public sealed class DiagnosisTests
{
    private const int Frames = 24;

    private static readonly Scenario Slots = Capture.Small with { AccessPoints = 8, Users = 12, BlockSubcarriers = 12, Symbols = 14 };
    private static readonly Capture Clean = Capture.Of(Slots, Frames);
    private static readonly Capture Square = Capture.Of(Capture.Urban with { Symbols = 42, Subcarriers = 24 }, frames: 1).AsGrid();

    [Fact]
    public void A_sound_recording_has_no_fault()
    {
        Scenario sparse = Capture.Urban with { ActiveUsers = null, ActiveProbability = 0.04, Symbols = 14, BlockSubcarriers = 6 };

        foreach (Capture capture in
            Enumerable.Range(1, 4).Select(seed => Capture.Of(sparse, frames: 10, seed: seed)).Concat([Clean, Square]))
        {
            Diagnosis diagnosis = Diagnose(capture);
            Assert.Empty(diagnosis.Findings);
            Assert.True(diagnosis.Given.Decodes);
        }
    }

    [Fact]
    public void Noise_alone_is_given_no_cause()
    {
        Diagnosis diagnosis = Diagnose(Capture.Of(Slots with { ActiveUsers = 0, AssumedActivity = 0.3 }, frames: 10));

        Assert.Empty(diagnosis.Findings);
        Assert.StartsWith("no OFDM symbols", diagnosis.Limit, StringComparison.Ordinal);
    }

    [Fact]
    public void The_packet_format_is_solved_for()
    {
        Cell cell = Clean.Cell;
        Capture coded = Capture.Of(Slots with { Code = ChannelCode.Polar, PayloadBytes = 16 }, frames: 6);

        Names(Clean with { Cell = cell with { CellId = 32767 } }, ("cell_id", cell.CellId));
        Names(Clean with { Cell = cell with { CellId = 9, Gains = null, NoisePower = [] } }, ("cell_id", cell.CellId));
        foreach (int symbols in (int[])[41, 42])
        {
            // Their packets end in 4 and 6 bits of padding.
            Capture padded = Capture.Of(Capture.Urban with { Symbols = symbols, Subcarriers = 6 }, frames: 1).AsGrid();
            Names(padded with { Cell = padded.Cell with { CellId = 4711 } }, ("cell_id", cell.CellId));
        }

        Names(coded with { Cell = coded.Cell with { CellId = 4711 } }, ("cell_id", cell.CellId));
        Names(Clean with { Cell = cell with { Scrambling = false } }, ("scrambling", true));
        Names(Clean with { Cell = cell with { Crc = CrcKind.Crc16 } }, ("crc", "crc24a"));
        Names(Clean with { Cell = cell with { Modulation = Modulation.Qam16 } }, ("modulation", "qpsk"));
    }

    [Fact]
    public void The_symbols_phases_are_solved_for()
    {
        Capture With(OfdmSettings ofdm) =>
            Clean with { Cell = Clean.Cell with { Ofdm = ofdm }, Recording = Clean.Recording with { CentreFrequencyHz = null } };
        OfdmSettings right = Clean.Cell.Ofdm;

        Names(With(right with { PhaseCompensation = false }), ("phase_compensation", true));
        Names(With(right with { CarrierFrequencyHz = 3_700_000_000 }), ("carrier_frequency_hz", right.CarrierFrequencyHz));
    }

    [Fact]
    public void Swapped_parts_are_found_on_all_channels_or_some()
    {
        Names(Conjugated(Clean, _ => true), ("conjugated", null));
        Names(Conjugated(Clean, n => n is 1 or 4 or 5), ("conjugated", new[] { 1, 4, 5 }));
        Names(Conjugated(Clean, n => n != 3), ("conjugated", new[] { 0, 1, 2, 4, 5, 6, 7 }));
    }

    [Fact]
    public void Other_pilots_and_a_missing_row_are_told_apart()
    {
        SeededRandom random = new(1);
        PilotSet other = new(12, 7, [.. Enumerable.Range(0, 84).Select(_ => Phasor.Of(random.Next(1000) / 1000.0))]);
        Cell fewer = Clean.Cell with
        {
            Pilots = new(11, 7, Clean.Cell.Pilots.Values[..77].ToArray()),
            Gains = new(1, 8, 11, [.. Enumerable.Range(0, 88).Select(i => (double)Clean.Cell.Gains![0, i / 11, i % 11])]),
        };

        Names(Clean with { Cell = Clean.Cell with { Pilots = other } }, ("pilots", null));
        Names(Clean with { Cell = fewer }, ("unknown_senders", new[] { 11 }));
    }

    [Theory]
    [InlineData("cf64_le")]
    [InlineData("cf32_be")]
    [InlineData("ci16_le")]
    public void The_sample_type_is_found(string declared) =>
        Names(Clean with { Recording = Clean.Recording with { Format = SampleFormat.Parse(declared) } }, ("sample_type", "cf32_le"));

    [Fact]
    public void The_sample_rate_and_the_order_in_the_file_are_found()
    {
        long[] samples = MemoryMarshal.Cast<byte, long>(Clean.Bytes).ToArray();
        int length = samples.Length / 8;
        Capture planar =
            Clean.With(MemoryMarshal.AsBytes<long>([.. samples.Select((_, i) => samples[(i % length * 8) + (i / length)])]).ToArray());
        Capture fast = Capture.Of(Slots with { FftSize = 256 }, Frames);

        Names(planar with { Recording = planar.Recording with { Samples = length } }, ("interleaving", null));
        Names(fast with { Cell = fast.Cell with { Ofdm = Clean.Cell.Ofdm } }, ("sample_rate_hz", 3_840_000));
    }

    [Fact]
    public void Prefixes_of_one_length_are_found()
    {
        OfdmSettings ofdm = Clean.Cell.Ofdm;
        byte[] Before(int symbol, int samples) =>
            Clean.Bytes[(int)((ofdm.SymbolStart(symbol + 1) - samples) * 64)..(int)(ofdm.SymbolStart(symbol + 1) * 64)];

        Names(
            Clean.With([.. Enumerable.Range(0, 14 * Frames).SelectMany(symbol => Before(symbol, 16).Concat(Before(symbol, 128)))]),
            ("prefix_samples", 16));
    }

    [Theory]
    [InlineData(9000)]
    [InlineData(-111_000)]
    [InlineData(600_000)]
    public void The_whole_offset_is_given(double hertz)
    {
        Finding finding = Assert.Single(Diagnose(Clean.Turned(hertz)).Findings);

        Assert.Equal("frequency_offset_hz", finding.Cause);
        Assert.Equal(hertz, (double)finding.Value!, 30.0);
    }

    [Fact]
    public void Levels_are_measured_whether_or_not_packets_come()
    {
        SeededRandom random = new(1);
        float deviation = (float)Math.Sqrt(Clean.Cell.NoisePower[0] / 2);

        Assert.Equal(-24, Value(Clean.Map((_, _, part) => part / 16), "level_db"), 1.5);
        Assert.Equal(12, Value(Clean.Map((_, _, part) => part * 4), "level_db"), 1.5);
        Names(Clean.Map((_, n, part) => n == 5 ? deviation * (float)random.NextGaussian() : part), ("deaf_access_points", new[] { 5 }));
        Names(Clean.Map((_, n, part) => n == 2 ? Math.Clamp(part / deviation, -1, 1) : part), ("clipped_access_points", new[] { 2 }));
        Names(Clean.Map((_, n, part) => n == 2 ? 10 * part : part), ("loud_access_points", new[] { 2 }));
    }

    [Theory]
    [InlineData("transposed", "gains_transposed", "[access point, user]")]
    [InlineData("reordered", "channel_order", "another order")]
    [InlineData("path loss", "level_db", "dB, give")]
    [InlineData("path loss with odd links", "level_db", "dB, give")]
    [InlineData("large gains", "level_db", "multiply the gains by")]
    [InlineData("small gains", "level_db", "multiply the gains by")]
    [InlineData("large noise", "noise_db", "below the cell's noise_power")]
    [InlineData("small noise", "noise_db", "above the cell's noise_power")]
    public void Gains_and_noise_that_the_packets_belie_are_named(string fault, string cause, string words)
    {
        LinkGains gains = Square.Cell.Gains!;
        double Gain(int n, int user) => fault switch
        {
            "transposed" => gains[0, user, n],
            "reordered" => gains[0, ((7 * n) + 3) % 25, user],
            "path loss" => 40 - (10 * Math.Log10(gains[0, n, user])),
            "path loss with odd links" => n == user ? 12 : n == user + 1 ? 999 : 40 - (10 * Math.Log10(gains[0, n, user])),
            _ => gains[0, n, user] * (fault == "large gains" ? 1e3 : fault == "small gains" ? 1e-3 : 1),
        };
        Capture capture = Square with
        {
            Cell = Square.Cell with
            {
                Gains = new LinkGains(1, 25, 25, [.. Enumerable.Range(0, 625).Select(i => Gain(i / 25, i % 25))]),
                NoisePower = [Square.Cell.NoisePower[0] * (fault == "large noise" ? 1e6 : fault == "small noise" ? 1e-10 : 1)],
            },
        };

        Assert.Equal(cause, Assert.Single(Diagnose(capture).Findings).Cause);
        Assert.Contains(capture.Replay(), notice => notice.IsWarning && notice.Message.Contains(words, StringComparison.Ordinal));
    }

    [Fact]
    public void A_user_that_sends_late_is_named()
    {
        // The cell gains a user, whose signal is added 50 samples late.
        (SeededRandom random, OfdmSettings ofdm) = (new(2), Clean.Cell.Ofdm);
        Cell cell = Clean.Cell with
        {
            Pilots = new(
                13, 7, [.. Clean.Cell.Pilots.Values, .. Enumerable.Range(0, 7).Select(_ => Phasor.Of(random.Next(1000) / 1000.0))]),
            Gains = new(1, 8, 13, [.. Enumerable.Repeat((double)Clean.Cell.Gains![0, 0, 0], 104)]),
        };
        PacketCodec codec = new(cell);
        (byte[] bits, Complex[] elements, byte[] bytes) = (new byte[codec.Bits], new Complex[168], [.. Clean.Bytes]);
        Span<float> parts = MemoryMarshal.Cast<byte, float>(bytes.AsSpan());
        for (int frame = 0; frame < Frames - 1; frame++)
        {
            codec.Encode([.. Enumerable.Range(0, codec.PayloadBytes).Select(_ => (byte)random.Next(256))], bits);
            codec.Modulate(12, bits, elements);
            Complex[] channel =
                [.. Enumerable.Range(0, 8).Select(_ => random.NextComplexGaussian() * Math.Sqrt(cell.Gains[0, 0, 0] / 128))];
            for (int symbol = 0; symbol < 14; symbol++)
            {
                for (int time = -ofdm.PrefixLength(symbol); time < 128; time++)
                {
                    Complex value = ofdm.TransmitPhase(symbol) * Enumerable.Range(0, 12)
                        .Aggregate(Complex.Zero, (sum, k) => sum + (elements[(12 * symbol) + k] * Phasor.Of((k - 6) * time / 128.0)));
                    for (int n = 0, at = (int)(ofdm.SymbolStart((14 * frame) + symbol + 1) - 128 + time + 50) * 16; n < 8; n++, at += 2)
                    {
                        parts[at] += (float)(value * channel[n]).Real;
                        parts[at + 1] += (float)(value * channel[n]).Imaginary;
                    }
                }
            }
        }

        Names(Clean.With(bytes) with { Cell = cell }, ("users_out_of_step", new[] { 12 }));
    }

    [Fact]
    public void Two_faults_and_an_unknown_start_are_all_named()
    {
        Capture capture = Conjugated(Clean.Without(0, 777), _ => true);

        Diagnosis diagnosis = Diagnose(capture with { Cell = capture.Cell with { CellId = 99 } });

        Assert.Equal(["cell_id", "conjugated", "start_sample"], diagnosis.Findings.Select(finding => finding.Cause).Order());
        Assert.Equal(1920 - 777, (double)diagnosis.Findings.Single(finding => finding.Cause == "start_sample").Value!, 0.5);
    }

    private static Diagnosis Diagnose(Capture capture) =>
        Diagnoser.Run(Excerpt.Find(capture.Recording, capture.Cell, new()), capture.Cell, new());

    private static void Names(Capture capture, (string Cause, object? Value) expected)
    {
        IReadOnlyList<Finding> findings = Diagnose(capture).Findings;
        Assert.Equal([expected.Cause], findings.Select(finding => finding.Cause));
        Assert.Equal(expected.Value, findings[0].Value);
    }

    private static double Value(Capture capture, string cause)
    {
        Finding finding = Assert.Single(Diagnose(capture).Findings);
        Assert.Equal(cause, finding.Cause);
        return (double)finding.Value!;
    }

    private static Capture Conjugated(Capture capture, Func<int, bool> isSwapped)
    {
        int count = 0;
        return capture.Map((_, n, part) => count++ % 2 == 1 && isSwapped(n) ? -part : part);
    }
}
