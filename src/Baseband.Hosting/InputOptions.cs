using System.CommandLine;
using System.CommandLine.Parsing;
using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Hosting;

/// <summary>The recording and the cell, for every command that reads them.</summary>
/// <param name="required">Whether the command needs both.</param>
/// <param name="otherInputs">Ends the list of what INPUT may be.</param>
internal sealed class InputOptions(bool required = true, string otherInputs = InputOptions.LiveInputs)
{
    public const string LiveInputs = ", a FIFO, - or tcp://HOST:PORT. Live fronthaul: -, udp://HOST:PORT or eth://INTERFACE.";

    private readonly Argument<string[]> inputs = new("INPUT")
    {
        Description = "SigMF (recording, collection or archive), a .npy resource grid, O-RAN fronthaul in pcap or pcapng, "
            + "or raw IQ: one file, one for each access point" + otherInputs,
        Arity = ArgumentArity.ZeroOrMore,
    };

    private readonly Option<string?> cell = Options.Path("--cell", "The cell file.", "CELL", required);

    private readonly Option<string?> format = new("--format")
    {
        Description = "The sample type of raw IQ: cf32_le, ci16_le, ci8, cu8 or any other SigMF type.",
        HelpName = "TYPE",
    };

    private readonly Option<int?> channels = Options.OptionalNumber(
        "--channels",
        "Channels interleaved in each raw input. A single input has the cell's access points by default.",
        least: 1,
        CellLimits.AccessPoints);

    // A cell file that comes through a pipe can be read only once.
    private (OfdmSettings Ofdm, FronthaulSettings? Fronthaul)? carrier;

    public void AddTo(Command command)
    {
        command.Arguments.Add(inputs);
        command.AddRange(cell, format, channels);
        command.Validators.Add(Validate);
    }

    public IReadOnlyList<string> Inputs(ParseResult parsed) => parsed.GetValue(inputs) ?? [];

    public bool HasInputs(ParseResult parsed) => Inputs(parsed).Count > 0;

    public string? CellPath(ParseResult parsed) => parsed.GetValue(cell);

    /// <summary>Reads the cell. A command that learns the gains takes one in which some are unknown.</summary>
    public Cell LoadCell(ParseResult parsed, Notices notices, bool learnsGains = false) => learnsGains
        ? CellFile.LoadUnfinished(RequiredCellPath(parsed), notices.Send)
        : CellFile.Load(RequiredCellPath(parsed), notices.Send);

    public OfdmSettings LoadOfdm(ParseResult parsed) => (carrier = CellFile.LoadCarrier(RequiredCellPath(parsed))).Value.Ofdm;

    /// <summary>Opens the inputs to receive them. The cell, where it is loaded, says how many channels a raw input has.</summary>
    public Recording Open(ParseResult parsed, Cell? loaded, Notices notices) =>
        RecordingFiles.RequireReceivable(Describe(parsed, loaded, notices));

    /// <summary>As <see cref="Open"/>, but also takes recordings that cannot be received.</summary>
    public Recording Describe(ParseResult parsed, Cell? loaded, Notices notices)
    {
        SampleFormat? type = parsed.GetValue(format) is string name ? SampleFormat.Parse(name) : null;
        int? given = parsed.GetValue(channels);
        if ((loaded is null ? carrier : (loaded.Ofdm, loaded.Fronthaul)) is var (ofdm, radios)
            && FronthaulFiles.Open(Inputs(parsed), ofdm, radios, type is not null || given is not null, notices) is Recording fronthaul)
        {
            return fronthaul;
        }

        loaded ??= type is not null && given is null ? TryLoadCell(parsed) : null;
        int? accessPoints = loaded?.Gains?.AccessPoints ?? (loaded?.NoisePower.Count > 1 ? loaded.NoisePower.Count : null);
        return RecordingFiles.Describe(Inputs(parsed), type, given, notices, accessPoints);
    }

    /// <summary>Refuses outputs, standard output included, that would land on the recording or on the cell's files.</summary>
    public void Protect(ParseResult parsed, Recording recording, params IEnumerable<string?> outputs)
    {
        string[] read = [.. recording.Files, .. CellPath(parsed) is string path ? CellFile.FilesOf(path) : []];
        OutputFiles.RefuseOverwrite(read, outputs);
        OutputFiles.RefuseOverwrite(read, ["/dev/stdout"]);
    }

    private string RequiredCellPath(ParseResult parsed) =>
        CellPath(parsed) ?? throw new UsageException("a recording needs its cell; give --cell");

    // A command that needs only the numerology takes a cell file that is not complete.
    private Cell? TryLoadCell(ParseResult parsed)
    {
        try
        {
            return CellPath(parsed) is string path ? CellFile.Load(path) : null;
        }
        catch (BasebandException)
        {
            return null;
        }
    }

    private void Validate(CommandResult result)
    {
        if (required && result.GetResult(inputs) is not { Tokens.Count: > 0 })
        {
            result.AddError("no INPUT is named; give a recording");
        }
        else if (result.GetResult(format)?.Tokens is [Token type] && !SampleFormat.TryParse(type.Value, out _))
        {
            result.AddError($"--format is \"{type.Value}\"; " + (SigMfNameOf(type.Value) is string name
                ? $"use its SigMF name, {name}"
                : "use a SigMF type such as cf32_le, ci16_le, ci16_be, ci8 or cu8"));
        }
    }

    /// <summary>UHD, SoapySDR, GNU Radio and NumPy have names of their own.</summary>
    private static string? SigMfNameOf(string type) => type.ToUpperInvariant() switch
    {
        "FC32" or "COMPLEX64" or "GR_COMPLEX" or "CFILE" => "cf32_le",
        "FC64" or "COMPLEX128" => "cf64_le",
        "SC16" or "CS16" => "ci16_le",
        "SC8" or "CS8" => "ci8",
        _ => null,
    };
}
