using System.Security.Cryptography;
using System.Text.Json;
using Baseband.Phy;
using CsCheck;

namespace Baseband.Formats.Tests;

public sealed class SigMfRecordingTests : Scratch
{
    // A hundred samples of ci16_le.
    private static readonly byte[] Data = RandomBytes(400);

    [Fact]
    public void Any_recording_reads_back_as_written() =>
        ForAll(Gen.Select(Gen.Enum<SampleType>(), Gen.Bool, Gen.Int[1, 9], Gen.Int[0, 50]), sample =>
    {
        (SampleType type, bool isBig, int channels, int samples) = sample;
        var format = new SampleFormat(type, isBig && type is not (SampleType.I8 or SampleType.U8));
        byte[] data = RandomBytes(samples * channels * format.BytesPerSample);
        string path = PathOf($"{Guid.NewGuid()}.sigmf-meta");
        using (var writer = new SigMfWriter(path, format, channels, 1.92e6, 3.8e9, "a \"quoted\" text"))
        {
            writer.Data.Write(data);
        }

        Recording read = Open(path);
        Assert.Equal((format, channels, samples, 1.92e6, 3.8e9),
            (read.Format, read.Channels, read.Samples, read.SampleRate, read.CentreFrequencyHz));
        Assert.Equal(data, ReadAll(read));
        using JsonDocument strict = JsonDocument.Parse(File.ReadAllBytes(path));
        Assert.Equal(["global", "captures", "annotations"], strict.RootElement.EnumerateObject().Select(member => member.Name));
    });

    [Fact]
    public void Headers_and_a_trailer_are_left_out_wherever_they_lie() =>
        ForAll(Gen.Select(Gen.Select(Gen.Int[0, 9], Gen.Int[1, 20])
            .Array[1, 5], Gen.Int[0, 9], OneOf(0UL, 1000UL, 1UL << 63), Gen.Int[1, 50]), sample =>
        {
            ((int Header, int Samples)[] chunks, int trailer, ulong offset, int piece) = sample;
            (List<byte> file, List<string> captures, int done) = ([], [], 0);
            foreach ((int header, int samples) in chunks)
            {
                captures.Add($"{{'core:sample_start': {offset + (ulong)done}, 'core:header_bytes': {header}}}");
                file.AddRange([.. new byte[header], .. Data.AsSpan(4 * done, 4 * samples)]);
                done += samples;
            }

            Save("rx.dat", [.. file, .. new byte[trailer]]);
            string keys = $"'core:dataset': 'rx.dat', 'core:trailing_bytes': {trailer}, 'core:offset': {offset}";
            Assert.Equal(Data[..(4 * done)], ReadAll(Open(SaveSigMf("rx", null, keys, string.Join(',', captures))), piece));
            AssertNoWarning();
        });

    [Theory]
    [InlineData("café run.01.sigmf-meta")]
    [InlineData("café run.01.sigmf-data")]
    [InlineData("café run.01")]
    [InlineData("café run.01.sigmf-data", "café run.01.sigmf-meta")]
    public void A_recording_goes_by_any_of_its_names(params string[] names)
    {
        SaveSigMf("café run.01", Data);
        Recording read = Open(Array.ConvertAll(names, PathOf));
        Assert.Equal((1, 2), (read.Channels, read.Files.Count));
        Assert.Equal(Data, ReadAll(read));
    }

    [Theory]
    [InlineData("'core:datatype': 'ci16', 'vendor:bits': 24, 'vendor:snr': NaN, 'core:description': 'NaN'", "")]
    [InlineData("'core:num_channels': 1.0, 'core:sample_rate': null", "{'core:datetime': 4042322160}")]
    [InlineData("'core:extensions': [{'name': 'antenna', 'version': '1.0.0', 'optional': true}]", "{'core:sample_start': 30}")]
    [InlineData("'core:offset': 500, 'core:metadata_only': true", "")]
    public void Sparse_or_odd_metadata_is_read_without_a_word(string keys, string captures)
    {
        Assert.Equal(Data, ReadAll(Open(SaveSigMf("rx", Data, keys, captures))));
        Assert.Empty(Heard);
    }

