using System.CommandLine;
using Baseband.Phy;
using Baseband.Simulation;

namespace Baseband.Cli;

/// <summary><c>baseband sweep</c>: a Monte Carlo study, or the paper's.</summary>
internal sealed class SweepCommand
{
    private const int UsualBlocks = 200, QuickBlocks = 20, MostRowsShown = 200;

    private readonly ScenarioOptionSet scenario = new(SweepPlan.Scope);
    private readonly Option<string?> folder = Options.Path(
        "--out", "The folder to write. The same study resumes in it.", "DIR", required: true);
    private readonly Option<bool> paper = Options.Switch("--paper", "Make all the paper's figures, at 15 and 30 kHz.");
    private readonly Option<bool> quick = Options.Switch(
        "--quick", $"A rough version: fewer points of --paper, or {QuickBlocks} blocks a point.");
    private readonly Option<string?> receivers = new("--receivers")
    {
        Description = $"Some of {string.Join(", ", SweepReceiver.BuiltInNames)}. [default: fast,bigabp,amp-gabp,amp-zf,genie]",
        HelpName = "A,B",
    };

    private readonly Option<int?> blocks = Options.OptionalNumber(
        "--blocks", $"Blocks at each point. [default: {UsualBlocks}]", 1, int.MaxValue);
    private readonly Option<int?> errors = Options.OptionalNumber(
        "--stop-at-errors", "A receiver leaves a point early once it has lost this many packets.", 1, int.MaxValue);

    private readonly Option<string?> axis = new("--axis")
    {
        Description = "The key that runs along the figures. [default: the first with several numbers]",
        HelpName = "KEY",
    };

    private readonly Option<bool> packetsOnly = Options.Switch(
        "--packets-only", "Count only packets, so that receivers do just what they do in replay.");
    private readonly Option<bool> force = Options.Switch("--force", "Start afresh, and replace the study that DIR holds.");
    private readonly Option<int> threads = Options.Threads();

    public static Command Create()
    {
        SweepCommand sweep = new();
        Command command = new(
            "sweep", "Measure error rates by simulation. Any scenario option takes a list, A,B,C, or a range, FIRST:STEP:LAST.");
        command.AddRange(
            sweep.folder, sweep.paper, sweep.quick, sweep.receivers, sweep.blocks, sweep.errors, sweep.axis, sweep.packetsOnly, sweep.force,
            sweep.threads);
        sweep.scenario.AddTo(command);
        return command.WithExamples(
            "baseband sweep --paper --quick --out paper",
            "baseband sweep --out power --power-dbm=-30:2:-14 --receivers fast,fast-no-guessing --blocks 2000",
            "baseband sweep --out load --active 50:10:100 --receivers fast,bigabp --stop-at-errors 100").OnRun(sweep.Run);
    }

    private static void Show(TextWriter output, SweepPlan plan, IReadOnlyList<SweepRow> rows)
    {
        string[][] table =
        [
            ["receiver", .. plan.Axes.Select(parameter => parameter.Key), "blocks", "lost", "wrong", "ber", "bler", "nmse"],
            .. rows.Select<SweepRow, string[]>(row =>
            [
                row.Receiver, .. plan.Axes.Select(parameter => parameter.Get(row.Scenario)), $"{row.Blocks}",
                .. row.System.DetectsData ? [$"{row.PacketsLost}/{row.PacketsSent}", $"{row.PacketsWrong}"] : (string[])["", ""],
                SweepReport.Show(row.Ber), SweepReport.Show(row.Bler), SweepReport.Show(row.Nmse),
            ]),
        ];
        int[] widths = [.. Enumerable.Range(0, table[0].Length - (plan.IsDetailed ? 0 : 3))
            .Select(column => table.Max(cells => cells[column].Length))];
        foreach (string[] cells in table)
        {
            IEnumerable<string> padded = cells.Zip(widths, (cell, width) => cell.PadLeft(width)).Skip(1);
            output.WriteLine($"{cells[0].PadRight(widths[0])}  {string.Join("  ", padded)}".TrimEnd());
        }
    }

