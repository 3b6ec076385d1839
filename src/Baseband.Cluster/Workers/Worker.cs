using Baseband.Formats;
using NATS.Client.Core;

namespace Baseband.Cluster;

/// <summary>Serves every run that is on the server, with one set of threads, which the runs get in turn.</summary>
internal sealed class Worker
{
    private static readonly TimeSpan LookInterval = TimeSpan.FromSeconds(1);

    private readonly Dictionary<RunNames, (CancellationTokenSource Stop, Task Serving)> runs = [];

    private Worker(ServerLink link, int threads, SemaphoreSlim cores, Identity identity, Notices notices) =>
        (Link, Threads, Cores, Identity, Notices) = (link, threads, cores, identity, notices);

    public ServerLink Link { get; }

    public int Threads { get; }

    /// <summary>Held while a receiver runs. Its waiters are served in order.</summary>
    public SemaphoreSlim Cores { get; }

    public Identity Identity { get; }

    public Notices Notices { get; }

    /// <summary>Where it may read recordings, if anywhere.</summary>
    public InputRoot? Root { get; private init; }

    /// <summary>Works until it is cancelled, and then gives back the tickets that it holds.</summary>
    public static async Task RunAsync(
        ServerAddress server, int threads, InputRoot? root, Identity identity, Notices notices, CancellationToken cancellation)
    {
        // Receivers run on pool threads, and the connection must not wait behind them.
        ThreadPool.GetMinThreads(out int workerThreads, out int portThreads);
        ThreadPool.SetMinThreads(Math.Max(workerThreads, threads + 2), portThreads);
        using SemaphoreSlim cores = new(threads);
        await using ServerLink link = await ServerLink.OpenAsync(server, $"baseband worker {identity.Name}", notices, cancellation);
        notices.Note(
            $"{server}: the worker {identity.Name} is ready (version {identity.Version}, {identity.InstructionSet}, threads: {threads})");
        Worker worker = new(link, threads, cores, identity, notices) { Root = root };
        try
        {
            await worker.FollowRunsAsync(cancellation);
        }
        finally
        {
            await Task.WhenAll(worker.runs.Keys.ToArray().Select(worker.LeaveAsync));
        }
    }

    private async Task FollowRunsAsync(CancellationToken cancellation)
    {
        await using INatsSub<string> announcements =
            await Link.Connection.SubscribeCoreAsync<string>(RunNames.Announcements, cancellationToken: cancellation);
        for (Task? announced = null; ;)
        {
            announced = announced is { IsCompleted: false } ? announced : announcements.Msgs.ReadAsync(cancellation).AsTask();
            if (await ListRunsAsync(cancellation) is HashSet<RunNames> present)
            {
                foreach (RunNames run in runs.Keys.Where(run => !present.Contains(run) || runs[run].Serving.IsCompleted).ToArray())
                {
                    // Its last blocks may take long to finish, and other runs need not wait for that.
                    _ = LeaveAsync(run);
                }

                foreach (RunNames run in present.Where(run => !runs.ContainsKey(run)))
                {
                    CancellationTokenSource stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
                    runs[run] = (stop, new RunClient(this, run).ServeAsync(stop.Token));
                }
            }

            await announced.WaitAsync(LookInterval, cancellation).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            cancellation.ThrowIfCancellationRequested();
        }
    }

    private async Task<HashSet<RunNames>?> ListRunsAsync(CancellationToken cancellation)
    {
        using CancellationTokenSource connected = CancellationTokenSource.CreateLinkedTokenSource(cancellation, Link.UntilOutage);
        try
        {
            List<string> streams =
                await Link.JetStream.ListStreamNamesAsync(RunNames.AllTickets, connected.Token).ToListAsync(connected.Token);
            return connected.IsCancellationRequested ? null : [.. streams.Select(RunNames.FromStream).OfType<RunNames>()];
        }
        catch (Exception fault) when (ServerLink.IsPassing(fault))
        {
            return null;
        }
    }

    private async Task LeaveAsync(RunNames run)
    {
        runs.Remove(run, out (CancellationTokenSource Stop, Task Serving) entry);
        using CancellationTokenSource stop = entry.Stop;
        await stop.CancelAsync();
        await entry.Serving.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }
}
