using System.CommandLine;

namespace Baseband.Cluster;

internal static class Program
{
    private static int Main(string[] args)
    {
        RootCommand root = new("Baseband's replay on many machines: one front end and any number of workers, joined by a NATS server.")
        {
            ClusterReplayCommand.Create(),
            WorkerCommand.Create(),
        };
        root.WithExamples(
            "nats-server -js",
            "baseband-cluster worker --server nats://HOST:4222",
            "baseband-cluster replay rx.sigmf-meta --cell cell.json --server nats://HOST:4222 --out packets.jsonl");
        return Shell.Run(root, args);
    }
}
