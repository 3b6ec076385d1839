using System.Runtime.CompilerServices;

namespace Baseband.Numerics;

/// <summary>An unchecked window on a plane, as kernels take it. It does not keep the plane alive.</summary>
internal readonly unsafe struct RealView(float* first, nint rowStep)
{
    public readonly float* First = first;
    public readonly nint RowStep = rowStep;

    public float* this[int row] => First + (row * RowStep);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static implicit operator RealView(RealMatrix matrix) => new(matrix.At(0), matrix.Stride);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public RealView From(int row, int column = 0) => new(First + (row * RowStep) + column, RowStep);
}
