using System.CommandLine;
using Baseband.Formats;
using Baseband.Phy;
using Baseband.Pipeline;

namespace Baseband.Cli;

/// <summary><c>baseband demodulate</c>: samples in, a resource grid out.</summary>
internal sealed class DemodulateCommand
{
    private readonly InputOptions inputs = new();
    private readonly FrontEndOptionSet frontEnd = new();
    private readonly Option<string?> output = Options.Path(
        "--out", "The .npy file to write: complex [symbol, subcarrier, access point].", required: true);

    public static Command Create()
    {
        Command command = new("demodulate", "Turn a recording into a resource grid. It needs only the cell's \"ofdm\".");
        DemodulateCommand demodulate = new();
        demodulate.inputs.AddTo(command);
        command.AddRange(demodulate.output);
        demodulate.frontEnd.AddTo(command);
        return command.WithExamples(
            "baseband demodulate rx.sigmf-meta --cell cell.json --out grid.npy",
            "baseband demodulate ch*.iq --format ci16_le --cell cell.json --start-sample auto --out grid.npy").OnRun(demodulate.Run);
    }

    private void Run(ParseResult parsed, Session session)
    {
        FrontEndOptions options = frontEnd.Read(parsed);
        OfdmSettings ofdm = inputs.LoadOfdm(parsed);
        bool usesFrames = options.FindStart || options.FindFrequencyOffset;
        Cell? cell = usesFrames ? CellFile.LoadWhatIsGiven(inputs.CellPath(parsed)!, session.Tell).Cell : null;
        Recording recording = inputs.Open(parsed, cell, session.Notices);
        string path = parsed.GetRequiredValue(output)!;
        inputs.Protect(parsed, recording, path);
        OutputFiles.RefuseOverwrite(frontEnd.Files(parsed), [path]);
        GridExport export = new(ofdm, cell, recording, options, session.Notices);

        long? symbols = recording.Samples / (recording.GridSubcarriers ?? ofdm.SymbolStart(1));
        OutputSet.Write(
            () =>
            {
                using NpyWriter writer = new(path, NpyType.Complex64, ofdm.Subcarriers, recording.Channels);
                using Progress progress = session.StartProgress("symbols", symbols);
                export.Write(writer, progress.Report, session.Cancellation);
            },
            keepsNewFiles: true);
        session.Notices.WarnOfRepeats();
    }
}
