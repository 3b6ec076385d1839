using System.IO.Compression;
using System.Runtime.InteropServices;
using System.Text;
using Baseband.Phy;

namespace Baseband.Formats;

/// <summary>Sparse gains as <c>scipy.sparse.save_npz</c> writes them: a zip archive of .npy files, for [access point, user].</summary>
internal static class SparseArchive
{
    private const string Resave = "save the gains with scipy.sparse.save_npz";

    // A fixed time, so that the same gains give the same bytes.
    private static readonly DateTimeOffset Written = new(1980, 1, 1, 0, 0, 0, TimeSpan.Zero);

    /// <summary>Reads a CSR, CSC or COO matrix.</summary>
    public static SparseLinks Read(Stream file, string path)
    {
        try
        {
            using var archive = new ZipArchive(file, ZipArchiveMode.Read, leaveOpen: true);
            return Read(new Members(archive, path), path);
        }
        catch (Exception fault) when (fault is InvalidDataException || Refusal.IsFileFault(fault))
        {
            throw Refusal.Of(path, "the archive is damaged or cut short; copy or save it again", fault);
        }
    }

    /// <summary>Writes a CSC matrix, which is the order in which the links are held.</summary>
    public static void Write(SparseLinks links, Stream output)
    {
        using var archive = new ZipArchive(output, ZipArchiveMode.Create, leaveOpen: true);
        using (Stream member = Start(archive, "format"))
        {
            string header = "{'descr': '|S3', 'fortran_order': False, 'shape': (), }".PadRight(117) + "\n";
            member.Write([.. NpyHeader.Magic, 1, 0, (byte)header.Length, 0, .. Encoding.ASCII.GetBytes(header), .. "csc"u8]);
        }

        int[] shape = [links.AccessPoints, links.Users], starts = [.. Enumerable.Range(0, links.Users + 1).Select(links.StartOf)];
        Write<int>(archive, "shape", NpyType.Int32, shape);
        Write<int>(archive, "indptr", NpyType.Int32, starts);
        Write(archive, "indices", NpyType.Int32, links.AllAccessPoints);
        Write(archive, "data", NpyType.Float32, links.AllGains);
    }

    private static SparseLinks Read(Members members, string path)
    {
        string format = members.Format();
        if (members.Indices("shape") is not [int accessPoints, int users])
        {
            throw Refusal.Of(path, "sparse gains have the two axes [access point, user], and serve every block; save one matrix");
        }

        double[] gains = members.Numbers("data");
        (int[] rows, int[] columns) = format switch
        {
            "csr" => (Expand(members.Indices("indptr"), accessPoints, gains.Length, path), members.Indices("indices")),
            "csc" => (members.Indices("indices"), Expand(members.Indices("indptr"), users, gains.Length, path)),
            "coo" => (members.Indices("row"), members.Indices("col")),
            _ => throw Refusal.Of(path, $"its format is {Refusal.Quote(format)}; convert the matrix with tocsr(), and save it again"),
        };
        return CellArrays.Naming(path, () => new SparseLinks(accessPoints, users, rows, columns, gains));
    }

    // Turns where each row or column starts into the row or column of each link.
    private static int[] Expand(int[] starts, int count, int links, string path)
    {
        if (starts.Length - 1L != count || starts is not [0, ..] || starts[^1] != links
            || starts.Skip(1).Zip(starts).Any(pair => pair.First < pair.Second))
        {
            throw Refusal.Of(path, $"its indptr does not rise from 0 to its {links} links in {count} steps; {Resave}");
        }

        int[] owners = new int[links];
        for (int owner = 0; owner < count; owner++)
        {
            owners.AsSpan(starts[owner]..starts[owner + 1]).Fill(owner);
        }

        return owners;
    }

    private static void Write<T>(ZipArchive archive, string name, NpyType type, ReadOnlySpan<T> values)
        where T : unmanaged
    {
        using Stream member = Start(archive, name);
        member.Write(NpyHeader.Create(type, values.Length, []));
        member.Write(MemoryMarshal.AsBytes(values));
    }

    private static Stream Start(ZipArchive archive, string name)
    {
        ZipArchiveEntry entry = archive.CreateEntry(name + ".npy", CompressionLevel.Fastest);
        entry.LastWriteTime = Written;
        return entry.Open();
    }

    private sealed class Members(ZipArchive archive, string path)
    {
        private const int MostBytes = (sizeof(double) * CellLimits.Links) + FormatLimits.NpyHeaderBytes;

        /// <summary>The three letters that end format.npy, whether they are bytes or Unicode.</summary>
        public string Format()
        {
            ReadOnlySpan<byte> bytes = Bytes("format").Span;
            return Encoding.Latin1.GetString(bytes[(bytes.LastIndexOf((byte)'\n') + 1)..]).Replace("\0", "", StringComparison.Ordinal);
        }

        public double[] Numbers(string name)
        {
            MemoryMarshal.TryGetArray(Bytes(name), out ArraySegment<byte> bytes);
            using var member = new MemoryStream(bytes.Array!, bytes.Offset, bytes.Count);
            NpyArray<double> array = Npy.Read<double>(member, NameOf(name), CellLimits.Links);
            return array.Shape.Length == 1
                ? array.Values
                : throw Refusal.Of(NameOf(name), $"its shape is {array.ShapeText}, where a vector belongs; {Resave}");
        }

        public int[] Indices(string name) => Array.ConvertAll(Numbers(name), value => double.IsInteger(value) && Math.Abs(value) < 1 << 30
            ? (int)value
            : throw Refusal.Of(NameOf(name), $"it holds {value:G6}, which is out of range for an index; {Resave}"));

        private ReadOnlyMemory<byte> Bytes(string name)
        {
            ZipArchiveEntry entry = archive.GetEntry(name + ".npy") ?? throw Refusal.Of(
                path, $"it has no {name}.npy, so it is no sparse matrix; {Resave}, or a dense array with numpy.save");
            using Stream content = entry.Open();
            ReadOnlyMemory<byte> bytes = InputFiles.ReadAll(content, NameOf(name), entry.Length, MostBytes, "an array of links");
            return Crc32.Append(0, bytes.Span) == entry.Crc32 ? bytes : throw new InvalidDataException();
        }

        private string NameOf(string name) => $"{path} ({name}.npy)";
    }
}
