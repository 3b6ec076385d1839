using System.CommandLine;
using Baseband.Formats;
using Baseband.Phy;
using Baseband.Pipeline;

namespace Baseband.Cli;

/// <summary><c>baseband calibrate</c>: a recording and the pilots in, a complete cell out.</summary>
internal sealed class CalibrateCommand
{
    private const int LiveFrames = 200;

    private readonly InputOptions inputs = new();
    private readonly FrontEndOptionSet frontEnd = new();
    private readonly Option<string?> output =
        Options.Path("--out", "The folder for cell.json, its arrays and users.csv.", "DIR", required: true);
    private readonly Option<int> threads = Options.Threads();
    private readonly Option<long?> frames = Options.OptionalNumber(
        "--frames", $"Learn from only so many frames. The default is all of a file, and {LiveFrames} of a live source.", 1, long.MaxValue);
    private readonly Option<double?> weakestLink = Options.OptionalNumber(
        "--weakest-link-db", "Write sparse gains, of the links from this many dB over the noise. -30 loses no packet.", -60.0, 40);

    public static Command Create()
    {
        Command command = new("calibrate", "Learn a cell's gains, noise, offsets and delays from ordinary traffic.");
        CalibrateCommand calibrate = new();
        calibrate.inputs.AddTo(command);
        command.AddRange(calibrate.output, calibrate.frames, calibrate.weakestLink, calibrate.threads);
        calibrate.frontEnd.AddTo(command);
        return command.WithExamples(
            "baseband calibrate rx.sigmf-meta --cell cell.json --out learnt",
            "baseband calibrate ch*.iq --format ci16_le --cell cell.json --start-sample auto --out learnt").OnRun(calibrate.Run);
    }

    private static void WriteUsers(Calibration result, string path)
    {
        using CsvWriter table = new(OutputFiles.Create(path), "user", "packets", "trusted", "best_access_point", "snr_db");
        Cell cell = result.Cell;
        for (int user = 0; user < cell.Users; user++)
        {
            UserLinks links = cell.Gains!.Of(0, user);
            (int best, double most, double sum) = (0, 0, 0);
            for (int link = 0; link < links.Count; link++)
            {
                double ratio = links.Gains[link] / cell.NoisePower[links.AccessPoint(link)];
                (best, most, sum) = ratio > most ? (links.AccessPoint(link), ratio, sum + ratio) : (best, most, sum + ratio);
            }

            table.Add(cell.UserId(user)).Add(result.Packets[user]).Add(result.Packets[user] >= GainLedger.TrustedPackets ? "yes" : "no");
            bool isHeard = result.Packets[user] > 0 && sum > 0;
            table.Add(isHeard ? best : double.NaN).Add(isHeard ? 10 * Math.Log10(sum) : double.NaN, "F1").EndRow();
        }
    }

    private void Run(ParseResult parsed, Session session)
    {
        FrontEndOptions options = frontEnd.Read(parsed);
        Cell cell = inputs.LoadCell(parsed, session.Notices, learnsGains: true);
        Recording recording = inputs.Open(parsed, cell, session.Notices);
        string folder = parsed.GetRequiredValue(output)!, cellPath = Path.Combine(folder, "cell.json");
        string usersPath = Path.Combine(folder, "users.csv");
        Calibrator calibrator =
            new(cell, recording, options, parsed.GetValue(threads), session.Notices) { WeakestLinkDb = parsed.GetValue(weakestLink) };
        LinkGains form = calibrator.IsSparse ? new(new SparseLinks(1, 1, 0)) : new(1, 1, 1, [1]);
        Cell complete = cell with { Gains = form, NoisePower = [1, 1] };
        string[] outputs = [.. CellFile.FilesSavedAs(complete, cellPath), usersPath];
        inputs.Protect(parsed, recording, outputs);
        OutputFiles.RefuseOverwrite(frontEnd.Files(parsed), outputs);
        OutputFiles.CreateFolder(folder);
        if (cell.Gains is not null || cell.NoisePower.Count > 0)
        {
            session.Notices.Note("the gains and the noise are learnt afresh, so those in the cell file are not used");
        }

        long most = parsed.GetValue(frames) ?? (recording.IsLive ? LiveFrames : long.MaxValue);
        long? length = recording.Samples / (recording.GridSubcarriers * cell.Block.Symbols ?? cell.Ofdm.SymbolStart(cell.Block.Symbols));
        Calibration result;
        using (Progress progress = session.StartProgress("frames", most == long.MaxValue ? length : Math.Min(most, length ?? most)))
        {
            result = calibrator.Run(most, progress.Report, session.Cancellation);
        }

        session.Notices.WarnOfRepeats();
        OutputSet.Write(() =>
        {
            CellFile.Save(result.Cell, cellPath);
            WriteUsers(result, usersPath);
        });
        session.Notices.Note($"wrote {cellPath}");
    }
}
