using System.IO.Compression;
using Baseband.Phy;
using CsCheck;

namespace Baseband.Formats.Tests;

public sealed class RawIqTests : Scratch
{
    [Fact]
    public void One_file_has_the_cells_channels_unless_told_otherwise()
    {
        string[] path = [Save("rx.iq", RandomBytes(1203))];
        var format = new SampleFormat(SampleType.I16);
        Assert.True(RecordingFiles.Open(path, format, null, Notices, cellChannels: 3) is { Channels: 3, Samples: 100, PartialBytes: 3 });
        Assert.Equal(2, RecordingFiles.Open(path, format, 2, Notices, cellChannels: 3).Channels);
        Assert.Empty(Heard);
        Assert.Equal(RandomBytes(1203), ReadAll(OpenRaw(path)));
        Assert.Contains("`channels`", Assert.Single(Heard).Message, StringComparison.Ordinal);
    }

    [Fact]
    public void Files_side_by_side_are_interleaved_at_any_size_of_read() =>
        ForAll(Gen.Select(Gen.Int[2, 5], Gen.Enum<SampleType>(), Gen.Int[1, 3], Gen.Int[0, 300], Gen.Int[1, 500]), sample =>
        {
            (int files, SampleType type, int channels, int samples, int piece) = sample;
            int width = channels * new SampleFormat(type).BytesPerSample;
            byte[][] parts = [.. Enumerable.Range(0, files).Select(seed => RandomBytes(samples * width, seed))];
            Recording read = RecordingFiles.Open(
                [.. parts.Select((part, at) => Save($"ch{at}.iq", part))], new SampleFormat(type), channels, Notices);
            Assert.Equal((files * channels, samples), (read.Channels, read.Samples));
            Assert.Equal(Interleave(width, parts), ReadAll(read, piece));
        });

    [Theory]
    [InlineData("ch1_rx ch10_rx ch2_rx", "ch1_rx ch2_rx ch10_rx")]
    [InlineData("r7/ap3/3 r7/ap12/12 r7/ap02/02", "r7/ap02/02 r7/ap3/3 r7/ap12/12")]
    [InlineData("r1c0 r1c10 r1c2 r2c0", "r1c0 r1c2 r1c10 r2c0")]
    [InlineData("r2c0 r1c0 r2c1 r1c1", "r2c0 r1c0 r2c1 r1c1")]
    [InlineData("south2 north1", "south2 north1")]
    public void Names_that_differ_in_a_number_are_sorted_by_it(string given, string sorted) =>
        Assert.Equal(sorted, string.Join(' ', NumberedNames.Sort(given.Split(' '))));

    [Fact]
    public void Sorting_is_noted_and_unequal_files_end_with_the_shortest()
    {
        byte[] ten = RandomBytes(700_002, seed: 10), two = RandomBytes(700_040, seed: 2);
        Assert.Equal(Interleave(4, two, ten), ReadAll(OpenRaw(Save("ch10", ten), Save("ch2", two)), piece: 1 << 20));
        Assert.Contains(Heard, notice => !notice.IsWarning && notice.Message.Contains("sorted by their number", StringComparison.Ordinal));
        AssertWarned("175000", "175010", "10 samples will be left over");
    }

    [Fact]
    public void Reading_allocates_nothing()
    {
        string[] paths = [Save("ch0", new byte[1 << 21]), Save("ch1", new byte[1 << 21])];
        string withHeader = SaveSigMf("rx", new byte[1 << 21], "", "{'core:header_bytes': 4}");
        byte[] buffer = new byte[1 << 16];
        Assert.All([OpenRaw(paths[0]), OpenRaw(paths), Open(withHeader)], recording =>
        {
            using Stream stream = recording.Open();
            stream.ReadExactly(buffer);
            long before = GC.GetAllocatedBytesForCurrentThread();
            for (int piece = 0; piece < 30; piece++)
            {
                stream.ReadExactly(buffer);
            }

            Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
        });
    }

    [Fact]
    public void A_gzip_file_is_unpacked_as_it_is_read()
    {
        using (var gzip = new GZipStream(File.Create(PathOf("rx.iq.gz")), CompressionLevel.Fastest))
        {
            gzip.Write(RandomBytes(4000));
        }

        Assert.Equal(RandomBytes(4000), ReadAll(OpenRaw(PathOf("rx.iq.gz"))));
    }

    [Fact]
    public void Nothing_is_guessed()
    {
        string path = Save("rx.cf32", RandomBytes(64));
        Refuses(() => Open(path), "rx.cf32", "`format`");
        Refuses(() => Open(Save("lone.sigmf-data", RandomBytes(64))), "lone.sigmf-meta", "`format`");
        Refuses(() => OpenRaw(path, PathOf("./rx.cf32")), "twice");
        Refuses(() => OpenRaw(PathOf("absent.iq")), "absent.iq", "no such file");
        Refuses(() => OpenRaw(PathOf("")), "folder");
        Refuses(() => OpenRaw(Save("rx.wav", "RIFF0000WAVEfmt ")), "WAV");
        Refuses(() => OpenRaw("udp://127.0.0.1:5000"), "tcp://HOST:PORT");
    }
}
