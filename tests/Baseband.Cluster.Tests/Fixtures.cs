using System.Collections.Concurrent;
using System.Diagnostics;
using Baseband.Cli.Tests;
using Baseband.Formats;

namespace Baseband.Cluster.Tests;

/// <summary>A small recording, and what one machine makes of it.</summary>
public sealed class RecordingFixture : IDisposable
{
    private readonly Sandbox local = new();
    private readonly ConcurrentDictionary<string, string> packets = new();

    public RecordingFixture() => local.Run(
        "synth", "--out", ".", "--frames", "6", "--users", "12", "--active", "5", "--access-points", "13", "--pilot-length", "7",
        "--symbols", "56",
        "--power-dbm=0").Succeeds();

    public string Folder => local.Folder;

    public string[] Input => [local["rx.sigmf-meta"], "--cell", local["cell.json"]];

    public string Packets(params string[] options)
    {
        string output = packets.GetOrAdd(string.Join(' ', options), _ => local.Run(["replay", .. Input, .. options]).Succeeds().Output);
        Assert.True(output.Count(letter => letter == '\n') > 100);
        return output;
    }

    public void Dispose() => local.Dispose();
}

/// <summary>A worker in the test's own process, which costs no start-up and may claim to be anything.</summary>
internal sealed class LocalWorker : IAsyncDisposable
{
    private readonly CancellationTokenSource stop = new();
    private readonly Task running;

    public LocalWorker(ServerAddress server, Identity? identity = null, string? root = null) => running = Task.Run(
        () => Worker.RunAsync(server, 2, root is null ? null : new(root), identity ?? Identity.Ours, new(Said.Enqueue), stop.Token));

    public ConcurrentQueue<Notice> Said { get; } = new();

    public Task UntilItSaysAsync(string words) =>
        NatsServer.UntilAsync(() => Task.FromResult(Said.Any(notice => notice.Message.Contains(words, StringComparison.Ordinal))));

    public async ValueTask DisposeAsync()
    {
        await stop.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => running);
        stop.Dispose();
    }
}

/// <summary>A process that does not outlive its test.</summary>
internal sealed class Child(Process process) : IDisposable
{
    public Stream Input => process.StandardInput.BaseStream;

    public StreamReader Errors => process.StandardError;

    public Task<Outcome> FinishAsync() => Task.Run(() => Sandbox.Finish(process));

    public void Signal(string name)
    {
        using Process signal = Process.Start("bash", ["-c", $"kill -{name} {process.Id}"]);
        signal.WaitForExit();
    }

    public void Dispose()
    {
        process.Kill();
        process.WaitForExit();
        process.Dispose();
    }
}
