using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>Refuses work that will not fit in memory, before any of it is done.</summary>
/// <param name="Limit">What the heap may take: the machine's memory, a share of the container's, or DOTNET_GCHeapHardLimit.</param>
/// <param name="Held">What is on the heap already.</param>
internal readonly record struct MemoryBudget(long Limit, long Held)
{
    /// <summary>Up to this size an object is built without being measured first.</summary>
    public const long SmallBytes = 8 << 20;

    // The collector's own tables and rounding, and the short-lived objects of a run.
    private const long Reserve = 16 << 20, OverheadShare = 32;

    /// <summary>The budget as it stands. Garbage is collected first if it would decide whether so many more bytes fit.</summary>
    public static MemoryBudget For(long bytes)
    {
        MemoryBudget budget = new(GC.GetGCMemoryInfo().TotalAvailableMemoryBytes, GC.GetTotalMemory(forceFullCollection: false));
        return budget.Fits(bytes) ? budget : budget with { Held = GC.GetTotalMemory(forceFullCollection: true) };
    }

    /// <summary>Builds an object, or throws with what it needs. A large one is made twice, so making it must change nothing.</summary>
    public static T Build<T>(Func<T> make, Func<string> what, string remedy)
        where T : class
    {
        if (Footprint.TryBuild(make, SmallBytes, out T? made, out long bytes))
        {
            return made;
        }

        For(bytes).Require(bytes, what(), remedy);
        return make();
    }

    /// <summary>Makes room for a stretch of input, whose content is undefined, or throws with what it needs.</summary>
    /// <remarks>The runtime may crash, rather than throw, on an array that is larger than its limit.</remarks>
    /// <param name="bytes">Its length.</param>
    /// <param name="copies">How many times that much the work on it takes.</param>
    public static byte[] Stretch(int bytes, int copies = 1)
    {
        For((long)copies * bytes).Require((long)copies * bytes, "looking into this input", "allow it more memory");
        return GC.AllocateUninitializedArray<byte>(bytes);
    }

    /// <summary>A size for a message, rounded up.</summary>
    public static string Size(long bytes) => bytes >= 1L << 30
        ? FormattableString.Invariant($"{Math.Ceiling(bytes * 10.0 / (1L << 30)) / 10:F1} GiB")
        : FormattableString.Invariant($"{Math.Ceiling(bytes * 10.0 / (1 << 20)) / 10:F1} MiB");

    /// <summary>The limit under which so many more bytes fit.</summary>
    public long Need(long bytes) => Held + bytes + ((Held + bytes) / OverheadShare) + Reserve;

    public bool Fits(long bytes) => Need(bytes) <= Limit;

    /// <summary>How many copies of something to make, beside other things. All but the first only add speed, so they leave half free.</summary>
    public int Copies(long each, long beside, int wanted) => (int)Math.Clamp(((Limit / 2) - Need(beside)) / Math.Max(each, 1), 1, wanted);

    /// <param name="bytes">What is about to be allocated.</param>
    /// <param name="what">The subject of the refusal.</param>
    /// <param name="remedy">What would need less.</param>
    /// <param name="parts">What the need is made of.</param>
    public void Require(long bytes, string what, string remedy, string? parts = null)
    {
        if (!Fits(bytes))
        {
            // What is held varies a little from run to run, and the figure must do for the next.
            throw new BasebandException($"{what} needs {(bytes > Footprint.MostBytes ? "over " : "")}{Size(Need(bytes) + (1 << 20))} of "
                + $"memory{(parts is null ? "" : $" ({parts})")}, but the machine has {Size(Limit)}; {remedy}");
        }
    }
}
