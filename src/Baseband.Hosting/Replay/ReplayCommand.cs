using System.CommandLine;
using Baseband.Formats;
using Baseband.Phy;
using Baseband.Pipeline;

namespace Baseband.Hosting;

/// <summary>Makes what works on a replay's blocks in place of this machine's threads.</summary>
internal delegate IBlockExecutor ExecutorFactory(ParseResult parsed, Session session, BlockWork work);

internal sealed class ReplayCommand
{
    private readonly ReplayArguments arguments = new(
        new InputOptions(),
        "Where packets go, one JSON object a line. [default: standard output]",
        "Serve Prometheus metrics at http://HOST:PORT/metrics, listening on that address alone.");

    /// <summary>Builds <c>replay</c>. Another program may give it an executor, and add that executor's options to the command.</summary>
    public static Command Create(ExecutorFactory? createExecutor = null)
    {
        ReplayCommand replay = new();
        Command command = new("replay", "Turn a recording or a live stream into packets.");
        replay.arguments.AddTo(command);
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
        (InputOptions input, ReplayOptions options) = (arguments.Input, arguments.ReadOptions(parsed));
        ReplayFiles files = arguments.ReadFiles(parsed);
        using MetricsServer? server = arguments.StartMetrics(parsed, session.Notices);
        Cell cell = input.LoadCell(parsed, session.Notices);
        FramePipeline.RequireGains(cell, input.CellPath(parsed)!);
        Recording recording = input.Open(parsed, cell, session.Notices);
        arguments.Protect(parsed, recording, files);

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
