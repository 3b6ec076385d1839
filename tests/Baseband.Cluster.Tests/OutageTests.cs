using System.Net;
using System.Net.Sockets;
using Baseband.Cli.Tests;
using NATS.Client.Core;
using NATS.Client.JetStream;

namespace Baseband.Cluster.Tests;

/// <summary>Outages that take seconds of waiting, and next to no work.</summary>
public sealed class OutageTests(RecordingFixture recording) : IClassFixture<RecordingFixture>, IDisposable
{
    private readonly Sandbox sandbox = new("baseband-cluster");
    private readonly byte[] samples = File.ReadAllBytes(Path.Combine(recording.Folder, "rx.sigmf-data"));

    public void Dispose() => sandbox.Dispose();

    [ServerFact]
    public async Task A_run_outlives_the_one_server_of_three_that_holds_its_queue()
    {
        int[] ports = FreePorts(3);
        string routes = string.Join(", ", ports.Select(port => $"'nats://127.0.0.1:{port}'"));
        NatsServer Start(int name) =>
            new($"server_name: s{name}\ncluster {{ name: lab, listen: '127.0.0.1:{ports[name]}', routes: [{routes}] }}");
        using NatsServer first = Start(0), second = Start(1), third = Start(2);
        NatsServer[] servers = [first, second, third];
        await using NatsConnection connection = new(new NatsOpts { Url = first.Url, RequestTimeout = TimeSpan.FromSeconds(1) });
        NatsJSContext jetStream = new(connection);
        await UntilItWorksAsync(async () => await jetStream.GetAccountInfoAsync());
        await using LocalWorker worker = new(first.Address with { Urls = [.. servers.Select(server => new Uri(server.Url))] });
        using Child replay = ReplayFromPipe(string.Join(',', servers.Select(server => server.Url)), timeout: 300);
        await replay.Input.WriteAsync(samples.AsMemory(0, samples.Length / 2));
        await NatsServer.UntilAsync(() => Task.FromResult(new FileInfo(sandbox["packets"]) is { Exists: true, Length: > 0 }));

        await UntilItWorksAsync(async () =>
        {
            INatsJSStream queue = await jetStream.GetStreamAsync(await jetStream.ListStreamNamesAsync().SingleAsync());
            servers[queue.Info.Cluster!.Leader![1] - '0'].Kill();
        });
        await replay.Input.WriteAsync(samples.AsMemory(samples.Length / 2));
        replay.Input.Close();

        Assert.DoesNotContain("account", (await replay.FinishAsync()).Succeeds().Errors, StringComparison.Ordinal);
        Assert.Equal(recording.Packets(), File.ReadAllText(sandbox["packets"]));
    }

    [ServerFact]
    public async Task A_front_end_that_was_suspended_for_longer_than_its_timeout_goes_on()
    {
        using NatsServer server = new();
        using Child worker = new(sandbox.Start("worker", "--server", server.Url, "--threads", "1"));
        Assert.Contains("is ready", await worker.Errors.ReadLineAsync(), StringComparison.Ordinal);
        using Child replay = ReplayFromPipe(server.Url, timeout: 10);
        await NatsServer.UntilAsync(async () => (await server.QueuesAsync()).Any(queue => queue.NumWaiting > 0));

        // The worker is held too, so that blocks are open throughout, and no word of it waits for the front end's return.
        worker.Signal("STOP");
        await replay.Input.WriteAsync(samples);
        await NatsServer.UntilAsync(async () => (await server.QueuesAsync()).Any(queue => queue.NumPending > 0));
        replay.Signal("STOP");
        await Task.Delay(TimeSpan.FromSeconds(10.5));
        replay.Signal("CONT");
        await Task.Delay(300);
        worker.Signal("CONT");
        replay.Input.Close();

        (await replay.FinishAsync()).Succeeds();
        Assert.Equal(recording.Packets(), File.ReadAllText(sandbox["packets"]));
    }

    private static Task UntilItWorksAsync(Func<Task> step) => NatsServer.UntilAsync(async () => await Record.ExceptionAsync(step) is null);

    private static int[] FreePorts(int count)
    {
        Socket[] sockets = [.. Enumerable.Range(0, count).Select(_ => NatsServer.ClosedPort())];
        int[] ports = [.. sockets.Select(socket => ((IPEndPoint)socket.LocalEndPoint!).Port)];
        Array.ForEach(sockets, socket => socket.Dispose());
        return ports;
    }

    private Child ReplayFromPipe(string url, int timeout) => new(sandbox.Start(
        ["replay", "-", "--format", "cf32_le", .. recording.Input[1..], "--server", url, "--timeout", $"{timeout}", "--out", "packets"]));
}
