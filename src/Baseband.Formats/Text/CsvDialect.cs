using System.Buffers;
using System.Globalization;

namespace Baseband.Formats;

/// <summary>Tells numbers from words, and finds what separates the fields of a table.</summary>
internal static class CsvDialect
{
    // Enough for any valid row. A file without line ends is not split whole.
    private const int LongestRow = 1 << 20;

    private static readonly SearchValues<char> FieldEnds = SearchValues.Create(",;\t\r\n ");
    private static readonly string[] MissingValues = ["nan", "inf", "infinity", "na", "n/a", "null", "none"];

    /// <summary>Reads a finite number with a decimal point or a decimal comma.</summary>
    public static bool TryParse(string field, out double value) =>
        double.TryParse(field.Replace(',', '.').Replace('\u2212', '-'), NumberStyles.Float, CultureInfo.InvariantCulture, out value)
        && double.IsFinite(value);

    /// <summary>
    /// Whether a field is a number, or stands where one failed. A row of those must be refused, and not taken for a header.
    /// </summary>
    public static bool IsValue(string field) => field.Length > 0
        && (TryParse(field, out _) || IsSpreadsheetError(field)
            || MissingValues.Contains(field.TrimStart('+', '-'), StringComparer.OrdinalIgnoreCase));

    /// <summary>Whether a line is a comment of NumPy, Octave or MATLAB, or Excel's note of the separator.</summary>
    public static bool IsComment(ReadOnlySpan<char> line) =>
        (line.TrimStart(" \t") is ['#' or '%', ..] text && !IsSpreadsheetError(text)) || line.StartsWith("sep=")
            || line.StartsWith("\"sep=");

    /// <summary>Whether fields run 0, 1, 2 or 1, 2, 3, as the row and column numbers that pandas and R write.</summary>
    public static bool IsCounting(IReadOnlyList<string> fields) =>
        fields is ["0" or "1", _, ..] && fields.Index().All(field => field.Item == $"{field.Index + (fields[0][0] - '0')}");

    /// <summary>
    /// The separator, or <see cref="CsvRows.Spaces"/>. The last row with a digit decides, since a header's words may hold anything.
    /// </summary>
    /// <param name="text">The table.</param>
    /// <param name="isVector">Whether one row or one column is expected, so that "0,5" on each line is one number and not two.</param>
    public static char FindSeparator(string text, bool isVector)
    {
        Range last = default;
        var starts = new List<string>();
        foreach (Range range in text.AsSpan().SplitAny('\r', '\n'))
        {
            if (text.AsSpan(range).Trim() is var line && !IsComment(line) && line.ContainsAnyInRange('0', '9'))
            {
                last = range;
                if (isVector && starts.Count <= Phy.CellLimits.AccessPoints
                    && char.IsAsciiDigit(line.TrimStart("+-") is [char first, ..] ? first : ' '))
                {
                    starts.Add(line[..Math.Max(line.IndexOf(','), 0)].ToString());
                }
            }
        }

        ReadOnlySpan<char> row = text.AsSpan(last).Trim();
        string bare = string.Join('0', row[..Math.Min(row.Length, LongestRow)].ToString().Split('"').Where((_, at) => at % 2 == 0));
        if (bare.IndexOfAny([';', '|']) is >= 0 and int at)
        {
            return bare[at];
        }

        // Commas separate unless each stands inside a number of its own, as in "0,5 0,25". Lines that start "0," "1," "2," are numbered.
        string[] words = bare.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
        bool isColumn = starts.Count > 1 && !(starts.Count > 2 && IsCounting(starts));
        bool hasDecimalCommas = !bare.Contains('.', StringComparison.Ordinal) && (words.Length > 1 || isColumn)
            && words.All(word => !word.Contains(',', StringComparison.Ordinal)
                || (word is not ([',', ..] or [.., ',']) && TryParse(word, out _)));
        return bare.Contains(',', StringComparison.Ordinal) && !hasDecimalCommas ? ','
            : bare.Contains('\t', StringComparison.Ordinal) && !IsLinedUpByHand(bare) ? '\t'
            : CsvRows.Spaces;
    }

    // #DIV/0!, #NAME?, #N/A and their translations, or the #### of a column that was too narrow.
    private static bool IsSpreadsheetError(ReadOnlySpan<char> text) =>
        (text.IndexOfAny(FieldEnds) is >= 0 and int end ? text[..end] : text) is ['#', _, .., '!' or '?'] or ['#', 'N', '/', _] or "#NV"
        || (text.StartsWith("###") && text.TrimStart('#') is [',' or ';', ..]);

    // With runs of tabs, or with tabs and spaces mixed.
    private static bool IsLinedUpByHand(string line) => line.Split('\t', StringSplitOptions.TrimEntries)
        .Any(field => field.Length == 0
            || (field.Split(' ', StringSplitOptions.RemoveEmptyEntries) is { Length: > 1 } words && words.All(IsValue)));
}
