using System.Runtime.CompilerServices;

namespace Baseband.Numerics;

/// <summary>An unchecked window on a pair of planes, as kernels take it. It does not keep them alive.</summary>
internal readonly unsafe struct ComplexView(float* re, float* im, nint rowStep, nint columnStep = 1)
{
    public readonly float* Re = re;
    public readonly float* Im = im;
    public readonly nint RowStep = rowStep;

    /// <summary>1, but in a transposed view, which serves only as the left factor of a product.</summary>
    public readonly nint ColumnStep = columnStep;

    public ComplexView Transposed => new(Re, Im, ColumnStep, RowStep);

    /// <summary>The planes exchanged, which is j times the conjugate.</summary>
    public ComplexView Exchanged => new(Im, Re, RowStep, ColumnStep);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static implicit operator ComplexView(ComplexMatrix matrix) => new(matrix.Re.At(0), matrix.Im.At(0), matrix.Stride);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ComplexView From(int row, int column = 0)
    {
        nint offset = (row * RowStep) + (column * ColumnStep);
        return new(Re + offset, Im + offset, RowStep, ColumnStep);
    }

    /// <summary>A register from the first row.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ComplexLanes<T> Load<T>(nint column)
        where T : unmanaged, ILanes<T> => ComplexLanes<T>.Load(Re + column, Im + column);

    /// <summary>A register into the first row.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Store<T>(nint column, ComplexLanes<T> value)
        where T : unmanaged, ILanes<T> => value.Store(Re + column, Im + column);
}