    private void Run(ParseResult parsed, Session session)
    {
        SweepPlan plan = parsed.GetValue(paper) ? PaperPlan(parsed) : OwnStudy(parsed, session).Plan();
        string into = parsed.GetRequiredValue(folder)!;
        Progress? progress = null;
        SweepOptions options = new()
        {
            Threads = parsed.GetValue(threads),
            Overwrite = parsed.GetValue(force),
            OnNotice = session.Tell,
            OnProgress = (done, total) => (progress ??= session.StartProgress(plan.IsEven ? "blocks" : "steps", total)).Report(done),
            Inputs = scenario.FilePath(parsed) is string path ? [path] : [],
        };
        IReadOnlyList<SweepRow> rows;
        try
        {
            rows = Sweep.Run(plan, into, options, session.Cancellation);
        }
        finally
        {
            progress?.Dispose();
        }

        if (rows.Count <= MostRowsShown && !parsed.GetValue(paper))
        {
            Show(session.Out, plan, rows);
            session.Flush();
        }

        session.Notices.Note($"wrote {Path.Combine(into, "results.csv")}, the figures and {Path.Combine(into, "report.html")}");
    }

    private SweepPlan PaperPlan(ParseResult parsed) =>
        scenario.ScenarioOptions.Concat([receivers, axis, packetsOnly]).FirstOrDefault(parsed.Has) is Option given
            ? throw new UsageException($"--paper fixes the scenario and the receivers, so it does not take {given.Name}")
            : PaperStudy.Plan(scenario.Seed(parsed), parsed.GetValue(quick), parsed.GetValue(blocks))
                with
            { StopAtErrors = parsed.GetValue(errors) };

    private Study OwnStudy(ParseResult parsed, Session session)
    {
        Setting[] settings = scenario.ReadSettings(parsed, session.Tell);
        Setting[] axes = Axes(settings, parsed.GetValue(axis));
        Scenario shared = ScenarioOptionSet.Apply(settings.Except(axes), session.Tell, axes);
        bool isQpsk = settings.All(setting => setting.Parameter.Key != "modulation" || setting.Values is ["qpsk"]);
        bool isSparse = axes.SelectMany(axis => axis.Values.Select(value => axis.Parameter.Set(shared, value))).Any(point => point.IsSparse);
        string names = parsed.GetValue(receivers) ?? (isSparse ? "fast" : isQpsk ? "fast,bigabp,amp-gabp,amp-zf,genie" : "fast,amp-zf,single-user");
        return new Study
        {
            Scenario = shared,
            Axes = [.. axes.Select(setting => new SweepAxis(setting.Parameter.Key, setting.Values))],
            Receivers = [.. names.Split(',', StringSplitOptions.TrimEntries).Select(Receiver).Distinct()],
            Blocks = parsed.GetValue(blocks) ?? (parsed.GetValue(quick) ? QuickBlocks : UsualBlocks),
            StopAtErrors = parsed.GetValue(errors),
            Seed = scenario.Seed(parsed),
            PacketsOnly = parsed.GetValue(packetsOnly),
        };
    }

    // The keys with several values, the figures' first. With none, the axis is the power.
    private static Setting[] Axes(Setting[] settings, string? chosen)
    {
        Setting[] axes =
            [.. settings.Where(setting => setting.Values.Count > 1).OrderBy(setting => setting.Parameter.Kind != ValueKind.Number)];
        if (chosen is not null)
        {
            string key = chosen.TrimStart('-').Replace('-', '_');
            Setting first = settings.FirstOrDefault(setting => setting.Parameter.Key == key)
                ?? throw new UsageException($"--axis is \"{chosen}\"; name a key that has values, as in --axis active --active 20,40,60");
            return [.. axes.Prepend(first).Distinct()];
        }

        Setting? Given(string key) =>
            settings.FirstOrDefault(setting => setting.Parameter.Key == key && setting.Values[0] != ScenarioParameter.Unset);

        return axes.Length > 0
            ? axes
            : [Given("snr_db") ?? Given("power_dbm") ?? Setting.Of(ScenarioParameters.Find("power_dbm"), ["-25", "-20"])];
    }

    private static SweepReceiver Receiver(string name)
    {
        try
        {
            return SweepReceiver.Named(name);
        }
        catch (BasebandException fault)
        {
            throw new UsageException(fault.Message);
        }
    }
}
