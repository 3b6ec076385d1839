using System.Globalization;
using System.Numerics;
using System.Text;
using Baseband.Phy;

namespace Baseband.Formats;

/// <summary>Pilots on their own, as [user, element]: a .npy file, or text as NumPy, pandas, MATLAB and spreadsheets write it.</summary>
internal static class PilotFile
{
    public static PilotSet Read(string path, Notices notices)
    {
        if (path.EndsWith(".npy", StringComparison.OrdinalIgnoreCase) || FileKinds.Of(path) == FileKind.Npy)
        {
            return CellArrays.ReadPilots(path);
        }

        ReadOnlyMemory<byte> bytes = InputFiles.ReadAll(path, FormatLimits.CsvBytes, "a CSV file");
        string text = Encoding.UTF8.GetString(TextEncodings.ToUtf8(bytes).Span).TrimEnd();
        string lastLine = text[(text.AsSpan().LastIndexOfAny('\r', '\n') + 1)..];
        bool isComplex = !text.Contains('\0', StringComparison.Ordinal) && text.Split('\r', '\n').Any(HasImaginaryPart);
        NpyArray<Complex> table = isComplex ? ReadComplex(text, lastLine, path) : ReadReal(bytes, path, notices);
        return CellArrays.Naming(path, () => new PilotSet(table.Shape[0], table.Shape[1], table.Values));
    }

    /// <summary>Writes .npy, or text that reads back exactly when the name ends in .csv.</summary>
    public static void Write(PilotSet pilots, string path)
    {
        if (!path.EndsWith(".csv", StringComparison.OrdinalIgnoreCase))
        {
            CellArrays.WritePilots(pilots, path);
            return;
        }

        using Stream file = OutputFiles.Create(path);
        for (int user = 0; user < pilots.Users; user++)
        {
            file.Write(Encoding.UTF8.GetBytes(string.Join(',', pilots.Row(user).ToArray().Select(Format)) + "\n"));
        }
    }

    private static string Format(Complex value) =>
        string.Create(CultureInfo.InvariantCulture, $"{value.Real:R}{(double.IsNegative(value.Imaginary) ? "" : "+")}{value.Imaginary:R}j");

    private static bool HasImaginaryPart(string line) =>
        !CsvDialect.IsComment(line) && Enumerable.Range(1, Math.Max(0, line.Length - 1)).Any(at =>
            line[at] is 'i' or 'j' && line[at - 1] is (>= '0' and <= '9') or '.'
                && (at + 1 == line.Length || !char.IsLetter(line[at + 1])));

    private static NpyArray<Complex> ReadComplex(string text, string lastLine, string path)
    {
        char separator = ";,\t".FirstOrDefault(lastLine.Contains, CsvRows.Spaces);
        List<CsvRow> rows = [.. CsvRows.Split(text, separator, path).Take(CellLimits.Users + 2)];

        // A header is a first row of words or column numbers, and row names come only with one.
        bool hasHeader = rows is [{ Fields: string[] top }, _, ..] && !top.Any(HasImaginaryPart)
            && (top[0].Length == 0 || !TryParse(top[^1], out _) || (top.Length > 2 && CsvDialect.IsCounting(top)));
        rows.RemoveRange(0, hasHeader ? 1 : 0);
        bool hasNames = hasHeader
            && (CsvDialect.IsCounting(rows.ConvertAll(row => row.Fields[0])) || !rows.Exists(row => TryParse(row.Fields[0], out _)));
        int first = hasNames ? 1 : 0, columns = rows[0].Fields.Length;
        List<Complex> values = [];
        foreach ((int line, string[] fields) in rows)
        {
            if (fields.Length != columns)
            {
                throw Refusal.Of(
                    path, $"line {line} has {fields.Length} fields, but the first pilot has {columns}; give all pilots one length");
            }

            for (int column = first; column < columns; column++)
            {
                values.Add(TryParse(fields[column], out Complex value) ? value : throw Refusal.Of(
                    path, $"line {line}, field {column + 1} is {Refusal.Quote(fields[column])}; give a finite number such as 0.6-0.8j"));
            }
        }

        return new([rows.Count, columns - first], [.. values]);
    }

    /// <summary>Real pilots, unless each row's squared norm is half its width, as that of real and imaginary parts in turn is.</summary>
    private static NpyArray<Complex> ReadReal(ReadOnlyMemory<byte> bytes, string path, Notices notices)
    {
        (int[] shape, double[] parts) = Csv.Parse(bytes, path, 2L * CellLimits.Users * CellLimits.PilotLength, columns: null).Numbers;
        int width = shape[1];
        if (width % 2 == 0 && parts.Chunk(width).All(row => Math.Abs((2 * row.Sum(part => part * part) / width) - 1) < 0.01))
        {
            notices.Note($"{path}: its columns are read as real and imaginary parts in turn, since each row's squared norm is {width / 2}");
            return new([shape[0], width / 2], [.. parts.Chunk(2).Select(pair => new Complex(pair[0], pair[1]))]);
        }

        notices.Note($"{path}: its pilots are read as real; write complex elements like 0.6-0.8j");
        return new(shape, Array.ConvertAll(parts, part => (Complex)part));
    }

    /// <summary>Reads a, bj and a+bj, with i or j, in brackets or not, and with any spaces.</summary>
    private static bool TryParse(string field, out Complex value)
    {
        string text = string.Concat(field.Trim('(', ')').Where(letter => !char.IsWhiteSpace(letter)))
            .Replace('\u2212', '-').Replace(',', '.').Replace("+-", "-", StringComparison.Ordinal);
        (string real, string imaginary) = (text, "0");
        if (text is [.., 'i' or 'j'])
        {
            int sign = Enumerable.Range(1, text.Length - 1).LastOrDefault(at => text[at] is '+' or '-' && text[at - 1] is not ('e' or 'E'));
            (real, imaginary) = (sign == 0 ? "0" : text[..sign], text[sign..^1]);
        }

        value = new(Number(real), Number(imaginary is "" or "+" or "-" ? imaginary + "1" : imaginary));
        return Complex.IsFinite(value);

        static double Number(string part) =>
            double.TryParse(part, NumberStyles.Float, CultureInfo.InvariantCulture, out double x) ? x : double.NaN;
    }
}
