using System.Numerics;
using System.Runtime.InteropServices;
using System.Text;
using Baseband.Formats;
using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Native;

/// <summary>The functions of baseband.h, which documents them. exports.c gives them their names. No exception leaves one.</summary>
internal static unsafe class Exports
{
    private static readonly nint VersionText = Marshal.StringToCoTaskMemUTF8(
        $"{typeof(Exports).Assembly.GetName().Version?.ToString(3)} ({Simd.InstructionSet}, {Simd.Bits}-bit vectors)");

    [UnmanagedCallersOnly(EntryPoint = "managed_version")]
    public static byte* Version() => (byte*)VersionText;

    [UnmanagedCallersOnly(EntryPoint = "managed_error")]
    public static byte* Error() => Failure.Message;

    [UnmanagedCallersOnly(EntryPoint = "managed_cell_load")]
    public static Status LoadCell(byte* path, nint notice, nint context, nint* cell) => Failure.Guard(() => Make(
        cell, () => CellFile.Load(Encoding.UTF8.GetString(Text(path, "path")), Listener(notice, context))));

    [UnmanagedCallersOnly(EntryPoint = "managed_cell_create")]
    public static Status CreateCell(byte* keys, nuint users, float* pilots, nuint size, nint notice, nint context, nint* cell) =>
        Failure.Guard(() => Make(cell, () =>
        {
            Cell.Require(users is >= 1 and <= CellLimits.Users, $"users is {users}; use 1 to {CellLimits.Users}");
            int length = (int)Math.Clamp(size / users / (ulong)sizeof(Vector2), 1, CellLimits.PilotLength);
            CallerArray given = new(pilots, size);
            given.Require<Vector2>(
                users, length, "pilots", $"complex floats [users, pilot length], of length 1 to {CellLimits.PilotLength}");
            PilotSet set = new(
                (int)users, length, Array.ConvertAll(given.All<Vector2>().ToArray(), value => new Complex(value.X, value.Y)));
            return CellFile.FromKeys(Text(keys, "keys"), set, gains: null, Listener(notice, context));
        }));

    [UnmanagedCallersOnly(EntryPoint = "managed_cell_shape")]
    public static Status GetShape(nint handle, nuint* shape) => Failure.Guard(() =>
    {
        Cell cell = Handles.Get<Cell>(handle, "cell");
        Cell.Require(shape != null, "shape is NULL; give the address of a baseband_shape");
        int[] sizes =
        [
            cell.Users, cell.Pilots.Length, cell.Block.Elements, cell.PayloadBytes, cell.PacketBits, cell.Gains?.AccessPoints ?? 0,
            cell.BlocksPerFrame,
        ];
        Array.ConvertAll(sizes, size => (nuint)size).CopyTo(new Span<nuint>(shape, sizes.Length));
    });

    [UnmanagedCallersOnly(EntryPoint = "managed_cell_free")]
    public static Status FreeCell(nint cell) => Failure.Guard(() => Handles.Free<Cell>(cell, "cell"));

    [UnmanagedCallersOnly(EntryPoint = "managed_transmit")]
    public static Status Transmit(nint cell, nuint blocks, byte* payloads, nuint payloadsSize, float* elements, nuint elementsSize) =>
        Failure.Guard(() => BatchTransmitter.Transmit(
            Handles.Get<Cell>(cell, "cell"), blocks, new(payloads, payloadsSize), new(elements, elementsSize)));

    [UnmanagedCallersOnly(EntryPoint = "managed_receiver_create")]
    public static Status CreateReceiver(nint cell, nuint accessPoints, byte* options, nint* receiver) =>
        Failure.Guard(() => Make(receiver, () =>
        {
            Cell.Require(
                accessPoints is >= 1 and <= CellLimits.AccessPoints,
                $"there are {accessPoints} access points; the limits are 1 and {CellLimits.AccessPoints}");
            return new BatchReceiver(
                Handles.Get<Cell>(cell, "cell"),
                (int)accessPoints,
                options == null ? new() : JsonText.Read(Text(options, "options"), "the options", Settings.ReadReceiver));
        }));

    [UnmanagedCallersOnly(EntryPoint = "managed_receiver_free")]
    public static Status FreeReceiver(nint receiver) => Failure.Guard(() => Handles.Free<BatchReceiver>(receiver, "receiver"));

    [UnmanagedCallersOnly(EntryPoint = "managed_receive")]
    public static Status Receive(nint receiver, Batch* batch)
    {
        // Without a closure, which would be allocated on every call.
        try
        {
            Cell.Require(batch != null, "batch is NULL; give the address of a baseband_batch");
            Handles.Get<BatchReceiver>(receiver, "receiver").Receive(*batch);
            return Status.Ok;
        }
        catch (Exception fault)
        {
            return Failure.Of(fault);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "managed_python_call")]
    public static Status CallForPython(Request* request) => Failure.Guard(() => Call.Run(request));

    /// <summary>A copy of a C string.</summary>
    internal static byte[] Text(byte* text, string name) => text == null
        ? throw new BasebandException($"{name} is NULL; give text in UTF-8")
        : MemoryMarshal.CreateReadOnlySpanFromNullTerminated(text).ToArray();

    /// <summary>Passes notices to a <c>baseband_notice</c>.</summary>
    internal static Action<Notice>? Listener(nint function, nint context) => function == 0 ? null : notice =>
    {
        fixed (byte* text = Encoding.UTF8.GetBytes(notice.Message + '\0'))
        {
            ((delegate* unmanaged<nint, int, byte*, void>)function)(context, notice.IsWarning ? 1 : 0, text);
        }
    };

    private static void Make(nint* handle, Func<object> make)
    {
        Cell.Require(handle != null, "the place for the handle is NULL; give the address of a pointer");
        *handle = 0;
        *handle = Handles.Add(make());
    }
}
