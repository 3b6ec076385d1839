using System.CommandLine;
using Baseband.Formats;

namespace Baseband.Cluster;

/// <summary><c>baseband-cluster replay</c>: <c>baseband replay</c>, with workers in place of this machine's receivers.</summary>
internal static class ClusterReplayCommand
{
    private const int SharedFrames = 256;

    private static readonly string[] Outputs = ["--out", "--summary", "--timings"];

    public static Command Create()
    {
        ServerOptionSet server = new();
        Option<bool> shared = Options.Switch(
            "--shared-input", "Workers read the recording themselves, from below their --input-root. Only plans and results are sent.");
        Option<int> inFlight = Options.Number(
            "--in-flight",
            "Blocks that may be with the workers at once, rounded up to whole frames. With --shared-input the default is 256 frames.",
            512, 1, 1 << 20);
        Option<double> timeout =
            Options.Number("--timeout", "Seconds to go on with no server or no worker before the run fails.", 30.0, 5, 1e6);
        timeout.HelpName = "SECONDS";
        Command command = ReplayCommand.Create((parsed, session, work) =>
        {
            OutputFiles.RefuseOverwrite(server.Files(parsed), Outputs.Select(parsed.GetValue<string?>));
            int blocks = parsed.GetValue(shared) && !parsed.Has(inFlight) ? SharedFrames * work.Share.Count : parsed.GetValue(inFlight);
            ClusterOptions options =
                new(server.Read(parsed), blocks, TimeSpan.FromSeconds(parsed.GetValue(timeout)), parsed.GetValue(shared));
            return new ClusterExecutor(work, options, session.Notices);
        });
        server.AddTo(command);
        command.AddRange(shared, inFlight, timeout);
        return command.WithExamples(
            "baseband-cluster replay rx.sigmf-meta --cell cell.json --server nats://HOST:4222 --shared-input --out packets.jsonl",
            "baseband-cluster replay rx.sigmf-meta --cell cell.json --receiver bigabp --server tls://HOST:4222 --creds lab.creds");
    }
}
