using System.Numerics;
using System.Text;
using Baseband.Phy;
using CsCheck;

namespace Baseband.Formats.Tests;

public sealed class CellFileTests : Scratch
{
    private const string Plain = """
        {"version": 1, "ofdm": {"subcarrier_spacing_hz": 15000, "fft_size": 128, "subcarriers": 12, "carrier_frequency_hz": 3800000000},
         "block": {"subcarriers": 1, "symbols": 140}, "modulation": "qpsk", "activity": 0.25,
         "pilots": "pilots.npy", "gains": "gains.csv", "noise_power": 1e-6}
        """;

    public CellFileTests()
    {
        CellArrays.WritePilots(Pilots(users: 3), PathOf("pilots.npy"));
        Save("gains.csv", "0.1,0.2,0.3\n0.4,0.5,0.6\n");
    }

    [Fact]
    public void Any_cell_reads_back_as_written() =>
        ForAll(Gen.Select(Gen.Int[1, 5], Gen.Int[1, 4], Gen.Int[0, 2], Gen.Int[0, 2], Gen.Bool, Gen.Double[0.01, 1], Gen.Enum<CrcKind>()),
            sample =>
        {
            (int users, int points, int gainsKind, int noiseKind, bool flag, double share, CrcKind crc) = sample;
            int blocks = gainsKind == 2 ? 4 : 1;
            var cell = new Cell
            {
                CellId = (int)(32767 * share),
                Ofdm = new()
                {
                    SubcarrierSpacingHz = 30000,
                    FftSize = 384,
                    Subcarriers = 24,
                    CarrierFrequencyHz = 28_000_000_001,
                    PhaseCompensation = flag
                },
                Block = new(6, 14),
                Modulation = flag ? Modulation.Qam16 : Modulation.Qpsk,
                Crc = crc,
                Scrambling = !flag,
                Activity = share,
                Pilots = Pilots(users),
                Gains = gainsKind == 0 ? null
                    : new(blocks, points, users, [.. Enumerable.Range(1, blocks * points * users).Select(at => at * share * 1e-12)]),
                NoisePower = [.. Enumerable.Range(1, noiseKind == 2 ? points : noiseKind).Select(at => at * share * 1e-16)],
                UserIds = flag ? [.. Enumerable.Range(0, users).Select(at => 65534 - at)] : [],
                UserOffsetHz = flag ? 100 * share : 0,
                MaxDelaySeconds = flag ? 0 : 1e-6 * share,
            };
            string path = PathOf($"{Guid.NewGuid()}/{(flag ? "cell" : "roof")}.json");
            CellFile.Save(cell, path);
            Cell read = CellFile.Load(path);
            Assert.Equal(
                cell, read with { Pilots = cell.Pilots, Gains = cell.Gains, NoisePower = cell.NoisePower, UserIds = cell.UserIds });
            Assert.Equal(cell.Pilots.Values, read.Pilots.Values);
            Assert.Equal(cell.NoisePower, read.NoisePower);
            Assert.Equal(cell.UserIds, read.UserIds);
            Assert.All(Enumerable.Range(0, 4), block =>
                Assert.Equal(cell.Gains?.ForBlock(block).ToArray(), read.Gains?.ForBlock(block).ToArray()));
            Assert.Equal(Directory.GetFiles(Path.GetDirectoryName(path)!).Order(), CellFile.FilesSavedAs(cell, path).Order());
            Assert.Equal(CellFile.FilesSavedAs(cell, path), CellFile.FilesOf(path));
        }, count: 30);

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    public void A_file_typed_on_Windows_is_read(string encodingName)
    {
        Save("data/g.csv", "0,1;0,2;0,3\r\n0,4;0,5;0,6\r\n");
        string text = "// café\n/* roof */" + Plain.Replace("15000", "15e3").Replace("qpsk", "QPSK").Replace("3800000000", "3.8e9")
            .Replace("gains.csv", @"data\\g.csv").Replace("1e-6}", "1e-6,}");
        Encoding encoding = Encoding.GetEncoding(encodingName);
        Cell cell = CellFile.Load(
            Save("cell.json", [.. encoding.GetPreamble(), .. encoding.GetBytes(text.ReplaceLineEndings("\r\n"))]), Heard.Add);
        Assert.Equal((15000, 3_800_000_000, Modulation.Qpsk, 0.6f),
            (cell.Ofdm.SubcarrierSpacingHz, cell.Ofdm.CarrierFrequencyHz, cell.Modulation, cell.Gains?[0, 1, 2]));
        Assert.Empty(Heard);
    }

