using System.Diagnostics;

namespace Baseband.Simulation;

/// <summary>
/// Decides when a design ends: after a counted amount of work, so that the result is a function of the seed, or when the time budget
/// runs out. Work is in nominal nanoseconds of one core.
/// </summary>
internal sealed class SearchBudget : IDisposable
{
    private readonly PilotDesignOptions options;
    private readonly IProgress<PilotProgress>? progress;
    private readonly CancellationTokenSource stop;
    private readonly long started = Stopwatch.GetTimestamp();
    private readonly Lock gate = new();
    private double spent, lowest = 1;

    public SearchBudget(PilotDesignOptions options, IProgress<PilotProgress>? progress, CancellationToken cancellation)
    {
        (this.options, this.progress) = (options, progress);
        stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        stop.CancelAfter(options.TimeBudget ?? Timeout.InfiniteTimeSpan);
    }

    /// <summary>Set when the time is up or the design is abandoned.</summary>
    public CancellationToken Stop => stop.Token;

    /// <summary>The work to spend when there is no time budget.</summary>
    public double Work { get; set; } = 1;

    /// <summary>The work to spend after the search, on making shifted pilots unlike each other.</summary>
    public double DisguiseWork => Math.Min(5e8 * options.Effort, 0.05 * (options.TimeBudget?.TotalNanoseconds ?? double.MaxValue));

    /// <summary>The share that is used up. It repeats from run to run only while no restart is under way.</summary>
    public double Fraction => options.TimeBudget is { } time ? Stopwatch.GetElapsedTime(started) / time : spent / Work;

    public bool Exhausted => Stop.IsCancellationRequested || Fraction >= 1;

    /// <summary>Counts work, and reports progress. Any thread may call it.</summary>
    public void Spend(double work, double coherence)
    {
        lock (gate)
        {
            // Whole numbers add up to the same in any order.
            (spent, lowest) = (spent + Math.Ceiling(work), Math.Min(lowest, coherence));
            progress?.Report(new(Math.Min(Fraction, 1), lowest));
        }
    }

    /// <summary>Runs restarts on the design's threads. Each thread takes the next index, since restarts differ much in length.</summary>
    public T[] InParallel<T>(int count, Func<int, T> run)
    {
        T[] results = new T[count];
        int taken = -1, threads = Math.Min(count, options.Threads);
        Parallel.For(0, threads, new() { MaxDegreeOfParallelism = threads }, _ =>
        {
            for (int at; (at = Interlocked.Increment(ref taken)) < count;)
            {
                results[at] = run(at);
            }
        });
        return results;
    }

    public void Dispose() => stop.Dispose();
}
