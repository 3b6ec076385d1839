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

        NpyArray<Complex> table = PilotTable.Parse(InputFiles.ReadAll(path, FormatLimits.CsvBytes, "a CSV file"), path, notices);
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

        OutputFiles.Write(path, file =>
        {
            for (int user = 0; user < pilots.Users; user++)
            {
                file.Write(Encoding.UTF8.GetBytes(string.Join(',', pilots.Row(user).ToArray().Select(ComplexText.Format)) + "\n"));
            }
        });
    }
}
