using System.Globalization;
using System.Text;

namespace Baseband.Formats;

/// <summary>
/// Reads a table of numbers as spreadsheets, NumPy, pandas, R and MATLAB write it: with any common separator, decimal points or commas,
/// and with or without a header row and a column of row names.
/// </summary>
internal static class Csv
{
    /// <summary>Reads a file as [row, column].</summary>
    /// <param name="path">The file.</param>
    /// <param name="mostValues">The limit on its size.</param>
    /// <param name="isVector">Whether one row or one column is expected, so that "0,5" on each line is one number and not two.</param>
    public static NpyArray<double> ReadNumbers(string path, long mostValues, bool isVector = false) =>
        Parse(InputFiles.ReadAll(path, FormatLimits.CsvBytes, "a CSV file"), path, mostValues, isVector);

    public static NpyArray<double> Parse(ReadOnlyMemory<byte> bytes, string file, long mostValues, bool isVector)
    {
        string text = Encoding.UTF8.GetString(TextEncodings.ToUtf8(bytes).Span).TrimEnd('\0', '\u001A');
        if (text.Contains('\0', StringComparison.Ordinal))
        {
            throw Refusal.Of(file, "it is neither a .npy file nor text; save the numbers with numpy.save, or as CSV");
        }

        IEnumerable<CsvRow> rows = CsvRows.Split(text, FindSeparator(text, isVector), file);
        bool hasHeader = IsHeader([.. rows.Take(2)]);
        rows = rows.Skip(hasHeader ? 1 : 0);
        return ReadRows(rows, firstColumn: HasRowNames(rows, hasHeader) ? 1 : 0, file, mostValues);
    }

    private static NpyArray<double> ReadRows(IEnumerable<CsvRow> rows, int firstColumn, string file, long mostValues)
    {
        var values = new List<double>();
        (int count, int columns, bool hasPoints, bool hasCommas) = (0, 0, false, false);
        foreach ((int line, string[] fields) in rows)
        {
            columns = count++ == 0 ? fields.Length : columns;
            if (fields.Length != columns)
            {
                throw Refusal.Of(file, $"line {line} has {fields.Length} fields, but the first row of numbers has {columns}; fill every row");
            }

            for (int column = firstColumn; column < columns; column++)
            {
                string field = fields[column];
                hasPoints |= field.Contains('.', StringComparison.Ordinal);
                hasCommas |= field.Contains(',', StringComparison.Ordinal);
                if (!TryParse(field, out double value) || (hasPoints && hasCommas))
                {
                    throw Refusal.Of(file, $"line {line}, field {column + 1} is {Refusal.Quote(field)}; " + (hasPoints && hasCommas
                        ? "the file mixes points and commas in its numbers, so use one decimal mark and no thousands separators"
                        : "give a finite number such as 1.5e-9"));
                }

                values.Add(value);
            }

            if (values.Count > mostValues)
            {
                throw Refusal.Of(file, $"it is past the limit of {mostValues} values");
            }
        }

        return values.Count > 0 ? new([count, columns - firstColumn], [.. values]) : throw Refusal.Of(file, "it holds no numbers");
    }

    // The last row decides, because a header's words may hold any of these.
    private static char FindSeparator(string text, bool isVector)
    {
        string last = "";
        int lines = 0;
        foreach (Range range in text.AsSpan().SplitAny('\r', '\n'))
        {
            if (text.AsSpan(range).Trim() is var line && !CsvRows.IsComment(line) && line.ContainsAnyInRange('0', '9'))
            {
                (last, lines) = (line.ToString(), lines + 1);
            }
        }

        string bare = string.Join('0', last.Split('"').Where((_, at) => at % 2 == 0));
        string[] words = bare.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
        if (bare.IndexOfAny([';', '|']) is >= 0 and int at)
        {
            return bare[at];
        }

        // Commas separate unless each stands inside a number of its own, as in "0,5 0,25".
        bool hasDecimalCommas = !bare.Contains('.', StringComparison.Ordinal) && (words.Length > 1 || (isVector && lines > 1))
            && words.All(word => !word.Contains(',', StringComparison.Ordinal) || (word is not ([',', ..] or [.., ',']) && TryParse(word, out _)));
        return bare.Contains(',', StringComparison.Ordinal) && !hasDecimalCommas ? ','
            : bare.Contains('\t', StringComparison.Ordinal) && !HasEmptyOrSpacedNumbers(bare) ? '\t'
            : CsvRows.Spaces;
    }

    // Columns lined up by hand, with runs of tabs or with tabs and spaces mixed.
    private static bool HasEmptyOrSpacedNumbers(string line) =>
        line.Split('\t', StringSplitOptions.TrimEntries).Skip(1).Any(field => field.Length == 0 || field.Contains(' ', StringComparison.Ordinal));

    // A row of words, or the column numbers that pandas writes. One word among numbers is a slip, which must not cost a row.
    private static bool IsHeader(CsvRow[] rows)
    {
        if (rows is not [{ Fields: string[] first }, { Fields: string[] second }])
        {
            return false;
        }

        bool hasCorner = !TryParse(first[0], out _);
        string[] rest = first[(hasCorner ? 1 : 0)..];
        return first.All(field => !TryParse(field, out _))
            || (hasCorner && rest.All(IsWhole) && (!TryParse(second[0], out _) || IsWhole(second[0])) && !second.Skip(1).All(IsWhole))
            || (IsCounting(rest) && (rest[0] == "0" || rest.Length > 2));
    }

    private static bool HasRowNames(IEnumerable<CsvRow> rows, bool hasHeader)
    {
        if (rows.FirstOrDefault().Fields is not [string first, _, ..] || (TryParse(first, out _) && !(hasHeader && first is "0" or "1")))
        {
            return false;
        }

        string[] names = [.. rows.Select(row => row.Fields[0])];
        return names.All(name => !TryParse(name, out _)) || (hasHeader && names.Length > 1 && IsCounting(names));
    }

    private static bool IsWhole(string field) => field.Length > 0 && field.All(char.IsAsciiDigit);

    private static bool IsCounting(string[] fields) =>
        fields is ["0" or "1", ..] && fields.Index().All(field => field.Item == $"{field.Index + (fields[0][0] - '0')}");

    private static bool TryParse(string field, out double value) =>
        double.TryParse(field.Replace(',', '.').Replace('\u2212', '-'), NumberStyles.Float, CultureInfo.InvariantCulture, out value)
        && double.IsFinite(value);
}
