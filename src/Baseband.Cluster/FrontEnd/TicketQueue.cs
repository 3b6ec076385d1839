using NATS.Client.JetStream;
using NATS.Client.JetStream.Models;

namespace Baseband.Cluster;

/// <summary>
/// Keeps a run's JetStream work queue in step with its <see cref="TicketBook"/>. JetStream shares the tickets out, and delivers again
/// those that a dead worker held. Whenever the server may have lost any, the queue is made anew from the book.
/// </summary>
/// <remarks>
/// In a NATS cluster the queue lies on one server, and its name stays taken while that server is down. The run then goes on under
/// another name, which workers take for a new run.
/// </remarks>
/// <param name="link">The connection.</param>
/// <param name="book">The tickets.</param>
/// <param name="mostPending">The most tickets that workers may hold.</param>
/// <param name="listen">Has the workers' requests under a name answered from now on.</param>
internal sealed class TicketQueue(ServerLink link, TicketBook book, int mostPending, Func<RunNames, Task> listen)
{
    /// <summary>A ticket goes to another worker after this long with no word from its holder.</summary>
    public static readonly TimeSpan AckWait = TimeSpan.FromSeconds(3);

    // JetStream's error codes.
    private const int Leaderless = 10008, StreamOffline = 10118, TooManyPending = 10121;

    private static readonly TimeSpan CheckInterval = TimeSpan.FromMilliseconds(500), Patience = TimeSpan.FromSeconds(2);

    private readonly List<RunNames> abandoned = [];
    private StreamConfigStorage storage = StreamConfigStorage.Memory;
    private RunNames? names;

    /// <summary>Why the server has not taken the last tickets, or null if it has.</summary>
    public string? Trouble { get; private set; }

    /// <summary>Whether a fault is a refusal, which no waiting mends.</summary>
    public static bool IsRefusal(Exception fault) => fault is NatsJSApiException { Error.ErrCode: not (Leaderless or StreamOffline) };

    /// <summary>Creates the stream and its consumer, or leaves them be if they exist.</summary>
    public async Task CreateAsync(CancellationToken cancellation)
    {
        if (names is null)
        {
            RunNames fresh = RunNames.CreateUnique();
            await listen(fresh);
            names = fresh;
        }

        await CreateStreamAsync(names, cancellation);
        await CreateConsumerAsync(names, cancellation);
        await link.Connection.PublishAsync(RunNames.Announcements, names.Id, cancellationToken: cancellation);
    }

    /// <summary>Publishes tickets as they are issued, through any outage, until it is stopped.</summary>
    public async Task RunAsync(CancellationToken stop)
    {
        for (int failures = 0; !stop.IsCancellationRequested;)
        {
            using CancellationTokenSource connected = CancellationTokenSource.CreateLinkedTokenSource(stop, link.UntilOutage);
            try
            {
                await Promptly(CreateAsync(connected.Token));
                failures = 0;
                book.Reissue();
                await PublishUntilLostAsync(connected.Token);
            }
            catch (Exception fault) when (ServerLink.IsPassing(fault))
            {
                await connected.CancelAsync();
                Trouble = fault switch
                {
                    OperationCanceledException => null,
                    _ when link.IsClustered && !IsRefusal(fault) =>
                        "the NATS cluster cannot keep a work queue, as when half of its servers are down; start them again",
                    _ => $"the server takes no work ({fault.Message}); check the account's JetStream limits and permissions",
                };
                if (Trouble is not null && link is { IsUp: true, IsClustered: true } && ++failures >= 2 && names is not null)
                {
                    // It counts against the account's limits until it is deleted.
                    _ = DeleteAsync(names);
                    abandoned.Add(names);
                    names = null;
                }

                await Task.Delay(200, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }
    }

    /// <summary>Removes the run from the server, and returns its stream's name if that may still be there.</summary>
    public async Task<string?> DeleteAsync()
    {
        // A server that is down never answers for its stream, and workers delete whatever is left.
        abandoned.ForEach(old => _ = DeleteAsync(old));
        return names is null || await DeleteAsync(names) ? null : names.Stream;
    }

    /// <summary>A lost server of a cluster shows only in its silence. The wait grows, in case the servers are merely slow.</summary>
    private Task Promptly(Task step) => link.IsClustered ? step.WaitAsync(Patience * (1 + (abandoned.Count / 4.0))) : step;

    private async Task<bool> DeleteAsync(RunNames run)
    {
        using CancellationTokenSource patience = new(TimeSpan.FromSeconds(5));
        try
        {
            return await link.JetStream.DeleteStreamAsync(run.Stream, patience.Token);
        }
        catch (Exception fault) when (ServerLink.IsPassing(fault))
        {
            return fault is NatsJSApiException { Error.Code: 404 };
        }
    }

    private async Task CreateStreamAsync(RunNames run, CancellationToken cancellation)
    {
        try
        {
            // An account may demand a limit. Tickets are tiny, and the book bounds their number.
            StreamConfig stream = new(run.Stream, [run.Tickets]) { Retention = StreamConfigRetention.Workqueue, Storage = storage };
            await link.JetStream.CreateStreamAsync(stream with { MaxBytes = Math.Max(4 << 20, 128L * mostPending) }, cancellation);
        }
        catch (NatsJSApiException fault) when (storage == StreamConfigStorage.Memory && IsRefusal(fault))
        {
            // The account may have no memory storage.
            storage = StreamConfigStorage.File;
            await CreateStreamAsync(run, cancellation);
        }
    }

    private async Task CreateConsumerAsync(RunNames run, CancellationToken cancellation)
    {
        for (int pending = mostPending; ; pending /= 2)
        {
            try
            {
                ConsumerConfig consumer = new(RunNames.Consumer) { AckWait = AckWait, MaxAckPending = pending, MaxWaiting = 1 << 16 };
                await link.JetStream.CreateOrUpdateConsumerAsync(run.Stream, consumer, cancellation);
                return;
            }
            catch (NatsJSApiException fault) when (fault.Error.ErrCode == TooManyPending && pending > 1)
            {
                // The server allows fewer, which only keeps more tickets in the queue.
            }
        }
    }

    private async Task PublishUntilLostAsync(CancellationToken connected)
    {
        List<Task> batch = [];
        Task? issued = null;
        while (true)
        {
            while (batch.Count < 256 && book.Unpublished.TryRead(out Ticket? ticket))
            {
                batch.Add(PublishAsync(ticket, connected));
            }

            await Promptly(Task.WhenAll(batch));
            batch.Clear();
            Trouble = null;
            issued = issued is { IsCompleted: false } ? issued : book.Unpublished.WaitToReadAsync(connected).AsTask();
            await issued.WaitAsync(CheckInterval, connected).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            connected.ThrowIfCancellationRequested();
            if (!issued.IsCompleted)
            {
                await Promptly(ReissueIfLostAsync(connected));
            }
        }
    }

    /// <summary>A ticket leaves the queue only after its answer has come, so an empty queue and open tickets mean a loss.</summary>
    private async Task ReissueIfLostAsync(CancellationToken connected)
    {
        ConsumerInfo queue = (await link.JetStream.GetConsumerAsync(names!.Stream, RunNames.Consumer, connected)).Info;
        if (queue is { NumPending: 0, NumAckPending: 0 } && book.OpenBlocks > 0 && !book.Unpublished.TryPeek(out _))
        {
            book.Reissue();
        }
    }

    private async Task PublishAsync(Ticket ticket, CancellationToken cancellation) =>
        (await link.JetStream.PublishAsync(names!.Tickets, ticket.Id, cancellationToken: cancellation)).EnsureSuccess();
}
