using System.Collections.Concurrent;
using System.Diagnostics;
using Baseband.Formats;
using Baseband.Phy;
using Baseband.Pipeline;
using NATS.Client.Core;

namespace Baseband.Cluster;

/// <summary>How a front end uses the cluster.</summary>
/// <param name="Server">The NATS server.</param>
/// <param name="BlocksInFlight">Blocks that may be with the workers at once.</param>
/// <param name="Timeout">How long to go on with no server or no worker.</param>
/// <param name="SharesInput">Whether workers read the recording themselves.</param>
internal sealed record ClusterOptions(ServerAddress Server, int BlocksInFlight, TimeSpan Timeout, bool SharesInput);

/// <summary>Has workers on other machines receive a run's blocks. A block or its plan stays here until its result has come.</summary>
internal sealed class ClusterExecutor : IBlockExecutor
{
    // Larger tickets would save few messages, and would take longer to pass through the server.
    private const int TicketBytes = 768 << 10;

    private static readonly TimeSpan Tick = TimeSpan.FromMilliseconds(100), BeforeWarning = TicketQueue.AckWait + TimeSpan.FromSeconds(1);
    private static readonly TimeSpan Suspension = TimeSpan.FromSeconds(1);

    private readonly CancellationTokenSource stop = new();
    private readonly ClusterOptions options;
    private readonly Notices notices;
    private readonly RunSetup setup;
    private readonly TicketBook book;
    private readonly int blocksPerFrame;
    private readonly ConcurrentBag<Task> loops = [];
    private ServerLink? link;
    private WorkerDesk? desk;
    private TicketQueue? queue;

    public ClusterExecutor(BlockWork work, ClusterOptions options, Notices notices)
    {
        // This refuses a receiver that does not suit the cell, which every worker would otherwise do.
        _ = BlockReceivers.WorkspaceBytes(work.Cell, work.AccessPoints, work.Receiver);
        (this.options, this.notices, blocksPerFrame) = (options, notices, work.Share.Count);
        setup = new(work.Cell, work.AccessPoints, work.Receiver, work.IsDetailed);
        long blockBytes = Math.Max(options.SharesInput ? 0 : BlockWire.JobBytes(setup), BlockWire.ResultBytes(setup));
        WorkspaceBytes = (options.SharesInput ? blocksPerFrame : 1) * blockBytes;
        Cell.Require(Math.Max(WorkspaceBytes, work.Cell.Gains!.Bytes) <= 1 << 30,
            "a block, a result or the gains are past the cluster's limit of 1 GiB; use smaller blocks, or leave out --export");
        book = new((int)Math.Max(1, TicketBytes / blockBytes), options.SharesInput ? FramesInFlight : null);
        Input = options.SharesInput ? work.OpenInput!() : null;
    }

    /// <summary>The pipeline's pool of frames is what bounds the work in flight.</summary>
    public int FramesInFlight => 2 + ((options.BlocksInFlight - 1) / blocksPerFrame);

    public long WorkspaceBytes { get; }

    public SharedInput? Input { get; }

    public void Start(IBlockListener listener, CancellationToken cancellation) =>
        StartAsync(listener, cancellation).GetAwaiter().GetResult();

    public void Submit(Frame frame) => book.Issue(frame);

    public bool TryWork(int thread) => false;

    public void Dispose()
    {
        StopAsync().GetAwaiter().GetResult();
        stop.Dispose();
        desk?.Dispose();
        Input?.Dispose();
    }

