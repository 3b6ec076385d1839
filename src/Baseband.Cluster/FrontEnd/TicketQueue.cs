using NATS.Client.JetStream;
using NATS.Client.JetStream.Models;

namespace Baseband.Cluster;

/// <summary>
/// Keeps a run's JetStream work queue in step with its <see cref="TicketBook"/>. JetStream shares the tickets out, and delivers again
/// those that a dead worker held. Whenever the server may have lost any, the queue is made anew from the book.
/// </summary>
internal sealed class TicketQueue(ServerLink link, RunNames names, TicketBook book)
{
    /// <summary>A ticket goes to another worker after this long with no word from its holder.</summary>
    public static readonly TimeSpan AckWait = TimeSpan.FromSeconds(3);

    private static readonly TimeSpan CheckInterval = TimeSpan.FromMilliseconds(500);

    private StreamConfigStorage storage = StreamConfigStorage.Memory;

    /// <summary>Why the server has not taken the last tickets, or null if it has.</summary>
    public string? Trouble { get; private set; }

    /// <summary>Creates the stream and its consumer, or leaves them be if they exist.</summary>
    public async Task CreateAsync(CancellationToken cancellation)
    {
        try
        {
            // An account may demand a limit. Tickets are tiny, and the book bounds their number.
            StreamConfig stream =
                new(names.Stream, [names.Tickets]) { Retention = StreamConfigRetention.Workqueue, Storage = storage, MaxBytes = 4 << 20 };
            await link.JetStream.CreateStreamAsync(stream, cancellation);
        }
        catch (NatsJSApiException) when (storage == StreamConfigStorage.Memory)
        {
            // The account may have no memory storage.
            storage = StreamConfigStorage.File;
            await CreateAsync(cancellation);
            return;
        }

        ConsumerConfig consumer = new(RunNames.Consumer) { AckWait = AckWait, MaxAckPending = 1 << 16, MaxWaiting = 1 << 16 };
        await link.JetStream.CreateOrUpdateConsumerAsync(names.Stream, consumer, cancellation);
        await link.Connection.PublishAsync(RunNames.Announcements, names.Id, cancellationToken: cancellation);
    }

    /// <summary>Publishes tickets as they are issued, through any outage, until it is stopped.</summary>
    public async Task RunAsync(CancellationToken stop)
    {
        while (!stop.IsCancellationRequested)
        {
            using CancellationTokenSource connected = CancellationTokenSource.CreateLinkedTokenSource(stop, link.UntilOutage);
            try
            {
                await CreateAsync(connected.Token);
                book.Reissue();
                await PublishUntilLostAsync(connected.Token);
            }
            catch (Exception fault) when (ServerLink.IsPassing(fault))
            {
                Trouble = fault is OperationCanceledException ? null : fault.Message;
                await Task.Delay(200, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }
    }

    /// <summary>Removes the run from the server, and says whether it is gone.</summary>
    public async Task<bool> DeleteAsync()
    {
        using CancellationTokenSource patience = new(TimeSpan.FromSeconds(5));
        try
        {
            return await link.JetStream.DeleteStreamAsync(names.Stream, patience.Token);
        }
        catch (Exception fault) when (ServerLink.IsPassing(fault))
        {
            return fault is NatsJSApiException { Error.Code: 404 };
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

            await Task.WhenAll(batch);
            batch.Clear();
            Trouble = null;
            issued = issued is { IsCompleted: false } ? issued : book.Unpublished.WaitToReadAsync(connected).AsTask();
            await issued.WaitAsync(CheckInterval, connected).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            connected.ThrowIfCancellationRequested();
            if (!issued.IsCompleted)
            {
                // A ticket leaves the queue only after its answer has come, so an empty queue and open tickets mean a loss.
                ConsumerInfo queue = (await link.JetStream.GetConsumerAsync(names.Stream, RunNames.Consumer, connected)).Info;
                if (queue is { NumPending: 0, NumAckPending: 0 } && book.OpenBlocks > 0 && !book.Unpublished.TryPeek(out _))
                {
                    book.Reissue();
                }
            }
        }
    }

    private async Task PublishAsync(Ticket ticket, CancellationToken cancellation) =>
        (await link.JetStream.PublishAsync(names.Tickets, ticket.Id, cancellationToken: cancellation)).EnsureSuccess();
}
