using Baseband.Phy;

namespace Baseband.Formats;

/// <summary>Opens a resource grid: a .npy file of complex [symbol, subcarrier, access point].</summary>
internal static class GridFile
{
    private const int MostSubcarriers = 4096;

    public static Recording Open(string path, SampleOverrides overrides, Notices notices)
    {
        if (FileIdentity.Of(path).IsStream && OperatingSystem.IsLinux())
        {
            throw Refusal.Of(path, "a resource grid must be a file, not a pipe; save it first");
        }

        using FileStream file = InputFiles.Open(path);
        using var input = new NamedInputStream(file, path);
        NpyHeader header = NpyHeader.Read(input, path);
        var format = new SampleFormat(header.Type == NpyType.Complex64 ? SampleType.F32 : SampleType.F64, header.IsBigEndian);
        if (SampleArray.Holds(header))
        {
            RequireAgreement(path, format, SampleArray.Channels(header), overrides);
            return SampleArray.Open(path, header, format, file.Length);
        }

        if (header.Shape is not [long symbols, > 0 and long subcarriers, > 0 and long channels] || !header.Type.IsComplex())
        {
            throw Refusal.Of(
                path, $"it holds {(header.Type.IsComplex() ? "complex" : "real")} {header.ShapeText}, but a resource grid is complex "
                + "[symbol, subcarrier, access point], and time-domain samples are complex [sample, channel] with at least 1024 samples"
                + (header.Shape.Length == 2 && header.Type.IsComplex() ? "; for pilots, use `baseband pilots inspect`" : ""));
        }

        if (subcarriers > MostSubcarriers || channels > CellLimits.AccessPoints)
        {
            throw Refusal.Of(
                path, $"its shape {header.ShapeText} is past the limits of {MostSubcarriers} subcarriers and {CellLimits.AccessPoints} "
                + "access points; a resource grid is [symbol, subcarrier, access point]");
        }

        RequireAgreement(path, format, channels, overrides);
        long symbolBytes = subcarriers * channels * format.BytesPerSample;
        long present = Math.Min(symbols, (file.Length - header.DataStart) / symbolBytes);
        if (present < symbols)
        {
            string shortfall = $"its header claims {Wording.Count(symbols, "symbol")}, but the file has room for {present}";
            notices.Warn(header.IsFortranOrder || present == 0
                ? throw Refusal.Of(path, $"{shortfall}; copy or save it again")
                : $"{path}: {shortfall}; it is cut short, and only those are read");
        }

        return new Recording
        {
            Name = path,
            Kind = "resource grid",
            Format = format,
            Channels = (int)channels,
            GridSubcarriers = (int)subcarriers,
            Samples = present * subcarriers,
            Open = () => header.IsFortranOrder
                ? new NamedInputStream(new FortranGridStream(InputFiles.Open(path), header), path)
                : new RangesStream(InputFiles.Open(path), path, [new Extent(header.DataStart, present * symbolBytes)]),
            Files = [path],
        };
    }

    private static void RequireAgreement(string path, SampleFormat format, long channels, SampleOverrides overrides)
    {
        if ((overrides.Format ?? format) != format || (overrides.Channels ?? channels) != channels)
        {
            throw Refusal.Of(path, $"its header says {format} and {Wording.Count(channels, "channel")}; "
                + $"leave out {Knob.Format} and {Knob.Channels}");
        }
    }
}
