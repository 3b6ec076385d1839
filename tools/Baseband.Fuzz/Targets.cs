using System.Numerics;
using System.Text;
using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Fuzz;

/// <summary>A parser, with the valid inputs that its mutants come from.</summary>
internal sealed record Target(string Name, byte[][] Seeds, Action<byte[]> Parse);

/// <summary>Every parser of outside input. Files go to a scratch folder, and each recording that opens is read to its end.</summary>
internal sealed class Targets
{
    private readonly string folder;
    private readonly byte[] buffer = new byte[1000];

    public Targets(string folder)
    {
        this.folder = folder;
        Save("pilots.npy", Seeds.Arrays[0]);
        Save("gains.csv", Seeds.Tables[0]);
        Save("rx.sigmf-data", Seeds.Samples);
        Save("plain.sigmf-data", Seeds.Samples);
        Save("plain.sigmf-meta", Seeds.Metadata[0]);
        Save("gappy.sigmf-meta", Seeds.Metadata[1]);
    }

    public Target[] All =>
    [
        new("npy", Seeds.Arrays, bytes => RequireFull(Npy.Read<Complex>(new MemoryStream(bytes), "array", CellLimits.GainEntries))),
        new("grid", Seeds.Arrays[2..4], bytes => ReadRecording(Save("grid.npy", bytes))),
        new("csv", Seeds.Tables, bytes =>
            RequireFull(Csv.Parse(bytes, "table", CellLimits.GainEntries, columns: bytes is [(byte)'n', ..] ? 1 : 3).Numbers)),
        new("pilots", Seeds.Pilots, bytes => PilotFile.Read(Save("pilots.csv", bytes), new Notices(RequireOneLine))),
        new("cell", Seeds.Cells, bytes => CellFile.Load(Save("cell.json", bytes), RequireOneLine)),
        new("sigmf", Seeds.Metadata, bytes => ReadRecording(Save("rx.sigmf-meta", bytes))),
        new("pair", Seeds.Metadata, bytes => ReadRecording(Save("rx.sigmf-meta", bytes), Path.Join(folder, "gappy.sigmf-meta"))),
        new("collection", Seeds.Collections, bytes => ReadRecording(Save("all.sigmf-collection", bytes))),
        new("tar", Seeds.Tars, bytes => ReadRecording(Save("all.sigmf", WithChecksums(bytes)))),
        new("tar-in-gzip", Seeds.Tars, bytes => ReadRecording(Save("all.sigmf.gz", Seeds.Gzip(WithChecksums(bytes))))),
        new("gzip", Array.ConvertAll(Seeds.Tars, Seeds.Gzip), bytes => ReadRecording(Save("all.sigmf.gz", bytes))),
        new("zip", Seeds.Zips, bytes => ReadRecording(Save("all.sigmf.zip", bytes))),
        new("packets", Seeds.PacketLines, bytes => _ = PacketLineReader.Read(new MemoryStream(bytes), "packets").Count()),
        new("names", Seeds.Names, bytes => ReadNames(Encoding.UTF8.GetString(bytes))),
        .. SparseTargets.All,
        .. FronthaulTargets.All,
    ];

    public static void RequireOneLine(string message) =>
        Require(message.Length is > 0 and < 2000 && !message.Any(char.IsControl), $"not one line: {message}");

    private static void RequireOneLine(Notice notice) => RequireOneLine(notice.Message);

    public static void Require(bool holds, string otherwise)
    {
        if (!holds)
        {
            throw new InvalidOperationException(otherwise);
        }
    }

    private static void RequireFull<T>(NpyArray<T> array) =>
        Require(
            array.Values.Length == array.Shape.Aggregate(1L, (product, length) => product * length), "the values do not fill the shape");

    private static void ReadNames(string text)
    {
        Require(!SampleFormat.TryParse(text, out SampleFormat format)
            || SampleFormat.Parse($"{format}") == format, "a type changed when printed");
        string[] names = text.Split('\n');
        Require(NumberedNames.Sort(names).Order(StringComparer.Ordinal)
            .SequenceEqual(names.Order(StringComparer.Ordinal)), "a name was lost");
    }

    // Without this, nearly every change to a header would stop at its checksum.
    private static byte[] WithChecksums(byte[] tar)
    {
        byte[] mended = [.. tar];
        for (int at = 0; at + 512 <= mended.Length; at += 512)
        {
            if (mended.AsSpan(at + 257).StartsWith("ustar"u8))
            {
                mended.AsSpan(at + 148, 8).Fill((byte)' ');
                Encoding.ASCII.GetBytes(Convert.ToString(mended[at..(at + 512)].Sum(value => value), 8)
                    .PadLeft(6, '0'), mended.AsSpan(at + 148));
            }
        }

        return mended;
    }

    private void ReadRecording(params string[] paths)
    {
        Recording recording = RecordingFiles.Open(paths, null, null, new Notices(RequireOneLine));
        using Stream stream = recording.Open();
        long bytes = 0, position = -1;
        for (int read; (read = stream.Read(buffer)) > 0;)
        {
            bytes += read;
        }

        Require(bytes == (recording.Samples * recording.BytesPerInstant)
            + recording.PartialBytes, $"{bytes} bytes came for {recording.Samples} samples");
        foreach (SampleGap gap in recording.Gaps)
        {
            Require(gap.Position > position && gap.Position <= recording.Samples && gap.Length > 0, $"{gap} is out of order or of range");
            position = gap.Position;
        }
    }

    // Overwriting in place, because some file systems flush a file that is emptied and written again.
    private string Save(string name, byte[] bytes)
    {
        using FileStream file = File.Open(Path.Join(folder, name), FileMode.OpenOrCreate);
        file.Write(bytes);
        file.SetLength(bytes.Length);
        return file.Name;
    }
}
