using System.Globalization;
using System.Numerics;
using System.Text.Json;
using Baseband.Phy;

namespace Baseband.Formats;

/// <summary>Reads and writes the JSON file that describes a cell, and the arrays that it names.</summary>
public static class CellFile
{
    private const string InMemory = "the cell";

    private static readonly string[] FileKeys = ["pilots", "gains", "noise_power"];

    /// <summary>Reads and validates a cell. The names in it are relative to its folder.</summary>
    /// <param name="path">The cell file.</param>
    /// <param name="onNotice">Hears of values that are valid, but likely to be a mistake.</param>
    /// <exception cref="BasebandException">A file is missing or damaged, a key is unknown, or a value is impossible.</exception>
    public static Cell Load(string path, Action<Notice>? onNotice = null) => Read(path, fields => ReadCell(fields, path, onNotice));

    /// <summary>Reads only the numerology, which is all that demodulation needs. The files that the cell names need not exist.</summary>
    /// <exception cref="BasebandException">The file is missing or damaged, a key is unknown, or the numerology is impossible.</exception>
    public static OfdmSettings LoadOfdm(string path) => LoadCarrier(path).Ofdm;

    /// <summary>Writes a cell, with pilots.npy, gains.npy and, for noise that differs between access points, noise.npy beside it.</summary>
    /// <remarks>
    /// Sparse gains go to gains.npz. Unless the file is called cell.json, the arrays' names start with its own, so that cells can share a
    /// folder.
    /// </remarks>
    /// <exception cref="BasebandException">The cell is not valid, or a file cannot be written.</exception>
    public static void Save(Cell cell, string path)
    {
        ArgumentNullException.ThrowIfNull(cell);
        cell.Validate();
        OutputSet.Write(() => OutputFiles.WriteAllText(path, JsonText.Write(json =>
        {
            CellKeys.Write(json, cell);
            CellArrays.WritePilots(cell.Pilots, Refer(json, "pilots", Beside(path, "pilots")));
            if (cell.Gains is not null)
            {
                GainsFile.Write(cell.Gains, Refer(json, "gains", Beside(path, "gains", GainsFile.Extension(cell.Gains))));
            }

            if (cell.NoisePower is [double power])
            {
                json.WriteNumber("noise_power", power);
            }
            else if (cell.NoisePower.Count > 1)
            {
                Npy.Write(Refer(json, "noise_power", Beside(path, "noise")), cell.NoisePower.ToArray(), cell.NoisePower.Count);
            }
        })));
    }

    /// <summary>As <see cref="Load"/>, but gains may be NaN, and the last users may lack them. Such gains are read as 0.</summary>
    internal static Cell LoadUnfinished(string path, Action<Notice>? onNotice) =>
        Read(path, fields => ReadCell(fields, path, onNotice, allowsUnknown: true));

    /// <summary>The cell file and the files that it names.</summary>
    /// <remarks>A cell file that came through a pipe cannot be read again, and gives none.</remarks>
    internal static IReadOnlyList<string> FilesOf(string path) => FileIdentity.Of(path).IsStream ? [] : Read<string[]>(path, fields =>
    [
        path,
        .. FileKeys.Where(key => fields[key]?.ValueKind == JsonValueKind.String).Select(key => Named(fields, key, path)).OfType<string>(),
    ]);

    /// <summary>The files that <see cref="Save"/> would write.</summary>
    internal static IReadOnlyList<string> FilesSavedAs(Cell cell, string path) =>
    [
        path,
        Beside(path, "pilots"),
        .. cell.Gains is null ? [] : new[] { Beside(path, "gains", GainsFile.Extension(cell.Gains)) },
        .. cell.NoisePower.Count <= 1 ? [] : new[] { Beside(path, "noise") },
    ];

    /// <summary>Reads the numerology and the radios, which are all that it takes to make a resource grid.</summary>
    internal static (OfdmSettings Ofdm, FronthaulSettings? Fronthaul) LoadCarrier(string path) =>
        Read(path, fields => (ReadOfdm(fields, path), FronthaulKeys.Read(fields)));

    /// <summary>Reads the numerology, and the whole cell too if the file has pilots.</summary>
    internal static (OfdmSettings Ofdm, Cell? Cell) LoadWhatIsGiven(string path, Action<Notice>? onNotice) =>
        Read(path, fields => (ReadOfdm(fields, path), fields["pilots"] is null ? null : ReadCell(fields, path, onNotice)));

    /// <summary>A cell of arrays in memory and the text of its other keys. Blocks need no <c>ofdm</c>, so it may be left out.</summary>
    internal static Cell FromKeys(ReadOnlyMemory<byte> json, PilotSet pilots, LinkGains? gains, Action<Notice>? onNotice) =>
        JsonText.Read(json, InMemory, fields =>
        {
            CellKeys.Check(fields, InMemory);
            Cell.Require((fields["pilots"] ?? fields["gains"]) is null, "pilots and gains are given as arrays; leave them out of the keys");
            Notices notices = new(onNotice);
            Cell cell = CellKeys.ReadCell(fields, () => pilots, blocksWithoutOfdm: gains?.Blocks ?? 1);
            return Checked(cell with { Gains = gains, NoisePower = ReadNoise(fields, InMemory, notices) }, InMemory, notices);
        });

