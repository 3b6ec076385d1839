using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Baseband.Numerics;

/// <summary>
/// A row-major plane of floats in pinned memory. Each row starts on a cache line and is padded with zeros to whole registers.
/// </summary>
/// <remarks>Pointers into it stay valid for as long as the matrix is reachable.</remarks>
internal sealed unsafe class RealMatrix
{
    // Pages stand in for the array while a Footprint is being measured.
    private readonly float[]? storage;
    private readonly Footprint.Pages? pages;
    private readonly int start;
    private readonly float* first;

    public RealMatrix(int rows, int columns)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(rows);
        ArgumentOutOfRangeException.ThrowIfNegative(columns);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(columns, int.MaxValue - Simd.MaxLanes);
        Rows = rows;
        Columns = columns;
        Stride = Simd.Pad(columns);
        long length = ((long)rows * Stride) + Simd.MaxLanes;
        pages = Footprint.TryPlace(sizeof(float) * length);
        storage = pages is null ? GC.AllocateArray<float>(checked((int)length), pinned: true) : null;
        float* address = storage is null ? pages!.Start : (float*)Unsafe.AsPointer(ref MemoryMarshal.GetArrayDataReference(storage));
        start = (int)(-(nint)address & 63) / sizeof(float);
        first = address + start;
    }

    public int Rows { get; }

    public int Columns { get; }

    /// <summary>Floats from one row to the next.</summary>
    public int Stride { get; }

    /// <summary>Every row, with its padding.</summary>
    public Span<float> Flat => storage is null ? new(first, checked(Rows * Stride)) : storage.AsSpan(start, Rows * Stride);

    public ref float this[int row, int column] => ref Row(row)[column];

    /// <summary>One row, without its padding.</summary>
    public Span<float> Row(int row) => Flat.Slice(row * Stride, Columns);

    /// <summary>The start of a row, unchecked.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public float* At(int row) => first + ((nint)row * Stride);

    /// <summary>An unchecked view from this entry on.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public RealView From(int row, int column = 0) => new(At(row) + column, Stride);

    public void Clear() => Flat.Clear();
}
