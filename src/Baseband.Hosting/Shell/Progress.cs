using System.Diagnostics;
using System.Text.Unicode;

namespace Baseband.Hosting;

/// <summary>
/// A line on the terminal that says how far a job has come. Threads may share one. Neither counting nor drawing allocates.
/// </summary>
internal sealed class Progress : IProgress<long>, IDisposable
{
    private const int FirstDrawMilliseconds = 500, RedrawMilliseconds = 250;

    private readonly object gate = new();
    private readonly StandardError errors;
    private long done;
    private bool isOver;

    public Progress(StandardError errors, string unit, long? total, bool isShown)
    {
        this.errors = errors;
        if (isShown)
        {
            new Thread(() => Draw(unit, total)) { IsBackground = true }.Start();
        }
    }

    /// <summary>Writes the line as UTF-8, and returns its length.</summary>
    public static int Describe(Span<byte> line, long done, long? total, string unit, TimeSpan elapsed)
    {
        int length;
        if (total is not (> 0 and long all))
        {
            Utf8.TryWrite(line, $"{done} {unit} in ", out length);
            return length + WriteTime(line[length..], elapsed.TotalSeconds, "");
        }

        double share = Math.Min(1, (double)done / all);
        ReadOnlySpan<byte> bar = "####################...................."u8.Slice(20 - (int)(20 * share), 20);
        Utf8.TryWrite(line, $"[{bar}] {done} of {all} {unit}{(done > 0 ? ", " : "")}", out length);
        return length + (done > 0 ? WriteTime(line[length..], elapsed.TotalSeconds * ((1 / share) - 1), " left") : 0);
    }

    /// <summary>Sets how many are done.</summary>
    public void Report(long value) => Volatile.Write(ref done, value);

    /// <summary>Counts more as done.</summary>
    public void Advance(long count = 1) => Interlocked.Add(ref done, count);

    public void Dispose()
    {
        lock (gate)
        {
            isOver = true;
            errors.ShowStatus([]);
            Monitor.Pulse(gate);
        }
    }

    private static int WriteTime(Span<byte> text, double seconds, string suffix)
    {
        long whole = (long)Math.Ceiling(seconds);
        _ = whole < 60 ? Utf8.TryWrite(text, $"{whole} s{suffix}", out int length)
            : whole < 3600 ? Utf8.TryWrite(text, $"{whole / 60} min {whole % 60} s{suffix}", out length)
            : Utf8.TryWrite(text, $"{whole / 3600} h {whole / 60 % 60} min{suffix}", out length);
        return length;
    }

    private void Draw(string unit, long? total)
    {
        long started = Stopwatch.GetTimestamp();
        Span<byte> line = stackalloc byte[200];
        lock (gate)
        {
            for (int pause = FirstDrawMilliseconds; !isOver && !Monitor.Wait(gate, pause) && !isOver; pause = RedrawMilliseconds)
            {
                errors.ShowStatus(line[..Describe(line, Volatile.Read(ref done), total, unit, Stopwatch.GetElapsedTime(started))]);
            }
        }
    }
}
