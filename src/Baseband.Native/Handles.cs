using System.Collections.Concurrent;
using Baseband.Phy;

namespace Baseband.Native;

/// <summary>The objects that C holds. A handle is a number that is never used twice, so a stale or mistaken one is refused.</summary>
internal static class Handles
{
    private static readonly ConcurrentDictionary<nint, object> Held = new();
    private static long last;

    public static nint Add(object held)
    {
        nint handle = (nint)(Interlocked.Increment(ref last) << 4);
        Held[handle] = held;
        return handle;
    }

    public static T Get<T>(nint handle, string name)
        where T : class => Held.GetValueOrDefault(handle) as T
        ?? throw new BasebandException($"the {name} is NULL, has been freed or is no {name}; pass one that the library made");

    public static void Free<T>(nint handle, string name)
        where T : class
    {
        if (handle != 0)
        {
            Get<T>(handle, name);
            Held.TryRemove(handle, out _);
        }
    }
}