    [Theory]
    [InlineData("noise_power", "noise_pwr", "\"noise_pwr\"", "\"noise_power\"")]
    [InlineData("noise_power", "noise", "\"noise\"", "\"noise_power\"")]
    [InlineData("fft_size", "FFTsize", "\"ofdm.FFTsize\"", "\"ofdm.fft_size\"")]
    [InlineData("activity", "phase_compensation", "unknown", "\"ofdm.phase_compensation\"")]
    [InlineData("\"version\": 1", "\"version\": 2, \"new\": 0", "version is 2", "newer")]
    [InlineData("\"version\": 1", "\"activity\": 1", "activity", "twice")]
    [InlineData("0.25", "null", "activity", "null")]
    [InlineData("0.25", "25", "activity is 25", "probability")]
    [InlineData("0.25", "\"a quarter\"", "activity", "a finite number")]
    [InlineData("0.25", "NaN", "line 2", "finite")]
    [InlineData("1e-6", "-90", "noise_power", "dB")]
    [InlineData("1e-6", "[1, 2, 3]", "3 values", "2 access points")]
    [InlineData("128", "128.5", "ofdm.fft_size is 128.5", "whole")]
    [InlineData("\"fft_size\": 128,", "", "ofdm.fft_size", "missing")]
    [InlineData("140", "2000000000", "block", "16384")]
    [InlineData("\"qpsk\"", "\"64qam\"", "64qam", "qpsk, 16qam")]
    [InlineData("\"qpsk\"", "'qpsk'", "line 2", "double quotes")]
    [InlineData("\"qpsk\"", "\"\\ud800\"", "escape", "cell.json")]
    [InlineData("\"modulation\"", "\"a\\nb\"", "a\\u000ab", "unknown")]
    [InlineData("pilots.npy", "absent.npy", "absent.npy", "no such file")]
    public void A_mistake_is_refused_with_its_key_and_a_remedy(string right, string wrong, string first, string second) =>
        Refuses(() => CellFile.Load(Save("cell.json", Plain.Replace(right, wrong))), first, second);

    [Fact]
    public void Deep_or_huge_files_are_refused_with_the_limit()
    {
        Refuses(() => CellFile.Load(Save("cell.json", new string('[', 100_000))), "cell.json", "64 levels");
        Refuses(() => CellFile.Load(Save("cell.json", new byte[5 << 20])), "cell.json", "4 MiB");
    }

    [Theory]
    [InlineData("0.1,0.4\n0.2,0.5\n0.3,0.6\n", "[access points, 3]", "transpose")]
    [InlineData("-80,-90,-100\n", "gains.csv", "dB")]
    [InlineData("0,0,0\n", "gains.csv", "zero")]
    public void Wrong_gains_are_refused(string gains, string first, string second)
    {
        Save("gains.csv", gains);
        Refuses(() => CellFile.Load(Save("cell.json", Plain)), first, second);
    }

    [Fact]
    public void Rows_sorted_as_text_are_warned_of()
    {
        Save("gains.csv", "ap1,1.5,1,1\nap10,1,1,1\nap2,1,1,1\n");
        CellFile.Load(Save("cell.json", Plain), Heard.Add);
        AssertWarned("\"ap10\" comes before \"ap2\"");
    }

    [Fact]
    public void Pilots_of_unit_norm_are_warned_of()
    {
        CellArrays.WritePilots(Pilots(users: 3, magnitude: 0.5), PathOf("pilots.npy"));
        CellFile.Load(Save("cell.json", Plain), Heard.Add);
        AssertWarned("squared norm Kp = 4", "multiply them by 2");
    }

    [Fact]
    public void Noise_may_be_a_file_with_a_value_for_each_access_point()
    {
        Save("noise.txt", "noise\n1,5e-6\n2,5e-6\n");
        Assert.Equal([1.5e-6, 2.5e-6], CellFile.Load(Save("cell.json", Plain.Replace("1e-6", "\"noise.txt\""))).NoisePower);
    }

    [Fact]
    public void The_numerology_is_read_without_the_arrays() =>
        Assert.Equal(1_920_000, CellFile.LoadOfdm(Save("cell.json", Plain.Replace("pilots.npy", "absent.npy"))).SampleRate);

    private static PilotSet Pilots(int users, double magnitude = 1) =>
        new(users, 4, [.. Enumerable.Range(0, 4 * users).Select(at => Complex.FromPolarCoordinates(magnitude, at * at))]);
}
