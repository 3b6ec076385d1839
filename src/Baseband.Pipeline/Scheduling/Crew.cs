using System.Runtime.ExceptionServices;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>A crew of none: the caller runs every piece.</summary>
internal sealed class Alone : ICrew
{
    public static Alone Crew { get; } = new();

    public void Run(IPieces work, int count)
    {
        for (int piece = 0; piece < count; piece++)
        {
            work.Run(piece);
        }
    }
}

/// <summary>Lets idle threads help busy ones. Each caller has a desk, on which it lays out its pieces and starts on them itself.</summary>
internal sealed class Crew
{
    private readonly Desk[] desks;
    private readonly WorkSignal signal;
    private int open;

    /// <param name="callers">How many may call at once.</param>
    /// <param name="signal">What idle threads wait on.</param>
    public Crew(int callers, WorkSignal signal) =>
        (desks, this.signal) = ([.. Enumerable.Range(0, callers).Select(_ => new Desk(this))], signal);

    public ICrew For(int caller) => desks[caller];

    /// <summary>Runs a piece for somebody, if any is waiting.</summary>
    /// <param name="thread">The helper, which looks at its neighbours first so that helpers spread out.</param>
    public bool TryHelp(int thread)
    {
        for (int i = 1; i <= desks.Length && Volatile.Read(ref open) > 0; i++)
        {
            if (desks[(thread + i) % desks.Length].TryRunOne())
            {
                return true;
            }
        }

        return false;
    }

    private sealed class Desk(Crew crew) : ICrew
    {
        private IPieces? work;
        private Exception? fault;
        private int count, untaken, unfinished;

        public void Run(IPieces work, int count)
        {
            (this.work, this.count, unfinished) = (work, count, count);
            Volatile.Write(ref untaken, count);
            Interlocked.Increment(ref crew.open);
            if (count > 1 && crew.signal.HasWaiters)
            {
                crew.signal.WakeAll();
            }

            while (TryRunOne())
            {
            }

            Interlocked.Decrement(ref crew.open);
            for (SpinWait spinner = default; Volatile.Read(ref unfinished) > 0;)
            {
                spinner.SpinOnce(sleep1Threshold: -1);
            }

            if (Interlocked.Exchange(ref fault, null) is Exception thrown)
            {
                ExceptionDispatchInfo.Throw(thrown);
            }
        }

        public bool TryRunOne()
        {
            for (int left; (left = Volatile.Read(ref untaken)) > 0;)
            {
                if (Interlocked.CompareExchange(ref untaken, left - 1, left) != left)
                {
                    continue;
                }

                // The caller cannot move on while this piece is unfinished, so the work and the count are this piece's.
                try
                {
                    work!.Run(count - left);
                }
                catch (Exception thrown)
                {
                    Interlocked.CompareExchange(ref fault, thrown, null);
                }

                Interlocked.Decrement(ref unfinished);
                return true;
            }

            return false;
        }
    }
}
