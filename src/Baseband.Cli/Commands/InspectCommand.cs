using System.CommandLine;
using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Cli;

/// <summary><c>baseband inspect</c>: what a recording or a cell holds, and whether they fit each other.</summary>
internal sealed class InspectCommand
{
    private readonly InputOptions inputs = new(required: false, InputOptions.LiveInputs + " Or a cell file alone.");
    private readonly FrontEndOptionSet frontEnd = new();
    private readonly Option<bool> json = new("--json") { Description = "Print JSON in place of text." };
    private readonly Option<string?> page = Options.Path(
        "--report", "Also draw the spectra, levels, timing, users heard and constellation in one HTML file.", "FILE.html");
    private readonly Option<long?> samples = Options.OptionalNumber(
        "--samples", "Samples to measure in each channel: by default all of a file, and 1048576 of a live source.", 1, long.MaxValue);

    public static Command Create()
    {
        Command command = new("inspect", "Describe a recording or a cell file, say whether they fit each other, and if not, why.");
        var inspect = new InspectCommand();
        inspect.inputs.AddTo(command);
        inspect.frontEnd.AddTo(command);
        command.AddRange(inspect.samples, inspect.json, inspect.page);
        return command.WithExamples(
            "baseband inspect rx.sigmf-meta",
            "baseband inspect cell.json",
            "baseband inspect rx.pcap",
            "baseband inspect rx.sigmf-meta --cell cell.json --report rx.html",
            "baseband inspect ch*.iq --format ci16_le --cell cell.json").OnRun(inspect.Run);
    }

    private void Run(ParseResult parsed, Session session)
    {
        bool namesCell = inputs.Inputs(parsed) is [string only] && only.EndsWith(".json", StringComparison.OrdinalIgnoreCase);
        if (namesCell ? inputs.CellPath(parsed) is not null : !inputs.HasInputs(parsed) && inputs.CellPath(parsed) is null)
        {
            throw new UsageException("name a recording, a cell file, or a recording with --cell");
        }

        if (!namesCell
            && CaptureInspection.TryRun(parsed, inputs, parsed.GetValue(samples), parsed.GetValue(json), parsed.GetValue(page), session))
        {
            return;
        }

        // What was found before a fault is still printed, since it often explains the fault.
        var report = new Report();
        (string? cellPath, string? pagePath) = (namesCell ? inputs.Inputs(parsed)[0] : inputs.CellPath(parsed), parsed.GetValue(page));
        try
        {
            (OfdmSettings? ofdm, Cell? cell) = cellPath is null ? default : CellFile.LoadWhatIsGiven(cellPath, session.Tell);
            Recording? recording = namesCell || !inputs.HasInputs(parsed) ? null : inputs.Describe(parsed, cell, session.Notices);
            OutputFiles.RefuseOverwrite(
                [.. recording?.Files ?? [], .. cellPath is null ? [] : CellFile.FilesOf(cellPath)], ["/dev/stdout", pagePath]);
            if (cellPath is not null && ofdm is not null)
            {
                report.Sections.Add(("cell", [.. Facts.Of(cellPath, ofdm), .. cell is null ? [] : Facts.Of(cell)]));
            }

            if (recording is not null)
            {
                var inspection = new Inspection(report, session);
                recording = inspection.Measure(recording, parsed.GetValue(samples), ofdm);
                if (ofdm is not null)
                {
                    inspection.TryFit(recording, ofdm, cell, frontEnd.Read(parsed));
                }
            }

            if (pagePath is not null)
            {
                OutputFiles.WriteAllText(pagePath, ReportPage.Of(recording?.Name ?? cellPath ?? "", report, recording, ofdm));
            }
        }
        finally
        {
            session.Out.Write(report.Sections.Count == 0 ? "" : parsed.GetValue(json) ? report.ToJson() : report.ToText());
        }
    }
}
