using System.Diagnostics;
using Baseband.Formats;

namespace Baseband.Cli;

/// <summary>A thread for the chores that no frame should wait for: reloading, saving, and warning of what goes by the clock.</summary>
internal sealed class Caretaker(Notices notices) : IDisposable
{
    private static readonly TimeSpan Round = TimeSpan.FromMilliseconds(200), ReportInterval = TimeSpan.FromMinutes(1);

    private readonly SemaphoreSlim calls = new(0);
    private readonly Dictionary<string, long> reported = new(StringComparer.Ordinal);
    private Thread? thread;
    private volatile bool isStopping;

    /// <summary>Any thread may ask, even before the start.</summary>
    public void AskForReload() => calls.Release();

    public void Start(Service service, ServiceInput input)
    {
        thread = new Thread(() => Tend(service, input)) { IsBackground = true, Name = "baseband chores" };
        thread.Start();
    }

    /// <summary>Waits for the chore in hand. The semaphore stays, since a signal may be using it just now.</summary>
    public void Dispose()
    {
        isStopping = true;
        calls.Release();
        thread?.Join();
    }

    private void Tend(Service service, ServiceInput input)
    {
        (bool wasFlowing, long reportedAt) = (false, Stopwatch.GetTimestamp());
        for (bool isCalled = calls.Wait(Round); !isStopping; isCalled = calls.Wait(Round))
        {
            if (isCalled)
            {
                service.Reload();
            }

            bool isFlowing = service.IsFlowing;
            if (wasFlowing && !isFlowing && input.NeedsWatching)
            {
                notices.Warn($"{input.Recording.Name}: the input has paused; no frame has been received for {TcpSource.Pause.TotalSeconds} s");
            }

            wasFlowing = isFlowing;
            service.KeepLearnt(isUrgent: !isFlowing);
            if (Stopwatch.GetElapsedTime(reportedAt) > ReportInterval)
            {
                reportedAt = Stopwatch.GetTimestamp();
                ReportRepeats();
            }
        }
    }

    // Only the first fault of a kind is described, and a service has no end at which to give the totals.
    private void ReportRepeats()
    {
        foreach ((string kind, long count) in notices.Counts())
        {
            if (count > reported.GetValueOrDefault(kind, 1))
            {
                notices.Warn($"{count} {kind} so far");
                reported[kind] = count;
            }
        }
    }
}
