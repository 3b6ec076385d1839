using System.CommandLine;
using Baseband.Formats;
using Baseband.Phy;
using Baseband.Pipeline;

namespace Baseband.Cli;

/// <summary><c>baseband bench</c>: throughput and latency of the whole pipeline on this machine.</summary>
internal sealed class BenchCommand
{
    private readonly InputOptions input = new(required: false, ". It is read several times, so it cannot be live.");
    private readonly ReplayOptionSet run = new();
    private readonly ScenarioOptionSet scenario = new();
    private readonly Option<bool> json = Options.Switch("--json", "Print the figures as JSON.");

    private readonly Option<long> frames = Options.Number(
        "--frames", "Frames in each pass, or the most to take from a recording. p99.9 needs 1000.", 200L, 1, 1_000_000_000);

    public static Command Create()
    {
        BenchCommand bench = new();
        Command command = new("bench", "Measure throughput and latency on this machine, with a simulated cell or a recording.");
        bench.input.AddTo(command);
        command.AddRange(bench.frames, bench.json);
        bench.run.AddTo(command);
        bench.scenario.AddTo(command);
        return command
            .WithExamples(
                "baseband bench",
                "baseband bench --power-dbm=-25 --threads 1 --frames 1000 --json",
                "baseband bench --receiver bigabp --frames 5",
                "baseband bench rx.sigmf-meta --cell cell.json --deadline-ms 10")
            .OnRun(bench.Run);
    }

    private void Run(ParseResult parsed, Session session)
    {
        ReplayOptions options = run.Read(parsed);
        long count = parsed.GetValue(frames);
        BenchInput fed = input.HasInputs(parsed) ? Open(parsed, session) : Simulate(parsed, options, count, session);
        BenchResult result = BenchRun.Measure(fed, options, count, session);
        if (parsed.GetValue(json))
        {
            result.WriteJson(session.Output);
        }
        else
        {
            result.WriteText(session.Out);
        }
    }

    private BenchInput Simulate(ParseResult parsed, ReplayOptions options, long count, Session session)
    {
        IEnumerable<Option> typed = parsed.CommandResult.Command.Options.Where(parsed.Has);
        return typed.FirstOrDefault(option => option.Name is "--cell" or "--format" or "--channels") is Option unused
            ? throw new UsageException($"{unused.Name} describes a recording, but none is named")
            : BenchInput.Simulate(scenario.Read(parsed, session.Tell), scenario.Seed(parsed), count, options.Threads, session);
    }

    private BenchInput Open(ParseResult parsed, Session session)
    {
        if (scenario.AnyGiven(parsed))
        {
            throw new UsageException("bench takes a recording or scenario options, not both");
        }

        Cell cell = input.LoadCell(parsed, session.Notices);
        FramePipeline.RequireGains(cell, input.CellPath(parsed)!);
        Recording recording = input.Open(parsed, cell, session.Notices);
        input.Protect(parsed, recording);
        Cell.Require(
            !recording.IsLive,
            $"{recording.Name} is live, and bench reads its input several times; save it to a file, or use replay --summary");
        return new BenchInput(recording, cell);
    }
}