    private static T Read<T>(string path, Func<JsonFields, T> read)
    {
        ArgumentNullException.ThrowIfNull(path);
        return JsonText.Read(InputFiles.ReadAll(path, FormatLimits.CellFileBytes, "a cell file"), path, fields =>
        {
            if (fields["global"] is not null || fields["collection"] is not null)
            {
                throw Refusal.Of(path, "it is SigMF metadata, not a cell file; "
                    + $"name it as the input, and give the cell file to {Knob.Cell}");
            }

            CellKeys.Check(fields, path);
            return read(fields);
        });
    }

    private static Cell ReadCell(JsonFields fields, string path, Action<Notice>? onNotice, bool allowsUnknown = false)
    {
        var notices = new Notices(onNotice);
        Cell cell = CellKeys.ReadCell(fields, () => PilotFile.Read(
            Named(fields, "pilots", path) ?? throw fields.Missing("pilots", "name a file that `baseband pilots design` writes"), notices));
        cell = cell with { NoisePower = ReadNoise(fields, path, notices) };
        string? gains = Named(fields, "gains", path);
        cell = cell with { Gains = gains is null ? null : GainsFile.Read(gains, notices, cell, allowsUnknown) };
        return Checked(cell, path, notices);
    }

    private static Cell Checked(Cell cell, string path, Notices notices)
    {
        Validate(path, cell.Validate);
        WarnOfPilotPower(cell.Pilots, path, notices);
        WarnOfEqualPilots(cell, path, notices);
        return cell;
    }

    private static OfdmSettings ReadOfdm(JsonFields fields, string path)
    {
        OfdmSettings ofdm = CellKeys.ReadOfdm(fields);
        Validate(path, ofdm.Validate);
        return ofdm;
    }

    private static void Validate(string path, Action validate) => CellArrays.Naming(path, () =>
    {
        validate();
        return true;
    });

    private static string? Named(JsonFields fields, string key, string cellPath)
    {
        if (fields.Text(key) is not string name)
        {
            return null;
        }

        if (string.IsNullOrWhiteSpace(name))
        {
            throw fields.Wrong(key, fields[key].GetValueOrDefault(), "the name of a file");
        }

        // A cell file from Windows may separate folders with backslashes.
        string folder = Path.GetDirectoryName(cellPath) ?? "", path = Path.Combine(folder, name);
        return name.Contains('\\', StringComparison.Ordinal) && !File.Exists(path) ? Path.Combine(folder, name.Replace('\\', '/')) : path;
    }

    private static double[] ReadNoise(JsonFields fields, string cellPath, Notices notices)
    {
        const string Key = "noise_power";
        if (fields[Key] is not JsonElement value)
        {
            return [];
        }

        if (value.ValueKind != JsonValueKind.String)
        {
            return value.ValueKind == JsonValueKind.Array
                ? [.. value.EnumerateArray().Select(power => fields.Number(power, "an entry of " + Key))]
                : [fields.Number(value, Key)];
        }

        string path = Named(fields, Key, cellPath) ?? "";
        if (!File.Exists(path) && JsonFields.AsNumber(value) is double quoted)
        {
            return [quoted];
        }

        // pandas heads a column with its number, which no noise power can be.
        double[] powers = CellArrays.ReadPerAccessPoint(path);
        if (powers is [0, > 0, _, ..] && FileKinds.Of(path) != FileKind.Npy)
        {
            notices.Note($"{path}: its first line, 0, is taken for a header");
            return powers[1..];
        }

        return powers;
    }

    // Only scrambling ties a packet to its user, so without it a packet passes its CRC under either name.
    private static void WarnOfEqualPilots(Cell cell, string path, Notices notices)
    {
        Dictionary<string, int> rows = new(StringComparer.Ordinal);
        for (int user = 0; user < cell.Users && !cell.Scrambling; user++)
        {
            // A common factor is part of the channel.
            Complex[] row = cell.Pilots.Row(user).ToArray();
            Complex unit = Array.Find(row, element => element.Magnitude > 0.3 * Math.Sqrt(cell.Pilots.Energy(user) / row.Length));
            string key = string.Concat(
                row.Select(element => element / unit * 1e4).Select(z => $"{(long)Math.Round(z.Real)},{(long)Math.Round(z.Imaginary)};"));
            if (!rows.TryAdd(key, user))
            {
                notices.Warn(
                    $"{path}: rows {rows[key]} and {user} of the pilots are equal and scrambling is off, so one user's packets can "
                    + "come out as the other's; give each its own pilot, or turn scrambling on");
                return;
            }
        }
    }

    // Boosted pilots are a choice, but unit norm is the paper's notation copied without its scale.
    private static void WarnOfPilotPower(PilotSet pilots, string path, Notices notices)
    {
        double energy = Enumerable.Range(0, pilots.Users).Average(pilots.Energy);
        if (pilots.Length > 1 && (Math.Abs(energy - 1) < 0.1 || energy < 0.1 * pilots.Length || energy > 10.5 * pilots.Length))
        {
            notices.Warn(string.Create(CultureInfo.InvariantCulture, $"{path}: the pilots' rows have a mean squared norm of {energy:G3}, "
                + $"but data symbols have unit power, so rows should have squared norm Kp = {pilots.Length}; "
                + $"unless they were sent at this level, multiply them by {Math.Sqrt(pilots.Length / energy):G4}"));
        }
    }

    private static string Beside(string cellPath, string array, string extension = ".npy") => Path.Join(
        Path.GetDirectoryName(cellPath),
        Path.GetFileNameWithoutExtension(cellPath) is not "cell" and string stem ? $"{stem}.{array}{extension}" : array + extension);

    private static string Refer(Utf8JsonWriter json, string key, string path)
    {
        json.WriteString(key, Path.GetFileName(path));
        return path;
    }
}
