using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>Something that is done for each of a list of senders or users.</summary>
internal interface IVisit<T>
    where T : unmanaged, ILanes<T>
{
    void Visit(Desk<T> desk, ReadOnlySpan<int> items);
}

/// <summary>Pays visits in order, or on several threads with the very same result.</summary>
/// <remarks>
/// Visits to senders that share no access point commute. So each sender gets a wave, one after the last wave of the earlier senders that
/// it shares one with, and the threads take the senders wave by wave.
/// </remarks>
internal sealed unsafe class Sweeper<T> : IPieces
    where T : unmanaged, ILanes<T>
{
    // A thread needs about this many access points to itself before it finds senders that are far enough from the others'.
    private const int AccessPointsPerDesk = 256, MostDesks = 32, LeastShared = 32;

    private readonly BlockState<T> state;
    private readonly Desk<T>[] desks;
    private readonly int[] queue, waves, waveStarts, lastWave;
    private IVisit<T>? visit;
    private int count, chunk, next, done;

    public Sweeper(BlockState<T> state)
    {
        this.state = state;
        int threads = Math.Clamp(state.Layout.AccessPoints / AccessPointsPerDesk, 1, Math.Min(MostDesks, Environment.ProcessorCount));
        desks = [.. Enumerable.Range(0, threads).Select(_ => new Desk<T>(state))];
        int items = threads == 1 ? 0 : Math.Max(state.Layout.Slots, state.Layout.Users);
        (queue, waves, waveStarts, lastWave) = (new int[items], new int[items], new int[items + 2], new int[state.Layout.AccessPoints]);
    }

    /// <summary>The calling thread's desk, for work between the sweeps.</summary>
    public Desk<T> Desk => desks[0];

    /// <summary>Pays visits that change nothing which another one reads.</summary>
    public void RunApart(IVisit<T> work, ReadOnlySpan<int> items)
    {
        if (CrewFor(work, items) is { } crew)
        {
            items.CopyTo(queue);
            chunk = 8;
            waves.AsSpan(0, items.Length).Clear();
            crew.Run(this, desks.Length);
        }
    }

    /// <summary>Pays visits that change the residual at each sender's access points.</summary>
    public void RunInOrder(IVisit<T> work, ReadOnlySpan<int> slots)
    {
        if (CrewFor(work, slots) is { } crew)
        {
            Schedule(slots);
            chunk = 1;
            crew.Run(this, desks.Length);
        }
    }

    void IPieces.Run(int piece)
    {
        for (int first; (first = Interlocked.Add(ref next, chunk) - chunk) < count;)
        {
            SpinWait spin = default;
            while (Volatile.Read(ref done) < waves[first])
            {
                spin.SpinOnce(sleep1Threshold: -1);
            }

            int end = Math.Min(first + chunk, count);
            try
            {
                visit!.Visit(desks[piece], queue.AsSpan(first..end));
            }
            finally
            {
                Interlocked.Add(ref done, end - first);
            }
        }
    }

    // Where there is too little to share, or nobody to share it with, it pays the visits itself and returns null.
    private ICrew? CrewFor(IVisit<T> work, ReadOnlySpan<int> items)
    {
        if (desks.Length > 1 && items.Length >= LeastShared && state.Job.Crew is { } crew)
        {
            (visit, count, next, done) = (work, items.Length, 0, 0);
            return crew;
        }

        work.Visit(desks[0], items);
        return null;
    }

    // Fills the queue wave by wave. Each entry of the waves then says how many visits must be done before its own.
    private void Schedule(ReadOnlySpan<int> slots)
    {
        Array.Clear(lastWave);
        Span<int> starts = waveStarts.AsSpan(0, slots.Length + 2);
        starts.Clear();
        for (int i = 0; i < slots.Length; i++)
        {
            ReadOnlySpan<Link> links = new(state.Senders.LinksOf(slots[i]), state.Senders[slots[i]].Depth);
            int wave = 0;
            foreach (ref readonly Link link in links)
            {
                wave = Math.Max(wave, lastWave[link.AccessPoint]);
            }

            foreach (ref readonly Link link in links)
            {
                lastWave[link.AccessPoint] = wave + 1;
            }

            starts[(waves[i] = wave) + 1]++;
        }

        for (int wave = 1; wave < starts.Length; wave++)
        {
            starts[wave] += starts[wave - 1];
        }

        for (int i = 0; i < slots.Length; i++)
        {
            queue[starts[waves[i]]++] = slots[i];
        }

        for (int wave = 0, start = 0; start < slots.Length; start = starts[wave++])
        {
            waves.AsSpan(start..starts[wave]).Fill(start);
        }
    }
}
