using System.CommandLine;

namespace Baseband.Cluster;

/// <summary><c>baseband-cluster worker</c>.</summary>
internal static class WorkerCommand
{
    public static Command Create()
    {
        ServerOptionSet server = new();
        Option<int> threads = Options.Threads();
        Option<string?> root = Options.Path(
            "--input-root", "Also serve replays with --shared-input, whose recordings lie below this folder.", "DIR");
        Command command = new("worker", "Receive the blocks of every replay on a server, until stopped.") { threads, root };
        server.AddTo(command);
        return command
            .WithExamples(
                "baseband-cluster worker --server nats://HOST:4222 --input-root /mnt/recordings",
                "baseband-cluster worker --server tls://HOST:4222 --creds lab.creds --threads 16")
            .OnRun((parsed, session) => Worker
                .RunAsync(
                    server.Read(parsed), parsed.GetValue(threads), parsed.GetValue(root) is string folder ? new(folder) : null,
                    Identity.Ours, session.Notices, session.Cancellation)
                .GetAwaiter().GetResult());
    }
}
