using Baseband.Phy;

namespace Baseband.Formats;

/// <summary>Reads where access points stand. Columns go by their names, or else are x, y and height.</summary>
internal static class PositionTable
{
    private const string Remedy = "give x, y and optionally height, in metres from the corner of the users' area";

    /// <summary>Gives x, y and perhaps the height of each access point.</summary>
    /// <param name="path">The file.</param>
    /// <param name="side">The side of the users' square, from which an access point cannot be very far.</param>
    public static double[][] Read(string path, double side)
    {
        string text = Csv.Decode(InputFiles.ReadAll(path, FormatLimits.CsvBytes, "a CSV file"), path);
        CsvLayout layout = CsvLayout.Of(text, path, 64 * CellLimits.AccessPoints, columns: null, CsvDialect.IsValue);
        List<int>? named = ByName(layout, path);
        layout = named is null ? ByPlace(layout, path) : layout with { Columns = named };
        double[][] rows = [.. Csv.ReadValues(layout, path).Chunk(layout.Columns.Count)];
        if (rows.Length > CellLimits.AccessPoints || layout.Columns.Count is not (2 or 3))
        {
            throw Refusal.Of(path, $"the shape is [{rows.Length}, {layout.Columns.Count}]; give a row of x, y and optionally height for "
                + $"each of up to {CellLimits.AccessPoints} access points, or a header that names those columns");
        }

        double Spread(int column) => rows.Max(row => row[column]) - rows.Min(row => row[column]);
        if (named is null && Spread(0) is > 0 and < 0.1 && Spread(1) is > 0 and < 0.1
            && rows.All(row => row[..2].All(value => Math.Abs(value) <= 180)) && rows.Any(row => Math.Round(row[0], 3) != row[0]))
        {
            throw Refusal.Of(path, $"its positions lie within 0.1 of each other, like degrees of latitude and longitude; {Remedy}, "
                + "under the header x,y");
        }

        double nearest = rows.Min(row => double.Hypot(row[0] - Math.Clamp(row[0], 0, side), row[1] - Math.Clamp(row[1], 0, side)));
        return nearest > Math.Max(10 * side, 10e3) || rows.Any(row => row.Any(value => Math.Abs(value) > 1e6))
            ? throw Refusal.Of(path, $"its positions lie far outside the users' area of {side} m, as those of a national grid do; {Remedy}")
            : rows;
    }

    private static List<int>? ByName(CsvLayout layout, string path)
    {
        Heading[] headings = Array.ConvertAll(layout.Names, name => new Heading(name));
        int Find(params string[] words) =>
            words.Select(word => Array.FindIndex(headings, heading => heading.Has(word))).FirstOrDefault(at => at >= 0, -1);
        int[] found = [Find("x", "xpos", "posx", "easting", "east"), Find("y", "ypos", "posy", "northing", "north"),
            Find("height", "z", "zpos", "posz", "h", "agl", "altitude", "alt", "elevation")];
        bool isNamed = found is [>= 0, >= 0, _] && found[0] != found[1];
        foreach (Heading heading in isNamed ? found.Where(at => at >= 0).Select(at => headings[at]) : headings)
        {
            if (heading.Has("lat", "latitude", "lon", "lng", "long", "longitude", "deg", "degrees", "km", "cm", "mm", "ft", "feet", "mi"))
            {
                throw Refusal.Of(path, $"its column {Refusal.Quote(heading.Text)} is in degrees or another unit than metres; {Remedy}");
            }
        }

        return isNamed ? [.. found.Where(at => at >= 0).Select(at => layout.Columns[at])] : null;
    }

    private static CsvLayout ByPlace(CsvLayout layout, string path)
    {
        // pandas heads the columns 0, 1, 2. A line of antennas along y may start with those figures too.
        if (layout.Header.Length == 0 && layout.Rows.First().Fields is ["0", ..] top && CsvDialect.IsCounting(top)
            && layout.FirstFields.Length > 1 && !layout.FirstFields.Skip(1).All(field => field == "0")
            && !CsvDialect.IsCounting(layout.FirstFields))
        {
            layout = layout with { Rows = layout.Rows.Skip(1), Header = top, FirstFields = layout.FirstFields[1..] };
        }

        bool isCounted = layout.Columns[0] == 0 && layout.FirstFields.Length > 2 && CsvDialect.IsCounting(layout.FirstFields);
        if (layout.Columns.Count > 2
            && ((isCounted && layout.Columns.Count == 4) || (layout.Names is [string name, ..] && new Heading(name).IsId)))
        {
            return layout with { Columns = layout.Columns[1..] };
        }

        return isCounted && layout.Columns.Count == 3
            && layout.Rows.DistinctBy(row => layout.Field(row, layout.Columns[2], path)).Count() > 1
            ? throw Refusal.Of(path, "its first column counts the rows, so it may be an id or x; add the header id,x,y or x,y,height")
            : layout;
    }
}
