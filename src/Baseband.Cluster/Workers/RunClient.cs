using System.Buffers;
using System.Collections.Concurrent;
using System.Diagnostics;
using Baseband.Phy;
using NATS.Client.Core;
using NATS.Client.JetStream;

namespace Baseband.Cluster;

/// <summary>A worker's part in one run. A ticket is acknowledged only after the front end has its results.</summary>
internal sealed class RunClient(Worker worker, RunNames names)
{
    private static readonly TimeSpan Heartbeat = TicketQueue.AckWait / 3, Pause = TimeSpan.FromMilliseconds(200);

    // A front end that is only cut off for longer than this makes its queue again.
    private static readonly TimeSpan OrphanAge = TimeSpan.FromSeconds(5);

    private static readonly NatsJSNextOpts Pull = new() { Expires = TimeSpan.FromSeconds(5) };

    private readonly FrontEndCalls frontEnd = new(worker.Link, names);
    private readonly ConcurrentDictionary<int, INatsJSMsg<long>> held = new();
    private long blocks;

    /// <summary>Serves the run until it is stopped, or until its front end is found to be gone.</summary>
    public async Task ServeAsync(CancellationToken cancellation)
    {
        using CancellationTokenSource stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        TaskCompletionSource<Identity> greeted = new(TaskCreationOptions.RunContinuationsAsynchronously);
        Task[] others = [WorkAsync(greeted.Task, stop.Token), KeepTicketsAsync(stop.Token)];
        await GreetUntilGoneAsync(greeted, stop.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await stop.CancelAsync();
        await Task.WhenAll(others).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (blocks > 0)
        {
            worker.Notices.Note($"run {names.Id}: received {Wording.Count(blocks, "block")}");
        }
    }

    /// <summary>Tries a step until it succeeds, through outages and restarts.</summary>
    private async Task<T> PersistAsync<T>(Func<CancellationToken, Task<T>> step, CancellationToken stop)
    {
        while (true)
        {
            try
            {
                using CancellationTokenSource connected = CancellationTokenSource.CreateLinkedTokenSource(stop, worker.Link.UntilOutage);
                return await step(connected.Token);
            }
            catch (Exception fault) when (ServerLink.IsPassing(fault))
            {
                await Task.Delay(Pause, stop);
            }
        }
    }

    /// <summary>Tells the front end that its blocks are being worked on. If it was killed, this clears its queue away.</summary>
    private async Task GreetUntilGoneAsync(TaskCompletionSource<Identity> greeted, CancellationToken stop)
    {
        for (long? goneSince = null; !(goneSince is long since && Stopwatch.GetElapsedTime(since) > OrphanAge);
            await Task.Delay(Heartbeat, stop))
        {
            try
            {
                greeted.TrySetResult(await frontEnd.GreetAsync(worker.Identity, held.Count, worker.Threads, stop));
                goneSince = null;
            }
            catch (Exception fault) when (ServerLink.IsPassing(fault))
            {
                goneSince = fault is NatsNoRespondersException ? goneSince ?? Stopwatch.GetTimestamp() : null;
            }
        }

        await worker.Link.JetStream.DeleteStreamAsync(names.Stream, stop);
        worker.Notices.Note($"run {names.Id}: its front end is gone, so its queue was deleted");
    }

    /// <summary>Keeps JetStream from giving a slow block to another worker.</summary>
    private async Task KeepTicketsAsync(CancellationToken stop)
    {
        while (true)
        {
            await Task.Delay(Heartbeat, stop);
            await Task.WhenAll(held.Values.Select(ticket => ticket.AckProgressAsync(cancellationToken: stop).AsTask()))
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private async Task WorkAsync(Task<Identity> greeted, CancellationToken cancellation)
    {
        Identity other = await greeted.WaitAsync(cancellation);
        if (other.Version != worker.Identity.Version)
        {
            worker.Notices.Warn(
                $"run {names.Id} refuses this worker: {other.Name} has version {other.Version}, and this is {worker.Identity.Version}");
            return;
        }

        using CancellationTokenSource stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        using RunFiles files = new();
        try
        {
            RunSetup setup = await PersistAsync(FetchSetupAsync, stop.Token);
            ReceiverPool receivers = new(setup, setup.Input is not InputSetup input ? []
                : await PersistAsync(token => files.OpenAsync(input, worker.Root, frontEnd, token), stop.Token));
            INatsJSConsumer queue = await PersistAsync(
                token => worker.Link.JetStream.GetConsumerAsync(names.Stream, RunNames.Consumer, token).AsTask(), stop.Token);
            worker.Notices.Note($"run {names.Id}: serving {other.Name}");

            // While one ticket is being received, another is on its way, so the threads need not wait for the network.
            int count = ((setup.Input is null ? 2 : 1) * worker.Threads) + 1;
            Task[] lanes = [.. Enumerable.Range(0, count).Select(lane => TakeTicketsAsync(lane, queue, receivers, stop.Token))];
            await Task.WhenAny(lanes);
            await stop.CancelAsync();
            await Task.WhenAll(lanes);
        }
        catch (Exception fault) when (fault is not OperationCanceledException)
        {
            // One run's fault, such as a cell too large for this machine, must not end the others.
            string reason = $"the worker {worker.Identity.Name} cannot serve run {names.Id}: {fault.Message}";
            worker.Notices.Warn(reason);
            await frontEnd.DeclineAsync(reason, cancellation);
        }
    }

    private async Task<RunSetup> FetchSetupAsync(CancellationToken cancellation)
    {
        ArrayBufferWriter<byte> buffer = new();
        await frontEnd.GetAsync(RunNames.Setup, buffer, cancellation);
        RunSetup setup = RunSetup.Parse(buffer.WrittenSpan);
        long needed = worker.Threads * ReceiverPool.Bytes(setup);
        long available = Pipeline.MemoryPlan.MachineBytes;
        Cell.Require(
            needed <= available, $"its receivers need {needed / 1e9:F1} GB, but it has {available / 1e9:F1} GB; give it fewer --threads");
        await frontEnd.GetAsync(RunNames.Gains, buffer, cancellation);
        return setup with { Cell = setup.Cell with { Gains = GainsWire.Read(buffer.WrittenSpan, setup) } };
    }

    private async Task TakeTicketsAsync(int lane, INatsJSConsumer queue, ReceiverPool receivers, CancellationToken stop)
    {
        ArrayBufferWriter<byte> jobs = new(), results = new();
        Func<CancellationToken, Task<INatsJSMsg<long>?>> pull =
            token => queue.NextAsync<long>(opts: Pull, cancellationToken: token).AsTask();
        while (true)
        {
            stop.ThrowIfCancellationRequested();
            if (await PersistAsync(pull, stop) is not INatsJSMsg<long> ticket)
            {
                await Task.Delay(10, stop);
                continue;
            }

            held[lane] = ticket;
            try
            {
                if (await frontEnd.GetAsync(ticket.Data, jobs, stop))
                {
                    await ReceiveAsync(receivers, jobs, results, stop);
                    await frontEnd.PutAsync(ticket.Data, results.WrittenMemory, stop);
                }

                await ticket.AckAsync(cancellationToken: stop);
                held.TryRemove(lane, out _);
            }
            catch (Exception fault) when (ServerLink.IsPassing(fault))
            {
                await Task.Delay(Pause, stop);
            }
            finally
            {
                if (held.TryRemove(lane, out _) && worker.Link.IsUp)
                {
                    using CancellationTokenSource patience = new(Pause);
                    await ticket.NakAsync(cancellationToken: patience.Token).AsTask()
                        .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                }
            }
        }
    }

    private async Task ReceiveAsync(
        ReceiverPool receivers, ArrayBufferWriter<byte> jobs, ArrayBufferWriter<byte> results, CancellationToken stop)
    {
        await worker.Cores.WaitAsync(stop);
        try
        {
            Interlocked.Add(ref blocks, await Task.Run(() => receivers.Receive(jobs.WrittenMemory, results), stop));
        }
        finally
        {
            worker.Cores.Release();
        }
    }
}
