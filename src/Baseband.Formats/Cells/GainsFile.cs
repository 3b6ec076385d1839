using Baseband.Phy;

namespace Baseband.Formats;

/// <summary>A file of gains: dense as .npy or a CSV matrix, or sparse as .npz or a CSV of links. The content decides, not the name.</summary>
internal static class GainsFile
{
    /// <summary>Reads gains, and checks them against a cell's users if one is given.</summary>
    /// <param name="path">The file.</param>
    /// <param name="notices">Hears of what is odd but readable.</param>
    /// <param name="cell">The cell, without its gains.</param>
    /// <param name="allowsUnknown">Whether gains may be NaN, and the last users left out. Those gains are read as 0.</param>
    public static LinkGains Read(string path, Notices notices, Cell? cell = null, bool allowsUnknown = false)
    {
        using FileStream file = InputFiles.Open(path);
        FileKind kind = FileKinds.Sniff(file);
        LinkGains gains;
        if (kind == FileKind.Zip || (kind == FileKind.Unknown && path.EndsWith(".npz", StringComparison.OrdinalIgnoreCase)))
        {
            SparseLinks links = SparseArchive.Read(file, path);
            int newcomers = allowsUnknown ? Newcomers(path, links.Users, cell, notices) : 0;
            RequireShape(path, [links.AccessPoints, links.Users + newcomers], cell);
            gains = new(newcomers > 0 ? links.Copy(links.AccessPoints, moreUsers: newcomers) : links);
        }
        else if (kind == FileKind.Npy || path.EndsWith(".npy", StringComparison.OrdinalIgnoreCase))
        {
            NpyArray<double> array = Npy.Read<double>(file, path, CellLimits.GainEntries);
            gains = Dense(path, allowsUnknown ? WithUnknown(path, array, cell, notices) : array, cell);
        }
        else
        {
            gains = FromText(InputFiles.ReadAll(file, path, FormatLimits.CsvBytes, "a CSV file"), path, notices, cell, allowsUnknown);
        }

        return allowsUnknown || gains.Largest() >= CellLimits.SmallestPower
            ? gains
            : throw Refusal.Of(path, "every gain is zero or below 1e-30; give linear powers in the recording's units");
    }

    /// <summary>The end of the name under which <see cref="Write"/> should store some gains.</summary>
    public static string Extension(LinkGains gains) => gains.Links is null ? ".npy" : ".npz";

    public static void Write(LinkGains gains, string path)
    {
        if (gains.Links is SparseLinks links)
        {
            // The archive goes back to fill in its lengths, which an output may not allow.
            using var archive = new MemoryStream();
            SparseArchive.Write(links, archive);
            using Stream output = OutputFiles.Create(path);
            archive.WriteTo(output);
            return;
        }

        using var file = new NpyWriter(path, NpyType.Float32, gains.Blocks == 1 ? [gains.Users] : [gains.AccessPoints, gains.Users]);
        float[] row = new float[gains.Users];
        for (int block = 0; block < gains.Blocks; block++)
        {
            for (int accessPoint = 0; accessPoint < gains.AccessPoints; accessPoint++)
            {
                for (int user = 0; user < row.Length; user++)
                {
                    row[user] = gains[block, accessPoint, user];
                }

                file.Append<float>(row);
            }
        }
    }

    private static LinkGains FromText(ReadOnlyMemory<byte> bytes, string path, Notices notices, Cell? cell, bool allowsUnknown)
    {
        if (LinkTable.Read(bytes, path, cell?.Users) is SparseLinks links)
        {
            // The last access points may hear nobody, and then only the noise shows that they are there.
            return new(cell?.NoisePower.Count > links.AccessPoints ? links.Copy(cell.NoisePower.Count) : links);
        }

        (NpyArray<double> array, string[] rowNames, string[] columnNames) =
            Csv.Parse(bytes, path, CellLimits.GainEntries, cell?.Users, allowsUnknown);
        WarnOfOrder(path, "rows", rowNames, notices);
        WarnOfOrder(path, "columns", cell?.UserIds.Count > 0 ? [] : columnNames, notices);
        return Dense(path, allowsUnknown ? WithUnknown(path, array, cell, notices) : array, cell);
    }

    private static NpyArray<double> WithUnknown(string path, NpyArray<double> array, Cell? cell, Notices notices)
    {
        // Gains that look transposed are left to be refused.
        if (array.Shape is not [.., int rows, > 0 and int given] || (rows == cell?.Users && given != rows && cell.NoisePower.Count == given))
        {
            return array;
        }

        int users = given + Newcomers(path, given, cell, notices);
        long count = (long)(array.Values.Length / given) * users;
        Cell.Require(count <= CellLimits.GainEntries, $"{path}: with the new users there would be over {CellLimits.GainEntries} gains");
        double[] values = new double[count];
        for (int at = 0; at < array.Values.Length; at++)
        {
            values[(at / given * users) + (at % given)] = double.IsNaN(array.Values[at]) ? 0 : array.Values[at];
        }

        return new([.. array.Shape[..^1], users], values);
    }

    private static int Newcomers(string path, int given, Cell? cell, Notices notices)
    {
        int newcomers = Math.Max(0, (cell?.Users ?? 0) - given);
        if (newcomers > 0)
        {
            notices.Note($"{path}: it has the gains of the first {given} of the {given + newcomers} users, so the others are taken to be new");
        }

        return newcomers;
    }

    private static LinkGains Dense(string path, NpyArray<double> array, Cell? cell)
    {
        int[] shape = array.Shape;
        RequireShape(path, shape, cell);
        return CellArrays.Naming(path, () => new LinkGains(shape.Length == 3 ? shape[0] : 1, shape[^2], shape[^1], array.Values));
    }

    private static void RequireShape(string path, int[] shape, Cell? cell)
    {
        if (shape is [_, _] or [_, _, _] && (cell is null || shape[^1] == cell.Users))
        {
            return;
        }

        string found = $"the gains have the shape [{string.Join(", ", shape)}]";
        if (cell is null)
        {
            throw Refusal.Of(path, $"{found}; it must be [access points, users]");
        }

        string remedy = shape is [.., int rows, _] && rows == cell.Users ? ", so transpose them"
            : shape is [.., _, int columns] && columns == cell.Pilots.Length ? ", or else the pilots are transposed"
            : shape is [_, 3] ? ", or else a list of links needs the header access_point,user,gain"
            : "";
        throw Refusal.Of(path, $"{found}, but there are pilots for {Wording.Count(cell.Users, "user")}; the "
            + $"shape must be [access points, {cell.Users}] or [blocks, access points, {cell.Users}]{remedy}");
    }

    // A pivot table sorts names as text, which puts ap10 before ap2.
    private static void WarnOfOrder(string path, string axis, string[] names, Notices notices)
    {
        if (names.Length > 1 && NumberedNames.Sort(names) is string[] sorted && sorted.AsSpan().CommonPrefixLength(names) is int at
            && at < names.Length)
        {
            notices.Warn(
                $"{path}: {Refusal.Quote(names[at])} comes before {Refusal.Quote(sorted[at])}, and {axis} are taken in the file's order, "
                + "not by name; sort them by number, unless this order is meant");
        }
    }
}
