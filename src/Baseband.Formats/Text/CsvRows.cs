using System.Text;

namespace Baseband.Formats;

/// <summary>One row of a table, and the line on which it starts.</summary>
internal readonly record struct CsvRow(int Line, string[] Fields);

/// <summary>Cuts text into rows and fields. It passes over blank rows, comments, padding and empty fields at a row's end.</summary>
internal static class CsvRows
{
    /// <summary>Stands for any run of white space.</summary>
    public const char Spaces = ' ';

    /// <summary>More than a table may have, so that a file with no line ends is refused before it is split.</summary>
    private const int MostFields = Phy.CellLimits.Users + 16;

    public static IEnumerable<CsvRow> Split(string text, char separator, string file)
    {
        var fields = new List<string>();
        var field = new StringBuilder();
        for (int at = 0, line = 1; at < text.Length;)
        {
            int start = at;
            fields.Clear();
            if (CsvDialect.IsComment(text.AsSpan(at)))
            {
                at = text.AsSpan(at).IndexOfAny('\r', '\n') is >= 0 and int length ? at + length : text.Length;
            }

            while (at < text.Length && text[at] is not ('\r' or '\n'))
            {
                at = ReadField(text, at, separator, field);
                if (at < 0 || fields.Count > MostFields)
                {
                    throw Refusal.Of(
                        file, at < 0 ? $"a quote on line {line} is never closed" : $"line {line} is past the limit of {MostFields} fields");
                }

                fields.Add(field.ToString().Trim());
            }

            if (fields.FindLastIndex(value => value.Length > 0) is >= 0 and int last)
            {
                yield return new CsvRow(line, [.. fields.Take(last + 1)]);
            }

            line += 1 + text.AsSpan(start, at - start).Count('\n');
            at += text.AsSpan(at).StartsWith("\r\n") ? 2 : 1;
        }
    }

    // Returns the place after the field and its separator, or -1 if its quote is never closed.
    private static int ReadField(string text, int at, char separator, StringBuilder field)
    {
        field.Clear();
        while (at < text.Length && IsPadding(text[at]) && (text[at] != separator || separator == Spaces))
        {
            at++;
        }

        for (bool isOpen = at < text.Length && text[at] == '"'; isOpen;)
        {
            int close = text.IndexOf('"', at + 1);
            if (close < 0)
            {
                return -1;
            }

            // A doubled quote stands for one, and the field goes on.
            field.Append(text, at + 1, close - at - 1);
            at = close + 1;
            isOpen = at < text.Length && text[at] == '"';
            field.Append('"', isOpen ? 1 : 0);
        }

        for (; at < text.Length && text[at] is not ('\r' or '\n'); at++)
        {
            if (separator == Spaces ? IsPadding(text[at]) : text[at] == separator)
            {
                return at + 1;
            }

            field.Append(text[at]);
        }

        return at;
    }

    private static bool IsPadding(char letter) => letter is not ('\r' or '\n') && char.IsWhiteSpace(letter);
}