    [Theory]
    [InlineData("'core:extensions': [{'name': 'packed12', 'version': '1', 'optional': false}]", "", "packed12")]
    [InlineData("'core:datatype': 'ri16_le'", "", "complex samples")]
    [InlineData("'core:datatype': 'ci12_le'", "", "ci12_le")]
    [InlineData("'core:version': '2.0.0'", "", "2.0.0")]
    [InlineData("'core:num_channels': 0", "", "core:num_channels")]
    [InlineData("'core:num_channels': 1000000000", "", "16384")]
    [InlineData("'core:dataset': '../rx.sigmf-data'", "", "leaves the folder")]
    [InlineData("'core:dataset': '/rx.sigmf-data'", "", "leaves the folder")]
    [InlineData("'core:dataset': 'C:\\\\rx.dat'", "", "leaves the folder")]
    [InlineData("'core:dataset': 'absent.dat'", "", "absent.dat")]
    [InlineData("'core:trailing_bytes': 401", "", "core:trailing_bytes")]
    [InlineData(
        "", "{'core:sample_start': 0, 'core:global_index': 50}, {'core:sample_start': 10, 'core:global_index': 55}", "backwards by 5")]
    [InlineData("", "{'core:sample_start': 0}, {'core:sample_start': 10, 'core:global_index': 1e18}", "limit")]
    [InlineData("", "{'core:sample_start': 0}, {'core:header_bytes': 4}", "core:sample_start")]
    public void What_cannot_be_read_rightly_is_refused(string keys, string captures, string naming) =>
        Refuses(() => Open(SaveSigMf("rx", Data, keys, captures)), "rx.sigmf-meta", naming);

    [Fact]
    public void A_non_conforming_dataset_named_in_place_of_its_metadata_loses_its_header_too()
    {
        SaveSigMf("rx", null, "'core:dataset': 'rx.dat'", "{'core:header_bytes': 2}");
        Assert.Equal(Data, ReadAll(OpenRaw(Save("rx.dat", [1, 2, .. Data]))));
        Assert.Equal([1, 2, .. Data], ReadAll(OpenRaw(Save("rx.iq", [1, 2, .. Data]))));
    }

    [Fact]
    public void Metadata_alone_is_described_but_not_received()
    {
        string path = SaveSigMf("rx", null, "'core:metadata_only': true");
        Assert.False(RecordingFiles.Describe([path], null, null, Notices).HasSamples);
        Refuses(() => Open(path), "no samples");
    }

    [Fact]
    public void A_capture_past_the_end_is_ignored_with_a_warning()
    {
        Recording read = Open(SaveSigMf("rx", Data, "", "{'core:sample_start': 0}, {'core:sample_start': 101, 'core:header_bytes': 8, "
            + "'core:global_index': 900}"));
        Assert.Equal(Data, ReadAll(read));
        Assert.Empty(read.Gaps);
        AssertWarned("101", "past the end");
    }

    [Fact]
    public void Indices_below_the_offset_are_relative_with_a_warning()
    {
        string captures = "{'core:sample_start': 0}, {'core:sample_start': 60, 'core:header_bytes': 3}";
        Assert.Equal(Data, ReadAll(Open(SaveSigMf("rx", [.. Data[..240], 1, 2, 3, .. Data[240..]], "'core:offset': 50", captures))));
        AssertWarned("core:offset");
    }

    [Fact]
    public void Jumps_of_the_global_index_are_gaps_and_a_capture_without_one_follows_on()
    {
        Recording read = Open(SaveSigMf("rx", Data, "", """
            {'core:sample_start': 0, 'core:global_index': 18000000000000000000},
            {'core:sample_start': 10, 'core:global_index': 18000000000000000017},
            {'core:sample_start': 20}, {'core:sample_start': 30, 'core:global_index': 18000000000000000037},
            {'core:sample_start': 40, 'core:global_index': 18000000000000000050}
            """));
        Assert.Equal([new SampleGap(10, 7), new SampleGap(40, 3)], read.Gaps);
    }

    [Fact]
    public void The_hash_covers_the_whole_dataset_in_either_case()
    {
        byte[] file = [9, 9, .. Data, 7];
        string Keys(string hash) => $"'core:sha512': '{hash}', 'core:trailing_bytes': 1";
        const string Captures = "{'core:header_bytes': 2}";
        Assert.Equal(Data, ReadAll(Open(SaveSigMf("rx", file, Keys(Convert.ToHexString(SHA512.HashData(file))), Captures))));
        Assert.Equal(Data, ReadAll(Open(SaveSigMf("rx", file, Keys(Convert.ToHexStringLower(SHA512.HashData(file))), Captures))));
        Refuses(() => ReadAll(Open(SaveSigMf("rx", file, Keys(Convert.ToHexString(SHA512.HashData(Data))), Captures))), "rx.sigmf-data",
            "core:sha512");
    }

    [Fact]
    public void A_given_type_overrules_the_metadata_with_a_warning()
    {
        Assert.Equal(100, OpenRaw(SaveSigMf("rx", Data, "'core:datatype': 'cf64_le'")).Samples);
        AssertWarned("cf64_le", "`format` ci16_le");
    }

    [LinuxFact]
    public void Offsets_pass_4_GiB()
    {
        const long Header = 5L << 30;
        string path = SaveSigMf("rx", [], "", $"{{'core:header_bytes': {Header}}}");
        using (FileStream sparse = File.OpenWrite(PathOf("rx.sigmf-data")))
        {
            sparse.Position = Header;
            sparse.Write(Data);
        }

        Assert.Equal(Data, ReadAll(Open(path)));
        Assert.Equal((Header / 4) + 100, Open(SaveSigMf("rx", null)).Samples);
    }
}
