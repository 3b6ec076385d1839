using System.Diagnostics;

namespace Baseband.Cli;

/// <summary>A line on the terminal that says how far a job has come. Threads may share one, and counting allocates nothing.</summary>
internal sealed class Progress : IProgress<long>, IDisposable
{
    private readonly Lock gate = new();
    private readonly long started = Stopwatch.GetTimestamp();
    private readonly StandardError errors;
    private readonly string unit;
    private readonly long? total;
    private Timer? timer;
    private long done;

    public Progress(StandardError errors, string unit, long? total, bool isShown)
    {
        (this.errors, this.unit, this.total) = (errors, unit, total);
        lock (gate)
        {
            timer = isShown ? new Timer(_ => Draw(), null, dueTime: 500, period: 250) : null;
        }
    }

    public static string Describe(long done, long? total, string unit, TimeSpan elapsed)
    {
        if (total is not > 0)
        {
            return $"{done} {unit} in {Clock(elapsed.TotalSeconds)}";
        }

        double share = Math.Min(1, (double)done / total.Value);
        string bar = new string('#', (int)(20 * share)).PadRight(20, '.');
        return $"[{bar}] {done} of {total} {unit}" + (done > 0 ? $", {Clock(elapsed.TotalSeconds * ((1 / share) - 1))} left" : "");
    }

    /// <summary>Sets how many are done.</summary>
    public void Report(long value) => Volatile.Write(ref done, value);

    /// <summary>Counts more as done.</summary>
    public void Advance(long count = 1) => Interlocked.Add(ref done, count);

    public void Dispose()
    {
        lock (gate)
        {
            timer?.Dispose();
            timer = null;
            errors.ShowStatus("");
        }
    }

    private static string Clock(double seconds) => (long)Math.Ceiling(seconds) switch
    {
        < 60 and long whole => $"{whole} s",
        < 3600 and long whole => $"{whole / 60} min {whole % 60} s",
        long whole => $"{whole / 3600} h {whole / 60 % 60} min",
    };

    private void Draw()
    {
        lock (gate)
        {
            if (timer is not null)
            {
                errors.ShowStatus(Describe(Volatile.Read(ref done), total, unit, Stopwatch.GetElapsedTime(started)));
            }
        }
    }
}
