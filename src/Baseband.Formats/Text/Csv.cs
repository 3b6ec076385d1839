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
    /// <summary>Reads a file as [row, column], and refuses one of more than <paramref name="mostValues"/>.</summary>
    public static NpyArray<double> ReadNumbers(string path, long mostValues) =>
        Parse(InputFiles.ReadAll(path, FormatLimits.CsvBytes, "a CSV file"), path, mostValues, columns: null).Numbers;

    /// <summary>Parses a table.</summary>
    /// <param name="bytes">Its text.</param>
    /// <param name="file">What messages call it.</param>
    /// <param name="mostValues">The limit on its size.</param>
    /// <param name="columns">The columns expected, where known, by which row and column numbers are told from values.</param>
    /// <param name="allowsUnknown">Whether NaN, NA and an empty field are read as NaN.</param>
    public static CsvTable Parse(ReadOnlyMemory<byte> bytes, string file, long mostValues, int? columns, bool allowsUnknown = false)
    {
        CsvLayout layout = CsvLayout.Of(Decode(bytes, file), file, mostValues, columns, CsvDialect.IsValue);
        return new CsvTable(
            new([layout.FirstFields.Length, layout.Columns.Count], ReadValues(layout, file, allowsUnknown)),
            RowNames: layout.Columns[0] > 0 ? layout.FirstFields : [],
            ColumnNames: layout.Names);
    }

    /// <summary>A table's text, from any common encoding.</summary>
    public static string Decode(ReadOnlyMemory<byte> bytes, string file)
    {
        string text = Encoding.UTF8.GetString(TextEncodings.ToUtf8(bytes).Span).TrimEnd('\0', '\u001A');
        return !text.Contains('\0', StringComparison.Ordinal) ? text : throw Refusal.Of(file, FileKinds.Of(bytes.Span) == FileKind.Matlab
            ? "it is a MATLAB MAT-file; save the numbers with writematrix"
            : "it is neither a .npy file nor text; save the numbers with numpy.save, or as CSV");
    }

    /// <summary>Reads the values, row by row.</summary>
    public static double[] ReadValues(CsvLayout layout, string file, bool allowsUnknown = false)
    {
        // It grows as values come, since one long row among many short ones would claim a huge table.
        var values = new List<double>(Math.Max(layout.FirstFields.Length, layout.Columns.Count));
        (bool hasPoints, bool hasCommas) = (false, false);
        foreach (CsvRow row in layout.Rows)
        {
            foreach (int column in layout.Columns)
            {
                string field = layout.Field(row, column, file);
                if (allowsUnknown && field.ToUpperInvariant() is "" or "NAN" or "NA")
                {
                    values.Add(double.NaN);
                    continue;
                }

                hasPoints |= field.Contains('.', StringComparison.Ordinal);
                hasCommas |= field.Contains(',', StringComparison.Ordinal);
                if (!CsvDialect.TryParse(field, out double value) || (hasPoints && hasCommas))
                {
                    throw Refusal.Of(file, $"line {row.Line}, field {column + 1} is {Refusal.Quote(field)}; " + (hasPoints && hasCommas
                        ? "the file mixes points and commas in its numbers, so use one decimal mark and no thousands separators"
                        : "give a finite number such as 1.5e-9"));
                }

                values.Add(value);
            }
        }

        return [.. values];
    }
}
