using System.Numerics;
using System.Runtime.CompilerServices;

namespace Baseband.Numerics;

/// <summary>A complex matrix as two planes of the same shape.</summary>
internal sealed class ComplexMatrix(int rows, int columns)
{
    public RealMatrix Re { get; } = new(rows, columns);

    public RealMatrix Im { get; } = new(rows, columns);

    public int Rows => Re.Rows;

    public int Columns => Re.Columns;

    /// <summary>Floats from one row of a plane to the next.</summary>
    public int Stride => Re.Stride;

    /// <summary>One entry, checked: for set-up and tests, not for kernels.</summary>
    public Complex this[int row, int column]
    {
        get => new(Re[row, column], Im[row, column]);
        set => (Re[row, column], Im[row, column]) = ((float)value.Real, (float)value.Imaginary);
    }

    /// <summary>An unchecked view from this entry on.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ComplexView From(int row, int column = 0) => ((ComplexView)this).From(row, column);

    public void Clear()
    {
        Re.Clear();
        Im.Clear();
    }
}
