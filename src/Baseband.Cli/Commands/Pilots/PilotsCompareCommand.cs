using System.CommandLine;
using System.Globalization;
using Baseband.Formats;
using Baseband.Phy;
using Baseband.Simulation;

namespace Baseband.Cli;

/// <summary><c>baseband pilots compare</c>: coherence against pilot length, for every method.</summary>
internal sealed class PilotsCompareCommand
{
    private readonly Option<string?> folder = Options.Path("--out", "The folder for coherence.csv and coherence.svg. [default: .]", "DIR");
    private readonly Option<int> users = Options.Number("--users", "Pilots in each set.", 100, 2, CellLimits.Users);
    private readonly PilotSearchOptionSet search = new();
    private readonly Option<string> lengths = new("--lengths")
    {
        Description = "The pilot lengths.",
        HelpName = "A,B,C",
        DefaultValueFactory = _ => string.Join(',', PilotComparison.DefaultLengths),
    };

    public static Command Create()
    {
        PilotsCompareCommand compare = new();
        Command command = new("compare", "Plot coherence against pilot length, for every method and the Welch bound.");
        command.AddRange(compare.folder, compare.users, compare.lengths);
        compare.search.AddTo(command);
        return command
            .WithExamples("baseband pilots compare --out figure", "baseband pilots compare --out figure --users 40 --lengths 5,8,12")
            .OnRun(compare.Run);
    }

    private static int ParseLength(string text) =>
        int.TryParse(text, CultureInfo.InvariantCulture, out int length) && length is >= 2 and <= CellLimits.PilotLength
            ? length
            : throw new UsageException(
                $"--lengths has \"{text}\"; use whole numbers from 2 to {CellLimits.PilotLength}, with commas between");

    private void Run(ParseResult parsed, Session session)
    {
        int[] wanted = [.. parsed.GetRequiredValue(lengths).Split(',').Select(ParseLength).Distinct()];
        string place = parsed.GetValue(folder) ?? ".";
        string table = Path.Combine(place, "coherence.csv"), figure = Path.Combine(place, "coherence.svg");
        OutputFiles.CreateFolder(place);
        PilotComparison comparison;
        using (Progress progress = session.StartProgress("designs", wanted.Length * PilotComparison.DesignsPerLength))
        {
            comparison = new(search.Read(parsed, parsed.GetValue(users), wanted[0]), wanted, progress, session.Cancellation);
        }

        OutputSet.Write(() =>
        {
            comparison.WriteCsv(table);
            OutputFiles.WriteAllText(figure, comparison.ToChart().ToSvg());
        });
        session.Notices.Note($"wrote {table} and {figure}");
    }
}
