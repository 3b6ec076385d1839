using System.Numerics;
using Baseband.Phy;

namespace Baseband.Formats;

/// <summary>The files that a cell file names: pilots, and values for each access point.</summary>
internal static class CellArrays
{
    public static PilotSet ReadPilots(string path)
    {
        NpyArray<Complex> array = Npy.ReadComplex(path, (long)CellLimits.Users * CellLimits.PilotLength);
        return array.Shape is [int users, int length]
            ? Naming(path, () => new PilotSet(users, length, array.Values))
            : throw Refusal.Of(path, $"the pilots have the shape {array.ShapeText}; it must be [users, pilot length]");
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

    // The content decides, not the name, so that noise.txt and noise.dat work too.
    private static CsvTable ReadReal(string path, long mostValues, int columns)
    {
        using FileStream file = InputFiles.Open(path);
        return path.EndsWith(".npy", StringComparison.OrdinalIgnoreCase) || FileKinds.Sniff(file) == FileKind.Npy
            ? new CsvTable(Npy.Read<double>(file, path, mostValues), RowNames: [], ColumnNames: [])
            : Csv.Parse(InputFiles.ReadAll(file, path, FormatLimits.CsvBytes, "a CSV file"), path, mostValues, columns);
    }
}
