using System.Text;

namespace Baseband.Formats;

/// <summary>A table's numbers as [row, column], with the names that it gave them, if any.</summary>
internal sealed record CsvTable(NpyArray<double> Numbers, string[] RowNames, string[] ColumnNames);

/// <summary>
/// Reads a table of numbers as spreadsheets, NumPy, pandas, R and MATLAB write it: with any common separator, decimal points or commas,
/// titles and headers above it, and columns of names beside it.
/// </summary>
internal static class Csv
{
    private static readonly string[] Summaries = ["total", "totals", "grand total", "sum", "mean", "average"];

    /// <summary>Reads a file as [row, column], and refuses one of more than <paramref name="mostValues"/>.</summary>
    public static NpyArray<double> ReadNumbers(string path, long mostValues) =>
        Parse(InputFiles.ReadAll(path, FormatLimits.CsvBytes, "a CSV file"), path, mostValues, columns: null).Numbers;

    /// <summary>Parses a table.</summary>
    /// <param name="bytes">Its text.</param>
    /// <param name="file">What messages call it.</param>
    /// <param name="mostValues">The limit on its size.</param>
    /// <param name="columns">The columns expected, where known, by which row and column numbers are told from values.</param>
    public static CsvTable Parse(ReadOnlyMemory<byte> bytes, string file, long mostValues, int? columns)
    {
        string text = Encoding.UTF8.GetString(TextEncodings.ToUtf8(bytes).Span).TrimEnd('\0', '\u001A');
        if (text.Contains('\0', StringComparison.Ordinal))
        {
            throw Refusal.Of(file, "it is neither a .npy file nor text; save the numbers with numpy.save, or as CSV");
        }

        IEnumerable<CsvRow> rows = CsvRows.Split(text, CsvDialect.FindSeparator(text, isVector: columns == 1), file);
        (int headerRows, string[] header) = FindHeader(rows, columns);
        rows = rows.Skip(headerRows);
        (List<int> valueColumns, string[] firstFields) = Survey(rows, file, mostValues);
        if (valueColumns is [0, _, ..] && CsvDialect.IsCounting(firstFields) && (valueColumns.Count == columns + 1 || header is ["", ..]))
        {
            valueColumns.RemoveAt(0);
        }

        // R leaves the corner out of the header.
        int shift = header.Length == valueColumns[^1] ? 1 : 0;
        return new CsvTable(
            new([firstFields.Length, valueColumns.Count], ReadValues(rows, firstFields.Length, valueColumns, file)),
            RowNames: valueColumns[0] > 0 ? firstFields : [],
            ColumnNames: [.. valueColumns.Select(column => header.ElementAtOrDefault(column - shift)).OfType<string>()]);
    }

    // Rows of words, and then perhaps a row of column numbers. One word among other numbers is a slip, which must not cost a row.
    private static (int Rows, string[] Last) FindHeader(IEnumerable<CsvRow> rows, int? columns)
    {
        (int count, string[] last) = (0, []);
        foreach (CsvRow row in rows.TakeWhile(row => !row.Fields.Any(CsvDialect.IsValue)))
        {
            (count, last) = (count + 1, row.Fields);
        }

        if (rows.Skip(count).Take(2).ToArray() is not [{ Fields: string[] first }, { Fields: string[] second }])
        {
            return (count, last);
        }

        bool hasCorner = !CsvDialect.IsValue(first[0]);
        string[] numbers = first[(hasCorner ? 1 : 0)..];
        bool areIds = hasCorner && numbers.All(IsWhole) && (first[0].Length == 0 || (columns > 1 && !second.Skip(1).All(IsWhole)))
            && (IsWhole(second[0]) || !CsvDialect.IsValue(second[0]));
        return count == 0 && (areIds || (columns > 1 && CsvDialect.IsCounting(numbers) && !second.All(IsWhole)))
            ? (1, first)
            : (count, last);
    }

    // The columns with a value in any row, and each row's first field. Other columns hold names or remarks.
    private static (List<int> Columns, string[] FirstFields) Survey(IEnumerable<CsvRow> rows, string file, long mostValues)
    {
        var holdsValues = new List<bool>();
        var firstFields = new List<string>();
        foreach ((int line, string[] fields) in rows)
        {
            for (int column = 0; column < fields.Length; column++)
            {
                holdsValues.AddRange(column == holdsValues.Count ? [false] : []);
                holdsValues[column] = holdsValues[column] || CsvDialect.IsValue(fields[column]);
            }

            firstFields.Add(fields[0]);
            if (Summaries.Contains(fields[0], StringComparer.OrdinalIgnoreCase))
            {
                throw Refusal.Of(file, $"line {line} is a row called {Refusal.Quote(fields[0])}; remove it, and keep only the values");
            }

            if (firstFields.Count > Math.Min(mostValues, FormatLimits.CsvRows))
            {
                throw Refusal.Of(file, $"it is past the limit of {Math.Min(mostValues, FormatLimits.CsvRows)} rows");
            }
        }

        // In a single row, nothing shows that a word is a name and not a slip, unless it leads.
        List<int> columns = [.. Enumerable.Range(0, holdsValues.Count)
            .Where(at => holdsValues[at] || (firstFields.Count == 1 && (at > 0 || holdsValues.Count == 2)))];
        return columns.Count == 0 ? throw Refusal.Of(file, "it holds no numbers")
            : (long)columns.Count * firstFields.Count > mostValues ? throw Refusal.Of(file, $"it is past the limit of {mostValues} values")
            : (columns, [.. firstFields]);
    }

    private static double[] ReadValues(IEnumerable<CsvRow> rows, int count, List<int> columns, string file)
    {
        // It grows as values come, since one long row among many short ones would claim a huge table.
        var values = new List<double>(Math.Max(count, columns.Count));
        (bool hasPoints, bool hasCommas) = (false, false);
        foreach ((int line, string[] fields) in rows)
        {
            foreach (int column in columns)
            {
                string field = column < fields.Length ? fields[column] : throw Refusal.Of(
                    file, $"line {line} has {fields.Length} fields, but another has {columns[^1] + 1}; give every row as many, "
                        + "with one separator");
                hasPoints |= field.Contains('.', StringComparison.Ordinal);
                hasCommas |= field.Contains(',', StringComparison.Ordinal);
                if (!CsvDialect.TryParse(field, out double value) || (hasPoints && hasCommas))
                {
                    throw Refusal.Of(file, $"line {line}, field {column + 1} is {Refusal.Quote(field)}; " + (hasPoints && hasCommas
                        ? "the file mixes points and commas in its numbers, so use one decimal mark and no thousands separators"
                        : "give a finite number such as 1.5e-9"));
                }

                values.Add(value);
            }
        }

        return [.. values];
    }

    private static bool IsWhole(string field) => field.Length > 0 && field.All(char.IsAsciiDigit);
}
