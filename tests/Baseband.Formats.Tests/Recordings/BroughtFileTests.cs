using System.IO.Compression;
using System.Runtime.InteropServices;

namespace Baseband.Formats.Tests;

public sealed class BroughtFileTests : Scratch
{
    private const string Rate = "'core:sample_rate': 1000000";

    [Theory]
    [InlineData("", "'core:datetime': '2026-03-01T10:00:00.0007Z'", "core:datetime starts 0.0007 s")]
    [InlineData(", 'core:offset': 70", "'core:datetime': '2026-03-01T10:00:00Z'", "core:offset starts 70")]
    public void Recordings_that_did_not_start_together_draw_a_warning(string keys, string capture, string naming)
    {
        Open(
            SaveSigMf("ap0", RandomBytes(400), Rate, "{'core:datetime': '2026-03-01T11:00:00+01:00'}"),
            SaveSigMf("ap1", RandomBytes(400), Rate + keys, $"{{{capture}}}"));
        AssertWarned(naming);
    }

    [Fact]
    public void Consecutive_files_are_never_more_access_points() => Refuses(
        () => Open(SaveSigMf("a0", RandomBytes(400)), SaveSigMf("a1", RandomBytes(400), "'core:offset': 100")), "core:offset", "cat");

    [Theory]
    [InlineData("000050", false)]
    [InlineData("000950", true)]
    public void A_time_that_jumps_is_a_possible_overflow(string fraction, bool warns)
    {
        Open(SaveSigMf("rx", RandomBytes(400), Rate, "{'core:sample_start': 0, 'core:datetime': '2026-03-01T10:00:00.000000Z'}, "
            + $"{{'core:sample_start': 50, 'core:datetime': '2026-03-01T10:00:00.{fraction}Z'}}"));
        Assert.Equal(warns, Heard.Exists(notice => notice.Message.Contains("core:datetime jumps by 900", StringComparison.Ordinal)));
        Assert.Equal(warns, Heard.Count > 0);
    }

    [Fact]
    public void Metadata_from_MATLAB_is_read()
    {
        Save("rx.sigmf-data", RandomBytes(400));
        Recording recording = Open(Save("rx.sigmf-meta", """
            {"global": {"core:datatype": "ci16_le", "core:sample_rate": "1.92e6", "core:num_channels": "2",
              "core:extensions": {"name": "antenna", "version": "1.0.0", "optional": true}},
             "captures": {"core:sample_start": "0", "core:frequency": "2.45e9"}}
            """));
        Assert.Equal((2, 1.92e6, 2.45e9), (recording.Channels, recording.SampleRate, recording.CentreFrequencyHz));
    }

    [Theory]
    [InlineData("(2, 1024)", false, false)]
    [InlineData("(1024, 2)", true, false)]
    [InlineData("(1024, 2)", false, true)]
    [InlineData("(2, 1024)", true, true)]
    public void Saved_arrays_of_samples_are_read_along_their_longer_axis(string shape, bool isFortran, bool isInterleaved)
    {
        (byte[] a, byte[] b) = (RandomBytes(8192), RandomBytes(8192, seed: 2));
        byte[] rows = Interleave(8, a, b);
        Assert.Equal(rows, ReadAll(Open(Save("rx.npy", NpyBytes("<c8", shape, isInterleaved ? rows : [.. a, .. b], isFortran)))));
    }

    [Theory]
    [InlineData("MATLAB 5.0 MAT-file\0\0", "MAT-file")]
    [InlineData("0.125,-0.5\r\n", "text file")]
    public void Files_that_are_not_samples_are_named(string start, string naming) =>
        Refuses(() => OpenRaw(Save("rx.dat", string.Concat(Enumerable.Repeat(start, 60)))), naming, "numpy.save");

    [Fact]
    public void A_gzip_file_without_its_end_is_read_with_a_warning()
    {
        using MemoryStream packed = new();
        using (GZipStream gzip = new(packed, CompressionLevel.Fastest))
        {
            gzip.Write(RandomBytes(4000));
        }

        Assert.Equal(RandomBytes(4000), ReadAll(OpenRaw(Save("whole.gz", packed.ToArray()))));
        AssertNoWarning();
        Assert.Equal(RandomBytes(4000), ReadAll(OpenRaw(Save("cut.gz", packed.ToArray()[..^8]))));
        AssertWarned("cut short");
    }

    [Theory]
    [InlineData(2047, 3, 6)]
    [InlineData(2047, 1, 0)]
    [InlineData(2400, 3, 0)]
    public void A_converter_of_12_bits_clips_in_16(short largest, int repeats, long clipped)
    {
        short[] parts = [511, 0, .. Enumerable.Repeat<short[]>([2047, 5, -2047, 0, 9, -2048], repeats).SelectMany(part => part), 100, 0];
        parts[^2] = largest == 2047 ? (short)100 : largest;
        Recording recording = OpenRaw(Save("rx.iq", MemoryMarshal.AsBytes(parts.AsSpan()).ToArray()));
        ChannelMeter meter = new(recording);
        using Stream stream = recording.Open();
        meter.Read(stream, long.MaxValue);
        Assert.Equal(clipped, meter.Levels[0].Clipped);
    }

    [LinuxFact]
    public void A_locked_input_is_read()
    {
        string path = Save("rx.iq", RandomBytes(400));
        using FileStream recorder = new(path, FileMode.Open, FileAccess.Write, FileShare.None);
        Assert.Equal(RandomBytes(400), ReadAll(OpenRaw(path)));
    }
}
