using System.Diagnostics;

namespace Baseband.Pipeline;

/// <summary>
/// Wakes idle threads. A thread reads <see cref="Version"/>, looks for work, and waits only while the version is still the one it read,
/// so no wake-up is lost. Raising the signal costs one atomic add while nobody sleeps.
/// </summary>
internal sealed class WorkSignal
{
    // About what it costs to fall asleep and be woken.
    private static readonly long SpinTicks = Stopwatch.Frequency / 50_000;

    private readonly object gate = new();
    private int version, sleepers, waiters;

    public int Version => Volatile.Read(ref version);

    /// <summary>Whether any thread is spinning or asleep. It is only a hint.</summary>
    public bool HasWaiters => Volatile.Read(ref waiters) > 0 || Volatile.Read(ref sleepers) > 0;

    /// <summary>Moves the version on, for a thread that will itself look for the work that it has made.</summary>
    public void Raise() => Interlocked.Increment(ref version);

    public void WakeAll() => Wake(all: true);

    public void WakeOne() => Wake(all: false);

    /// <summary>Waits for the version to move on from <paramref name="seen"/>, or for the timeout.</summary>
    public void Wait(int seen, int milliseconds)
    {
        if (SpinUntil(seen, Stopwatch.GetTimestamp() + SpinTicks))
        {
            return;
        }

        lock (gate)
        {
            Interlocked.Increment(ref sleepers);
            if (Version == seen)
            {
                Monitor.Wait(gate, milliseconds);
            }

            Interlocked.Decrement(ref sleepers);
        }
    }

    /// <summary>
    /// Waits without sleeping, for the times that a sleep's whole milliseconds would overshoot. Says whether the version moved.
    /// </summary>
    public bool SpinUntil(int seen, long timestamp)
    {
        Interlocked.Increment(ref waiters);
        while (Version == seen && Stopwatch.GetTimestamp() < timestamp)
        {
            Thread.Yield();
        }

        Interlocked.Decrement(ref waiters);
        return Version != seen;
    }

    private void Wake(bool all)
    {
        Raise();
        if (Volatile.Read(ref sleepers) == 0)
        {
            return;
        }

        lock (gate)
        {
            if (all)
            {
                Monitor.PulseAll(gate);
            }
            else
            {
                Monitor.Pulse(gate);
            }
        }
    }
}
