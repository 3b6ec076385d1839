using System.Numerics;
using Baseband.Phy;

namespace Baseband.Formats;

/// <summary>Reads pilots from text: complex numbers, real ones, or real and imaginary parts in columns of their own.</summary>
internal static class PilotTable
{
    private const long MostValues = (2L * CellLimits.PilotLength + 1) * CellLimits.Users;

    public static NpyArray<Complex> Parse(ReadOnlyMemory<byte> bytes, string path, Notices notices)
    {
        string text = ComplexText.Compact(Csv.Decode(bytes, path));
        CsvLayout layout = CsvLayout.Of(
            text, path, MostValues, columns: null, field => CsvDialect.IsValue(field) || ComplexText.IsComplex(field));
        layout = WithoutNumbering(layout);
        (int rows, int width) = (layout.FirstFields.Length, layout.Columns.Count);
        if (layout.Rows.Any(row => layout.Columns.Exists(at => at < row.Fields.Length && ComplexText.IsComplex(row.Fields[at]))))
        {
            return new([rows, width], [.. layout.Rows.SelectMany(row => layout.Columns.Select(at => ReadComplex(layout, row, at, path)))]);
        }

        double[][] parts = [.. Csv.ReadValues(layout, path).Chunk(width)];
        return (PairsByName(layout.Names, path) ?? PairsByValue(parts, path, notices)) is { } pairs
            ? new([rows, pairs.Length], [.. parts.SelectMany(row => pairs.Select(pair => new Complex(row[pair.Re], row[pair.Im])))])
            : new([rows, width], [.. parts.SelectMany(row => row.Select(part => (Complex)part))]);
    }

    // Takes away a row of column numbers, and columns of row numbers or ids.
    private static CsvLayout WithoutNumbering(CsvLayout layout)
    {
        if (layout.Header.Length < layout.Columns.Count
            && layout.Rows.Take(2).ToArray() is [{ Fields: string[] top }, { Fields: string[] next }]
            && CsvDialect.IsCounting(top) && (top.Length > 2 || next.All(ComplexText.IsComplex)) && !next.All(CsvLayout.IsWhole))
        {
            layout = layout with { Rows = layout.Rows.Skip(1), Header = top, FirstFields = layout.FirstFields[1..] };
        }

        List<int> kept = layout.Columns.FindAll(column => !layout.HoldsIds(column)
            && !(layout.Header.ElementAtOrDefault(column) is { Length: > 0 } name && new Heading(name).IsId
                && layout.Rows.Select(row => row.Fields.ElementAtOrDefault(column)).Distinct().Count() == layout.FirstFields.Length));
        return kept.Count == 0 ? layout : layout with { Columns = kept };
    }

    private static Complex ReadComplex(CsvLayout layout, CsvRow row, int column, string path) =>
        ComplexText.TryParse(layout.Field(row, column, path), out Complex value) ? value : throw Refusal.Of(
            path, $"line {row.Line}, field {column + 1} is {Refusal.Quote(row.Fields[column])}; give a finite number such as 0.6-0.8j");

    private static (int Re, int Im)[]? PairsByName(string[] names, string path)
    {
        Heading[] headings = Array.ConvertAll(names, name => new Heading(name));
        if (Array.Exists(headings, heading => heading.Has("phase", "angle", "arg", "deg", "rad")))
        {
            throw Refusal.Of(path, "its header names phases; give real and imaginary parts, or complex numbers such as 0.6-0.8j");
        }

        // A bare i is the in-phase part beside q, and the imaginary part beside r.
        bool hasQ = Array.Exists(headings, heading => heading.Has("q"));
        int[] real = Named(hasQ ? ["i"] : ["re", "real", "r"]), imaginary = Named(hasQ ? ["q"] : ["im", "imag", "imaginary", "i"]);
        return real.Length == 0 || imaginary.Length == 0 ? null
            : real.Length == imaginary.Length && real.Union(imaginary).Count() == names.Length ? [.. real.Zip(imaginary)]
            : throw Refusal.Of(path, $"of its {names.Length} columns, the header names {real.Length} as real parts and {imaginary.Length} "
                + "as imaginary parts; give a row for each user, with one of each for every element");

        // A pivot table sorts names as text, which puts re10 before re2.
        int[] Named(string[] words)
        {
            int[] found = [.. Enumerable.Range(0, names.Length).Where(at => headings[at].Has(words))];
            string[] sorted = found.Length == 0 ? [] : NumberedNames.Sort([.. found.Select(at => names[at])]);
            return [.. found.OrderBy(at => Array.IndexOf(sorted, names[at]))];
        }
    }

    // Real pilots have a squared norm of their width, and parts of complex ones half that. Equal magnitudes then show which are pairs.
    private static (int Re, int Im)[]? PairsByValue(double[][] rows, string path, Notices notices)
    {
        const string Remedy = "head the columns re0, im0, re1 and so on, or write elements like 0.6-0.8j";
        int width = rows[0].Length, half = width / 2;
        bool HasNorm(double norm) => Array.TrueForAll(rows, row => Math.Abs((row.Sum(part => part * part) / norm) - 1) < 0.01);
        if (width % 2 != 0 || !HasNorm(half))
        {
            Action<string> tell = width % 2 == 0 && !HasNorm(width) ? notices.Warn : notices.Note;
            tell($"{path}: its pilots are read as real; if the columns are real and imaginary parts, {Remedy}");
            return null;
        }

        (int Re, int Im)[] inTurn = [.. Enumerable.Range(0, half).Select(at => (2 * at, (2 * at) + 1))];
        (int Re, int Im)[] inHalves = [.. Enumerable.Range(0, half).Select(at => (at, half + at))];
        bool IsLevel((int Re, int Im)[] pairs) => Array.TrueForAll(
            rows, row => Array.TrueForAll(pairs, pair => Math.Abs(double.Hypot(row[pair.Re], row[pair.Im]) - 1) < 0.01));
        if (half > 1 && IsLevel(inTurn) == IsLevel(inHalves))
        {
            notices.Warn(
                $"{path}: its columns are read as real and imaginary parts in turn, but all the real parts may come first; {Remedy}");
            return inTurn;
        }

        bool isInTurn = half == 1 || IsLevel(inTurn);
        notices.Note(
            $"{path}: its columns are read as real {(isInTurn ? "and imaginary parts in turn" : "parts and then imaginary parts")}, "
            + "which gives every element a magnitude of 1");
        return isInTurn ? inTurn : inHalves;
    }
}