    /// <summary>Returns once a worker has called, so that a run with none ends before it has touched any output.</summary>
    private async Task StartAsync(IBlockListener listener, CancellationToken cancellation)
    {
        setup.Input = Input is null ? null : InputSetup.Of(Input);
        if (Input is not null && !SharedInput.IsHollow(setup.Cell, Input.Setup.Options))
        {
            notices.Note("noise and DC are estimated in order, so the front end demodulates every frame too; "
                + "with the cell's noise_power and without --remove-dc, it reads next to nothing");
        }

        link = await ServerLink.OpenAsync(options.Server, $"baseband replay {Identity.Ours.Name}", notices, cancellation);
        desk = new(link, setup, Input, book, listener, notices);
        queue = new(link, book, FramesInFlight * (options.SharesInput ? 1 : blocksPerFrame), async names =>
        {
            INatsSub<NatsMemoryOwner<byte>> requests =
                await link.Connection.SubscribeCoreAsync<NatsMemoryOwner<byte>>(names.AllRequests, cancellationToken: stop.Token);
            Launch(() => desk.ServeAsync(requests, stop.Token), listener);
        });
        try
        {
            await queue.CreateAsync(cancellation);
        }
        catch (NatsException fault) when (!link.IsClustered || TicketQueue.IsRefusal(fault))
        {
            throw Refusal.Of(
                options.Server.ToString(),
                $"cannot create the run's work queue ({fault.Message}); check the account's JetStream limits and permissions", fault);
        }
        catch (NatsException)
        {
            // The cluster has picked a server that it has just lost, and the queue goes on trying.
        }

        Launch(() => queue.RunAsync(stop.Token), listener);
        long started = Stopwatch.GetTimestamp();
        await WatchAsync(() => desk.HasWorker ? null : Stopwatch.GetElapsedTime(started), TimeSpan.FromMilliseconds(5), cancellation);
        Launch(() => WatchAsync(() => book.Silence, Tick, stop.Token), listener);
    }

    private void Launch(Func<Task> loop, IBlockListener listener) => loops.Add(Task.Run(async () =>
    {
        try
        {
            await loop();
        }
        catch (Exception fault)
        {
            if (!stop.IsCancellationRequested)
            {
                listener.Failed(fault);
            }
        }
    }));

    /// <summary>Warns of a silence, and throws when it has lasted too long. It returns when the silence is null.</summary>
    private async Task WatchAsync(Func<TimeSpan?> measureSilence, TimeSpan interval, CancellationToken cancellation)
    {
        long lookedAt = Stopwatch.GetTimestamp(), awakeSince = lookedAt;
        for (bool hasWarned = false; measureSilence() is TimeSpan silence; await Task.Delay(interval, cancellation))
        {
            // Nobody could be heard while this process was suspended.
            long now = Stopwatch.GetTimestamp();
            (awakeSince, lookedAt) = (Stopwatch.GetElapsedTime(lookedAt, now) > Suspension ? now : awakeSince, now);
            silence = TimeSpan.FromTicks(Math.Min(silence.Ticks, Stopwatch.GetElapsedTime(awakeSince, now).Ticks));
            if (silence > options.Timeout)
            {
                throw Refusal.Of(options.Server.ToString(), $"after {options.Timeout.TotalSeconds} s, {Diagnose()}, or raise --timeout");
            }

            if (silence > BeforeWarning && !hasWarned)
            {
                notices.Warn($"{options.Server}: {Diagnose()} (waiting up to {options.Timeout.TotalSeconds} s)");
            }

            hasWarned = silence > BeforeWarning;
        }
    }

    private string Diagnose() => !link!.IsUp
        ? "the server is still gone; start it again"
        : queue!.Trouble ?? $"no worker is taking blocks{(desk!.LastRefusal is string refusal ? $" ({refusal})" : "")}; "
            + $"start one with `baseband-cluster worker --server {options.Server}{(options.SharesInput ? " --input-root DIR" : "")}`";

    private async Task StopAsync()
    {
        await stop.CancelAsync();
        await Task.WhenAll(loops);
        if (queue is not null && await queue.DeleteAsync() is string stream)
        {
            notices.Note(
                $"{options.Server}: the stream {stream} could not be deleted; if the server still has it, a worker will delete it");
        }

        await (link?.DisposeAsync() ?? default);
    }
}
