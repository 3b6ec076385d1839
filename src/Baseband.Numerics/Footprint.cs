using System.Diagnostics.CodeAnalysis;
using System.Runtime.InteropServices;

namespace Baseband.Numerics;

/// <summary>Finds the memory that an object takes by building it, so that no formula has to follow its constructor.</summary>
/// <remarks>
/// While a thread measures, its matrices lie outside the heap, in zeroed pages that cost nothing until they are written. They work like
/// any others. All else is allocated as usual, and counted with its garbage.
/// </remarks>
internal sealed class Footprint
{
    /// <summary>Measuring stops here, since even untouched pages need tables.</summary>
    public const long MostBytes = 256L << 30;

    [ThreadStatic]
    private static Footprint? current;

    private readonly long startedAt = GC.GetAllocatedBytesForCurrentThread(), allowance;
    private long outside;

    private Footprint(long allowance) => this.allowance = allowance;

    private long Bytes => GC.GetAllocatedBytesForCurrentThread() - startedAt + outside;

    /// <summary>The bytes that <paramref name="make"/> allocates on this thread, or a lower bound if it cannot run to its end.</summary>
    public static long Of(Func<object> make)
    {
        TryBuild(make, allowance: 0, out _, out long bytes);
        return bytes;
    }

    /// <summary>Builds an object whose matrices fit in an allowance, and only measures a larger one.</summary>
    /// <returns>Whether it is built. Within another measurement it always is, and counts towards that one.</returns>
    public static bool TryBuild<T>(Func<T> make, long allowance, [NotNullWhen(true)] out T? made, out long bytes)
        where T : class
    {
        Footprint? outer = current;
        Footprint scope = current = outer ?? new Footprint(allowance);
        long before = scope.Bytes;
        try
        {
            made = make();
            bytes = scope.Bytes - before;

            // What was only measured must not count as held while its maker asks whether there is room.
            made = outer is not null || scope.outside == 0 ? made : null;
            return made is not null;
        }
        catch (Exception fault) when (outer is null && fault is OutOfMemoryException or OverflowException)
        {
            (made, bytes) = (null, Math.Max(scope.Bytes, GC.GetGCMemoryInfo().TotalAvailableMemoryBytes + 1));
            return false;
        }
        finally
        {
            current = outer;
        }
    }

    /// <summary>Pages for a matrix that is being measured, or null for one that belongs on the heap.</summary>
    public static Pages? TryPlace(long bytes)
    {
        if (current is not Footprint scope || scope.Bytes + bytes <= scope.allowance)
        {
            return null;
        }

        const int ArrayOverhead = 64;
        scope.outside += bytes + ArrayOverhead;
        return scope.outside <= MostBytes ? new Pages(bytes) : throw new InsufficientMemoryException();
    }

    /// <summary>Zeroed memory that is freed once nothing refers to it.</summary>
    internal sealed unsafe class Pages(long bytes)
    {
        ~Pages() => NativeMemory.Free(Start);

        public float* Start { get; } = (float*)NativeMemory.AllocZeroed((nuint)bytes);
    }
}
