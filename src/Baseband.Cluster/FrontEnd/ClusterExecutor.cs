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
internal sealed record ClusterOptions(ServerAddress Server, int BlocksInFlight, TimeSpan Timeout);

/// <summary>Has workers on other machines receive a run's blocks. A block stays in its frame here until its result has come.</summary>
internal sealed class ClusterExecutor : IBlockExecutor
{
    // Larger tickets would save few messages, and would take longer to pass through the server.
    private const int TicketBytes = 512 << 10;

    private static readonly TimeSpan Tick = TimeSpan.FromMilliseconds(100), BeforeWarning = TicketQueue.AckWait + TimeSpan.FromSeconds(1);

    private readonly CancellationTokenSource stop = new();
    private readonly RunNames names = RunNames.CreateUnique();
    private readonly ClusterOptions options;
    private readonly Notices notices;
    private readonly RunSetup setup;
    private readonly TicketBook book;
    private readonly int blocksPerFrame;
    private readonly List<Task> loops = [];
    private ServerLink? link;
    private TicketQueue? queue;

    public ClusterExecutor(BlockWork work, ClusterOptions options, Notices notices)
    {
        // This refuses a receiver that does not suit the cell, which every worker would otherwise do.
        _ = BlockReceivers.WorkspaceBytes(work.Cell, work.AccessPoints, work.Receiver);
        (this.options, this.notices, blocksPerFrame) = (options, notices, work.Share.Count);
        setup = new(work.Cell, work.AccessPoints, work.Receiver, work.IsDetailed, work.Cell.Gains!.Blocks > 1);
        WorkspaceBytes = Math.Max(BlockWire.JobBytes(setup), BlockWire.ResultBytes(setup));
        Cell.Require(WorkspaceBytes <= 1 << 30,
            "a block or its result is past the cluster's limit of 1 GiB; use smaller blocks, or leave out --export");
        book = new((int)Math.Max(1, TicketBytes / WorkspaceBytes));
    }

    /// <summary>The pipeline's pool of frames is what bounds the work in flight.</summary>
    public int FramesInFlight => 2 + ((options.BlocksInFlight - 1) / blocksPerFrame);

    public long WorkspaceBytes { get; }

    public void Start(IBlockListener listener, CancellationToken cancellation) =>
        StartAsync(listener, cancellation).GetAwaiter().GetResult();

    public void Submit(Frame frame) => book.Issue(frame);

    public bool TryWork(int thread) => false;

    public void Dispose()
    {
        StopAsync().GetAwaiter().GetResult();
        stop.Dispose();
    }

    /// <summary>Returns once a worker has called, so that a run with none ends before it has touched any output.</summary>
    private async Task StartAsync(IBlockListener listener, CancellationToken cancellation)
    {
        link = await ServerLink.OpenAsync(options.Server, $"baseband replay {Identity.Ours.Name}", notices, cancellation);
        WorkerDesk desk = new(link, setup, book, listener, notices);
        queue = new(link, names, book);
        try
        {
            INatsSub<NatsMemoryOwner<byte>> requests =
                await link.Connection.SubscribeCoreAsync<NatsMemoryOwner<byte>>(names.AllRequests, cancellationToken: stop.Token);
            Launch(() => desk.ServeAsync(requests, stop.Token), listener);
            await queue.CreateAsync(cancellation);
        }
        catch (NatsException fault)
        {
            throw Refusal.Of(
                options.Server.ToString(),
                $"cannot create the run's work queue ({fault.Message}); check the account's JetStream limits and permissions", fault);
        }

        Launch(() => queue.RunAsync(stop.Token), listener);
        long started = Stopwatch.GetTimestamp();
        await WatchAsync(desk, () => desk.HasWorker ? null : Stopwatch.GetElapsedTime(started), TimeSpan.FromMilliseconds(5), cancellation);
        Launch(() => WatchAsync(desk, () => book.Silence, Tick, stop.Token), listener);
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
    private async Task WatchAsync(WorkerDesk desk, Func<TimeSpan?> measureSilence, TimeSpan interval, CancellationToken cancellation)
    {
        for (bool hasWarned = false; measureSilence() is TimeSpan silence; await Task.Delay(interval, cancellation))
        {
            if (silence > options.Timeout)
            {
                throw Refusal.Of(
                    options.Server.ToString(), $"after {options.Timeout.TotalSeconds} s, {Diagnose(desk)}, or raise --timeout");
            }

            if (silence > BeforeWarning && !hasWarned)
            {
                notices.Warn($"{options.Server}: {Diagnose(desk)} (waiting up to {options.Timeout.TotalSeconds} s)");
            }

            hasWarned = silence > BeforeWarning;
        }
    }

    private string Diagnose(WorkerDesk desk) =>
        !link!.IsUp ? "the server is still gone; start it again"
        : queue!.Trouble is string trouble ? $"the server takes no work ({trouble}); check the account's JetStream limits and permissions"
        : $"no worker is taking blocks{(desk.LastRefusal is string refusal ? $" ({refusal})" : "")}; "
            + $"start one with `baseband-cluster worker --server {options.Server}`";

    private async Task StopAsync()
    {
        await stop.CancelAsync();
        await Task.WhenAll(loops);
        if (queue is not null && !await queue.DeleteAsync())
        {
            notices.Note(
                $"{options.Server}: the stream {names.Stream} could not be deleted; if the server still has it, a worker will delete it");
        }

        await (link?.DisposeAsync() ?? default);
    }
}
