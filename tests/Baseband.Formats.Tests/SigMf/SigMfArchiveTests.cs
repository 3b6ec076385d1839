using System.Formats.Tar;
using System.IO.Compression;
using System.Text;

namespace Baseband.Formats.Tests;

public sealed class SigMfArchiveTests : Scratch
{
    private static readonly byte[] North = RandomBytes(40_000, seed: 1), South = RandomBytes(40_000, seed: 2);
    private static readonly byte[] Meta = Encoding.UTF8.GetBytes("""{"global": {"core:datatype": "ci16_le"}}""");

    public static TheoryData<string> Kinds => ["pax", "gnu", "ustar", "v7", "gzip", "zip"];

    [Theory]
    [MemberData(nameof(Kinds))]
    public void One_recording_is_read_in_place_with_its_data_first(string kind)
    {
        string folder = kind == "v7" ? "./run" : $"{new string('a', 70)}/{new string('b', 70)}";
        string path = Pack(kind, ("README", [1]), ($"{folder}/rx.sigmf-data", North), ($"{folder}/._rx.sigmf-meta", [0]),
            ($"{folder}/rx.sigmf-meta", Meta));
        Recording read = Open(path);
        Assert.Equal(North, ReadAll(read));
        Assert.Equal(North, ReadAll(read));
        Assert.Equal([path], read.Files.Distinct());
        Assert.Equal([path], Directory.GetFileSystemEntries(PathOf("")));
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void A_collection_finds_its_recordings_in_their_folders(string kind)
    {
        byte[] collection = Encoding.UTF8.GetBytes("""{"collection": {"core:streams": [["south", ""], ["north", ""]]}}""");
        string path = Pack(
            kind, ("north/north.sigmf-meta", Meta), ("north/north.sigmf-data", North), ("x/south.sigmf-data", South),
            ("x/south.sigmf-meta", Meta),
            ("all.sigmf-collection", collection));
        Assert.Equal(Interleave(4, South, North), ReadAll(Open(path)));
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void Ambiguous_empty_and_cut_archives_are_refused(string kind)
    {
        Refuses(() => Open(Pack(kind, ("a.sigmf-meta", Meta), ("a.sigmf-data", North), ("b.sigmf-meta", Meta))), "ambiguous",
            "a.sigmf-meta, b.sigmf-meta");
        Refuses(() => Open(Pack(kind, ("a.iq", North))), "no .sigmf-meta");
        string path = Pack(kind, ("a.sigmf-meta", Meta), ("a.sigmf-data", North));
        Refuses(
            () => ReadAll(Open(Save(Path.GetFileName(path), File.ReadAllBytes(path)[..20_000]))), Path.GetFileName(path), "copy it again");
    }

    [Theory]
    [InlineData("gzip")]
    [InlineData("zip")]
    public void A_flipped_bit_fails_the_archives_checksum(string kind)
    {
        string path = Pack(kind, ("a.sigmf-meta", Meta), ("a.sigmf-data", North));
        byte[] bytes = File.ReadAllBytes(path);
        bytes[20_000] ^= 1;
        Refuses(() => ReadAll(Open(Save(Path.GetFileName(path), bytes))), "damaged");
    }

    [Fact]
    public void An_xz_archive_is_refused_with_a_command_that_can_be_pasted()
    {
        byte[] xz = [0xFD, .. "7zXZ\0"u8, 1, 2];
        Refuses(() => Open(Save("it's $x.sigmf.xz", xz)), "xz -dk '", "it'\\''s $x.sigmf.xz'");
    }

    private string Pack(string kind, params (string Name, byte[] Content)[] files)
    {
        string path = PathOf("all.sigmf" + kind switch { "gzip" => ".gz", "zip" => ".zip", _ => "" });
        using FileStream file = File.Create(path);
        if (kind == "zip")
        {
            using var zip = new ZipArchive(file, ZipArchiveMode.Create);
            foreach ((string name, byte[] content) in files)
            {
                using Stream entry = zip.CreateEntry(name).Open();
                entry.Write(content);
            }

            return path;
        }

        using var tar = new TarWriter(kind == "gzip" ? new GZipStream(file, CompressionLevel.Fastest) : file);
        foreach ((string name, byte[] content) in files)
        {
            TarEntry entry = kind switch
            {
                "gnu" => new GnuTarEntry(TarEntryType.RegularFile, name),
                "ustar" => new UstarTarEntry(TarEntryType.RegularFile, name),
                "v7" => new V7TarEntry(TarEntryType.V7RegularFile, name),
                _ => new PaxTarEntry(TarEntryType.RegularFile, name),
            };
            entry.DataStream = new MemoryStream(content);
            tar.WriteEntry(entry);
        }

        return path;
    }
}
