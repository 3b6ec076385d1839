using System.Runtime.InteropServices;
using Baseband.Phy;

namespace Baseband.Native;

/// <summary>The caller's memory: <c>baseband_input</c> or <c>baseband_output</c>. Every span of it is checked against its size.</summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly unsafe struct CallerArray(void* data, nuint size)
{
    private readonly void* data = data;

    /// <summary>Its size in bytes.</summary>
    public nuint Size { get; } = size;

    public bool IsEmpty => Size == 0;

    /// <summary>Whether it holds exactly so many rows of so many values.</summary>
    public bool Holds<T>(nuint rows, long length)
        where T : unmanaged => (data != null || IsEmpty) && (UInt128)rows * (ulong)(length * sizeof(T)) == Size;

    /// <summary>Refuses any other size. It allocates only to refuse.</summary>
    public void Require<T>(nuint rows, long length, string name, string shape)
        where T : unmanaged
    {
        if (!Holds<T>(rows, length))
        {
            throw new BasebandException(data == null && !IsEmpty
                ? $"{name} is NULL; give the address of {shape}"
                : $"{name} has {Size} bytes; give {(UInt128)rows * (ulong)(length * sizeof(T))}, for {shape}");
        }
    }

    /// <summary>As <see cref="Require"/>, for an array that may be left out.</summary>
    public void Allow<T>(nuint rows, long length, string name, string shape)
        where T : unmanaged
    {
        if (!IsEmpty)
        {
            Require<T>(rows, length, name, shape);
        }
    }

    /// <summary>One of its rows, or nothing if it is left out.</summary>
    public Span<T> Row<T>(nuint row, long length)
        where T : unmanaged
    {
        if (IsEmpty)
        {
            return [];
        }

        return data != null && ((UInt128)row + 1) * (ulong)(length * sizeof(T)) <= Size
            ? new((T*)data + (row * (nuint)length), checked((int)length))
            : throw new ArgumentOutOfRangeException(nameof(row));
    }

    public Span<T> All<T>()
        where T : unmanaged => Row<T>(0, (long)(Size / (nuint)sizeof(T)));
}
