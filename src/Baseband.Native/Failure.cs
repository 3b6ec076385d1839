using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text.Unicode;
using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Native;

/// <summary><c>baseband_status</c>.</summary>
internal enum Status
{
    Ok,
    Refused,
    OutOfMemory,
    Failed,
}

/// <summary>Turns exceptions into a status, and keeps each thread's last message.</summary>
internal static unsafe class Failure
{
    private const int MostBytes = 4096;

    [ThreadStatic]
    private static byte[]? message;

    // Neither can move: the array is pinned, and a literal lies in the library's image.
    public static byte* Message => (byte*)Unsafe.AsPointer(ref MemoryMarshal.GetReference(message is null ? "\0"u8 : message.AsSpan()));

    public static Status Of(Exception fault)
    {
        try
        {
            fault = fault is AggregateException { InnerException: Exception inner } ? inner : fault;
            (Status status, string text) = fault switch
            {
                BasebandException => (Status.Refused, fault.Message),
                OutOfMemoryException => (Status.OutOfMemory, "there is not enough memory; use a smaller cell or fewer blocks"),
                _ => (Status.Failed, $"an unexpected {fault.GetType().Name}: {fault.Message}"),
            };
            message ??= GC.AllocateArray<byte>(MostBytes + 1, pinned: true);
            Utf8.FromUtf16(Refusal.Printable(text), message.AsSpan(0, MostBytes), out _, out int length);
            message[length] = 0;
            return status;
        }
        catch (OutOfMemoryException)
        {
            message?[0] = 0;
            return Status.OutOfMemory;
        }
    }

    /// <summary>Runs a call whose closure may be allocated.</summary>
    public static Status Guard(Action call)
    {
        try
        {
            call();
            return Status.Ok;
        }
        catch (Exception fault)
        {
            return Of(fault);
        }
    }
}
