using System.Diagnostics.CodeAnalysis;

namespace Baseband.Pipeline;

/// <summary>
/// The parts of frames that wait for a thread, oldest first. One thread at a time adds, and taking costs one compare-and-swap, so that no
/// thread ever waits for another here.
/// </summary>
/// <param name="capacity">The most parts that are ever added and not yet finished.</param>
internal sealed class WorkQueue(int capacity)
{
    private readonly (Frame Frame, int Part)[] parts = new (Frame, int)[capacity];
    private long added, taken;

    public void Add(Frame frame, int first, int end)
    {
        long next = added;
        for (int part = first; part < end; part++)
        {
            parts[next++ % parts.Length] = (frame, part);
        }

        Volatile.Write(ref added, next);
    }

    public bool TryTake([NotNullWhen(true)] out Frame? frame, out int part)
    {
        // An entry is overwritten only after it was taken, and then the exchange fails.
        for (long next; (next = Volatile.Read(ref taken)) < Volatile.Read(ref added);)
        {
            (frame, part) = parts[next % parts.Length];
            if (Interlocked.CompareExchange(ref taken, next + 1, next) == next)
            {
                return true;
            }
        }

        (frame, part) = (null, 0);
        return false;
    }
}
