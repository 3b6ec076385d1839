using System.Runtime.InteropServices;
using System.Text;
using Baseband.Phy;

namespace Baseband.Formats;

/// <summary>Sparse gains as CSV: a row for each link, under a header that names access_point, user and gain in any order.</summary>
internal static class LinkTable
{
    private const int MostTitleBytes = 16 << 10;

    private static readonly string[] Columns = ["access_point", "user", "gain"];

    /// <summary>Reads the links, or returns null if the text has no such header.</summary>
    /// <param name="bytes">The text.</param>
    /// <param name="path">What messages call it.</param>
    /// <param name="users">The users that there are, where known. Otherwise the highest number tells, as for access points.</param>
    public static SparseLinks? Read(ReadOnlyMemory<byte> bytes, string path, int? users)
    {
        ReadOnlySpan<byte> utf8 = TextEncodings.ToUtf8(bytes).Span;
        if (FindHeader(Encoding.UTF8.GetString(utf8[..Math.Min(utf8.Length, MostTitleBytes)]), path) is not (int line, char separator, { } header))
        {
            return null;
        }

        (List<int> accessPoints, List<int> heard, List<double> gains) = ([], [], []);
        int[] at = Array.ConvertAll(Columns, column => Array.IndexOf(header, column));
        int? fields = null;
        string text = Encoding.UTF8.GetString(utf8).TrimEnd('\0', '\u001A');
        foreach (CsvRow row in CsvRows.Split(text, separator, path).SkipWhile(row => row.Line <= line))
        {
            // R leaves the corner out of the header, and numbers the rows from 1.
            fields ??= header.Length + (row.Fields.Length == header.Length + 1 && row.Fields[0] == "1" && separator != ',' ? 1 : 0);
            int shift = fields.Value - header.Length;
            if (row.Fields.Length > fields || row.Fields.Length <= at.Max() + shift)
            {
                throw Refusal.Of(path, $"line {row.Line} has {Wording.Count(row.Fields.Length, "field")}, but the header has "
                    + $"{header.Length}; give each link all of them, and quote a number that holds the separator");
            }

            accessPoints.Add(Index(row, at[0] + shift, Columns[0], CellLimits.AccessPoints, path));
            heard.Add(Index(row, at[1] + shift, Columns[1], users ?? CellLimits.Users, path));
            gains.Add(CsvDialect.TryParse(row.Fields[at[2] + shift], out double gain) && gain is >= 0 and <= CellLimits.LargestPower
                ? gain
                : throw Wrong(row, at[2] + shift, Columns[2], "a linear power from 0 to 1e30, so convert dB with 10^(x/10)", path));
        }

        return gains.Count == 0
            ? throw Refusal.Of(path, "it lists no link below its header; give a row for each")
            : CellArrays.Naming(path, () => new SparseLinks(
                accessPoints.Max() + 1, users ?? heard.Max() + 1,
                CollectionsMarshal.AsSpan(accessPoints), CollectionsMarshal.AsSpan(heard), CollectionsMarshal.AsSpan(gains)));
    }

    // It may stand under titles, and be a comment, as numpy.savetxt writes it.
    private static (int Line, char Separator, string[]? Header) FindHeader(string start, string path)
    {
        string[] lines = start.ReplaceLineEndings("\n").Split('\n');
        foreach ((int index, string line) in lines.Index())
        {
            string bare = line.TrimStart('#', '%', ' ');
            foreach (char separator in bare.Contains("user", StringComparison.OrdinalIgnoreCase) && bare.Count('"') % 2 == 0 ? ",;\t| " : "")
            {
                string[] header = [.. CsvRows.Split(bare, separator, path).SelectMany(row => row.Fields).Select(Spelt)];
                if (Columns.All(header.Contains))
                {
                    return (index + 1, separator, header);
                }

                // It would pass for a matrix of gains. A matrix's title may name the two axes as well, but has no row that fits it.
                if (header.Contains(Columns[0]) && header.Count(name => name == Columns[1]) == 1 && bare == line && separator != ' '
                    && lines.ElementAtOrDefault(index + 1)?.Count(separator.Equals) == line.Count(separator.Equals))
                {
                    throw Refusal.Of(path, $"line {index + 1} names access_point and user, but no gain; add that column, with linear powers");
                }
            }
        }

        return default;
    }

    private static string Spelt(string name)
    {
        string letters = string.Concat(name.Where(char.IsLetterOrDigit));
        return Array.Find(Columns, column => column.Replace("_", "", StringComparison.Ordinal).Equals(letters, StringComparison.OrdinalIgnoreCase))
            ?? "";
    }

    private static int Index(CsvRow row, int field, string column, int count, string path) =>
        CsvDialect.TryParse(row.Fields[field], out double value) && double.IsInteger(value) && value >= 0 && value < count
            ? (int)value
            : throw Wrong(row, field, column, $"its row, counting from 0, so a whole number up to {count - 1}", path);

    private static BasebandException Wrong(CsvRow row, int field, string column, string wanted, string path) =>
        Refusal.Of(path, $"the {column} on line {row.Line} is {Refusal.Quote(row.Fields[field])}; give {wanted}");
}
