namespace Baseband.Formats;

/// <summary>Where a table's values lie among its titles, headers, names and remarks.</summary>
/// <param name="Rows">The rows below the header.</param>
/// <param name="Columns">The fields of a row that hold values.</param>
/// <param name="Header">The last row of the header, with an entry for each field. It is empty if there is none.</param>
/// <param name="FirstFields">Each row's first field.</param>
internal sealed record CsvLayout(IEnumerable<CsvRow> Rows, List<int> Columns, string[] Header, string[] FirstFields)
{
    private static readonly string[] Summaries = ["total", "totals", "grand total", "sum", "mean", "average"];

    /// <summary>The header's entry for each of <see cref="Columns"/>, or nothing if there is no header.</summary>
    public string[] Names => Header.Length == 0 ? [] : [.. Columns.Select(column => Header.ElementAtOrDefault(column) ?? "")];

    /// <summary>Surveys a table.</summary>
    /// <param name="text">Its text.</param>
    /// <param name="file">What messages call it.</param>
    /// <param name="mostValues">The limit on its size.</param>
    /// <param name="columns">The columns expected, where known, by which row and column numbers are told from values.</param>
    /// <param name="isValue">Tells a value from a word.</param>
    public static CsvLayout Of(string text, string file, long mostValues, int? columns, Func<string, bool> isValue)
    {
        IEnumerable<CsvRow> rows = CsvRows.Split(text, CsvDialect.FindSeparator(text, isVector: columns == 1), file);
        (int headerRows, string[] header) = FindHeader(rows, columns, isValue);
        rows = rows.Skip(headerRows);
        (List<int> values, string[] firstFields, int width) = Survey(rows, file, mostValues, isValue);

        // R leaves the corner out of the header.
        header = header.Length == width - 1 && header.Length == values[^1] && (values[0] > 0 || CsvDialect.IsCounting(firstFields))
            ? ["", .. header]
            : header;
        CsvLayout layout = new(rows, values, header, firstFields);
        bool isCounted = CsvDialect.IsCounting(firstFields);
        if (values is [0, _, ..]
            && ((isCounted && header is ["", ..]) || (values.Count == columns + 1 && (isCounted || (columns > 1 && layout.HoldsIds(0))))))
        {
            values.RemoveAt(0);
        }

        return layout;
    }

    public static bool IsWhole(string field) => field.Length > 0 && field.All(char.IsAsciiDigit);

    /// <summary>Whether a column has whole numbers that all differ, beside values that are plainly of another kind.</summary>
    public bool HoldsIds(int column)
    {
        HashSet<string> seen = new(StringComparer.Ordinal);
        return Rows.All(row => column < row.Fields.Length && IsWhole(row.Fields[column]) && seen.Add(row.Fields[column]))
            && seen.Any(id => id is not ("0" or "1"))
            && Rows.Any(row => Columns.Exists(other => other < row.Fields.Length && !IsWhole(row.Fields[other])));
    }

    /// <summary>A field of a row, or a refusal if the row is too short.</summary>
    public string Field(CsvRow row, int column, string file) => column < row.Fields.Length ? row.Fields[column] : throw Refusal.Of(
        file, $"line {row.Line} has {row.Fields.Length} fields, but another has {Columns[^1] + 1}; give every row as many, "
            + "with one separator");

    // Rows of words, and then perhaps a row of column numbers. One word among other numbers is a slip, which must not cost a row.
    private static (int Rows, string[] Last) FindHeader(IEnumerable<CsvRow> rows, int? columns, Func<string, bool> isValue)
    {
        (int count, string[] last) = (0, []);
        foreach (CsvRow row in rows.TakeWhile(row => !row.Fields.Any(isValue)))
        {
            (count, last) = (count + 1, row.Fields);
        }

        if (rows.Skip(count).Take(2).ToArray() is not [{ Fields: string[] first }, { Fields: string[] second }]
            || (count > 0 && last.Length >= first.Length))
        {
            return (count, last);
        }

        bool hasCorner = !isValue(first[0]), isOverValues = !second.Skip(hasCorner ? 1 : 0).All(IsWhole);
        string[] numbers = first[(hasCorner ? 1 : 0)..];
        bool areIds = numbers.All(IsWhole) && (hasCorner
            ? (first[0].Length == 0 || (columns != 1 && isOverValues && numbers.Length > 1)) && (IsWhole(second[0]) || !isValue(second[0]))
            : columns > 2 && numbers.Distinct().Count() == numbers.Length
                && !rows.Skip(count + 1).Any(row => row.Fields.Any(field => field != "0" && IsWhole(field))));

        // A vector in one row has no second row, whatever its values are.
        bool areCounted = CsvDialect.IsCounting(numbers)
            && (columns > 1 ? isOverValues : columns == 1 && numbers.Length > 2 && !rows.Skip(count + 2).Any());
        return areIds || areCounted ? (count + 1, first) : (count, last);
    }

    // The columns with a value in any row, and each row's first field. Other columns hold names or remarks.
    private static (List<int> Columns, string[] FirstFields, int Width) Survey(
        IEnumerable<CsvRow> rows, string file, long mostValues, Func<string, bool> isValue)
    {
        var holdsValues = new List<bool>();
        var firstFields = new List<string>();
        foreach ((int line, string[] fields) in rows)
        {
            for (int column = 0; column < fields.Length; column++)
            {
                holdsValues.AddRange(column == holdsValues.Count ? [false] : []);
                holdsValues[column] = holdsValues[column] || isValue(fields[column]);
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
            : (columns, [.. firstFields], holdsValues.Count);
    }
}
