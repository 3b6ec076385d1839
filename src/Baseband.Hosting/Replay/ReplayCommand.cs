using System.CommandLine;
using Baseband.Formats;
using Baseband.Phy;
using Baseband.Pipeline;

namespace Baseband.Hosting;

/// <summary>Makes what works on a replay's blocks in place of this machine's threads.</summary>
internal delegate IBlockExecutor ExecutorFactory(ParseResult parsed, Session session, BlockWork work);

internal sealed class ReplayCommand
{
    private readonly InputOptions input = new();
    private readonly ReplayOptionSet run = new();
    private readonly Option<string?> packets = Options.Path(
        "--out", "Where packets go, one JSON object a line. [default: standard output]");
    private readonly Option<string?> export = Options.Path(
        "--export", "Also write LLRs, channels and activity there, as .npy files.", "DIR");
    private readonly Option<string?> summary = Options.Path("--summary", "Write the run's counts and latency percentiles as JSON.");
    private readonly Option<string?> timings = Options.Path("--timings", "Write each frame's latency and time by stage as CSV.");
    private readonly Option<string?> expect = Options.Path(
        "--expect", "The packets that were sent, to count those lost and wrong.", "SENT");

    private readonly Option<string> pace = Options.Choice(
        "--pace", "realtime takes no sample before it is due, so that latency shows any backlog.", ReplayNames.Paces, Pace.None);

    private readonly Option<string> onOverload = Options.Choice(
        "--on-overload", "When the receiver falls behind: slow the source, or lose whole frames.", ReplayNames.Overloads,
        OverloadPolicy.Wait);

    private readonly Option<BlockRange?> blocks = BlocksOption.Create();

    private readonly Option<string?> metrics = new("--metrics")
    {
        Description = "Serve Prometheus metrics at http://HOST:PORT/metrics, listening on that address alone.",
        HelpName = "HOST:PORT",
    };

    /// <summary>Builds <c>replay</c>. Another program may give it an executor, and add that executor's options to the command.</summary>
    public static Command Create(ExecutorFactory? createExecutor = null)
    {
        ReplayCommand replay = new();
        Command command = new("replay", "Turn a recording or a live stream into packets.");
        replay.input.AddTo(command);
        command.AddRange(
            replay.packets, replay.export, replay.summary, replay.timings, replay.expect, replay.pace, replay.onOverload, replay.metrics);
        command.Options.Add(replay.blocks);
        replay.run.AddTo(command);
        return command
            .WithExamples(
                "baseband replay rx.sigmf-meta --cell cell.json --out packets.jsonl",
                "baseband replay ap*.iq --format ci16_le --cell cell.json --start-sample auto --export soft",
                "baseband replay rx.sigmf-meta --cell cell.json --pace realtime --deadline-ms 10 --summary summary.json",
                "baseband replay tcp://127.0.0.1:5000 --format ci16_le --cell cell.json --on-overload drop --metrics 127.0.0.1:9464")
            .OnRun((parsed, session) => replay.Run(parsed, session, createExecutor));
    }

    private void Run(ParseResult parsed, Session session, ExecutorFactory? createExecutor)
    {
        ReplayOptions options = run.Read(parsed) with
        {
            Pace = parsed.GetChoice(pace, ReplayNames.Paces),
            OnOverload = parsed.GetChoice(onOverload, ReplayNames.Overloads),
            Blocks = parsed.GetValue(blocks),
        };
        ReplayFiles files = new(parsed.GetValue(packets) is not "-" and var path ? path : null)
        {
            Export = parsed.GetValue(export),
            Summary = parsed.GetValue(summary),
            Timings = parsed.GetValue(timings),
            Expected = parsed.GetValue(expect),
        };
        using MetricsServer? server = parsed.GetValue(metrics) is string address ? MetricsServer.Start(address, session.Notices) : null;
        Cell cell = input.LoadCell(parsed, session.Notices);
        FramePipeline.RequireGains(cell, input.CellPath(parsed)!);
        Recording recording = input.Open(parsed, cell, session.Notices);
        input.Protect(parsed, recording with { Files = [.. recording.Files, .. files.Inputs, .. run.Files(parsed)] }, files.Outputs);

        ReplayOutcome outcome = ReplayJob.Run(
            recording,
            cell,
            options with { Meter = server?.Meter },
            files,
            session,
            createExecutor is null ? null : work => createExecutor(parsed, session, work));
        session.Notices.Note(outcome.ToString());
    }
}
