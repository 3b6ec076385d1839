using System.Numerics;
using Baseband.Phy;

namespace Baseband.Formats;

/// <summary>The files that a cell file names: pilots, gains and values for each access point.</summary>
internal static class CellArrays
{
    public static PilotSet ReadPilots(string path)
    {
        NpyArray<Complex> array = Npy.ReadComplex(path, (long)CellLimits.Users * CellLimits.PilotLength);
        return array.Shape is [int users, int length]
            ? Naming(path, () => new PilotSet(users, length, array.Values))
            : throw Refusal.Of(path, $"the pilots have the shape {array.ShapeText}; it must be [users, pilot length]");
    }

    public static LinkGains ReadGains(string path, Cell cell, Notices notices)
    {
        PilotSet pilots = cell.Pilots;
        (NpyArray<double> array, string[] rowNames, string[] columnNames) = ReadReal(path, CellLimits.GainEntries, pilots.Users);
        WarnOfOrder(path, "rows", rowNames, notices);
        WarnOfOrder(path, "columns", cell.UserIds.Count == 0 ? columnNames : [], notices);
        if (array.Shape is not ([_, _] or [_, _, _]) || array.Shape[^1] != pilots.Users)
        {
            string remedy = array.Shape is [.., int rows, _] && rows == pilots.Users ? ", so transpose them"
                : array.Shape is [.., _, int columns] && columns == pilots.Length ? ", or else the pilots are transposed"
                : "";
            throw Refusal.Of(
                path, $"the gains have the shape {array.ShapeText}, but there are pilots for {Wording.Count(pilots.Users, "user")}; the "
                    + $"shape must be [access points, {pilots.Users}] or [blocks, access points, {pilots.Users}]{remedy}");
        }

        LinkGains gains = Naming(
            path, () => new LinkGains(array.Shape.Length == 3 ? array.Shape[0] : 1, array.Shape[^2], pilots.Users, array.Values));
        return Array.Exists(array.Values, gain => gain >= CellLimits.SmallestPower)
            ? gains
            : throw Refusal.Of(path, "every gain is zero or below 1e-30; give linear powers in the recording's units");
    }

    /// <summary>Reads one value for each access point, from a .npy file or from text in one row or one column.</summary>
    public static double[] ReadPerAccessPoint(string path)
    {
        NpyArray<double> array = ReadReal(path, CellLimits.AccessPoints, columns: 1).Numbers;
        return array.Values.Length > 0 && array.Shape.Count(length => length > 1) <= 1
            ? array.Values
            : throw Refusal.Of(path, $"its shape is {array.ShapeText}; give one value for each access point, in one row or one column");
    }

    public static void WritePilots(PilotSet pilots, string path) => Npy.Write(path, pilots.Values, pilots.Users, pilots.Length);

    public static void WriteGains(LinkGains gains, string path)
    {
        using var file = new NpyWriter(path, NpyType.Float32, gains.Blocks == 1 ? [gains.Users] : [gains.AccessPoints, gains.Users]);
        float[] row = new float[gains.Users];
        for (int block = 0; block < gains.Blocks; block++)
        {
            for (int accessPoint = 0; accessPoint < gains.AccessPoints; accessPoint++)
            {
                for (int user = 0; user < row.Length; user++)
                {
                    row[user] = gains[block, accessPoint, user];
                }

                file.Append<float>(row);
            }
        }
    }

    /// <summary>Runs a check that knows no file, and puts the file's name on its refusal.</summary>
    public static T Naming<T>(string path, Func<T> check)
    {
        try
        {
            return check();
        }
        catch (BasebandException fault)
        {
            throw Refusal.Of(path, fault.Message, fault);
        }
    }

    // A pivot table sorts names as text, which puts ap10 before ap2.
    private static void WarnOfOrder(string path, string axis, string[] names, Notices notices)
    {
        if (names.Length > 1 && NumberedNames.Sort(names) is string[] sorted && sorted.AsSpan().CommonPrefixLength(names) is int at
            && at < names.Length)
        {
            notices.Warn(
                $"{path}: {Refusal.Quote(names[at])} comes before {Refusal.Quote(sorted[at])}, and {axis} are taken in the file's order, "
                + "not by name; sort them by number, unless this order is meant");
        }
    }

    // The content decides, not the name, so that gains.txt and gains.dat work too.
    private static CsvTable ReadReal(string path, long mostValues, int columns)
    {
        using FileStream file = InputFiles.Open(path);
        return path.EndsWith(".npy", StringComparison.OrdinalIgnoreCase) || FileKinds.Sniff(file) == FileKind.Npy
            ? new CsvTable(Npy.Read<double>(file, path, mostValues), RowNames: [], ColumnNames: [])
            : Csv.Parse(InputFiles.ReadAll(file, path, FormatLimits.CsvBytes, "a CSV file"), path, mostValues, columns);
    }
}
