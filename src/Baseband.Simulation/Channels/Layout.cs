using Baseband.Formats;

namespace Baseband.Simulation;

/// <summary>A place in the cell, in metres from a corner of the users' square.</summary>
internal readonly record struct Position(double X, double Y, double Height);

/// <summary>Where the access points stand.</summary>
internal static class Layout
{
    public static Position[] Of(Scenario scenario) => scenario.AccessPointFile is string path ? Read(path, scenario) : Grid(scenario);

    /// <summary>The longest link that any place in the users' square can have.</summary>
    public static double LongestLink(Position[] accessPoints, Scenario scenario) => accessPoints.Max(at =>
    {
        double x = Math.Max(at.X, scenario.SideMetres - at.X), y = Math.Max(at.Y, scenario.SideMetres - at.Y);
        return double.Hypot(double.Hypot(x, y), at.Height - scenario.UserHeightMetres);
    });

    // The centres of a square mesh's tiles, row by row. A count that is no square leaves the last tiles empty.
    private static Position[] Grid(Scenario scenario)
    {
        int across = (int)Math.Ceiling(Math.Sqrt(scenario.AccessPoints));
        double pitch = scenario.SideMetres / across;
        return [.. Enumerable.Range(0, scenario.AccessPoints).Select(
            i => new Position(((i % across) + 0.5) * pitch, ((i / across) + 0.5) * pitch, scenario.AccessPointHeightMetres))];
    }

    private static Position[] Read(string path, Scenario scenario) => Array.ConvertAll(
        PositionTable.Read(path, scenario.SideMetres),
        row => new Position(row[0], row[1], row.Length > 2 ? row[2] : scenario.AccessPointHeightMetres));
}
