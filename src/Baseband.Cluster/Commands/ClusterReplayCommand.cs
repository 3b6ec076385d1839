using System.CommandLine;
using Baseband.Formats;

namespace Baseband.Cluster;

/// <summary><c>baseband-cluster replay</c>: <c>baseband replay</c>, with workers in place of this machine's receivers.</summary>
internal static class ClusterReplayCommand
{
    private static readonly string[] Outputs = ["--out", "--summary", "--timings"];

    public static Command Create()
    {
        ServerOptionSet server = new();
        Option<int> inFlight =
            Options.Number("--in-flight", "Blocks that may be with the workers at once, rounded up to whole frames.", 512, 1, 1 << 15);
        Option<double> timeout =
            Options.Number("--timeout", "Seconds to go on with no server or no worker before the run fails.", 30.0, 5, 1e6);
        timeout.HelpName = "SECONDS";
        Command command = ReplayCommand.Create((parsed, session, work) =>
        {
            OutputFiles.RefuseOverwrite(server.Files(parsed), Outputs.Select(parsed.GetValue<string?>));
            ClusterOptions options = new(server.Read(parsed), parsed.GetValue(inFlight), TimeSpan.FromSeconds(parsed.GetValue(timeout)));
            return new ClusterExecutor(work, options, session.Notices);
        });
        server.AddTo(command);
        command.AddRange(inFlight, timeout);
        return command.WithExamples(
            "baseband-cluster replay rx.sigmf-meta --cell cell.json --server nats://HOST:4222 --out packets.jsonl",
            "baseband-cluster replay rx.sigmf-meta --cell cell.json --receiver bigabp --server tls://HOST:4222 --creds lab.creds");
    }
}
