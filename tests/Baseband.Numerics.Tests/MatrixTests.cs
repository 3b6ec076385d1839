using System.Numerics;

namespace Baseband.Numerics.Tests;

public sealed unsafe class MatrixTests
{
    [Theory]
    [InlineData(1, 1)]
    [InlineData(3, 17)]
    [InlineData(5, 32)]
    public void Rows_start_on_cache_lines_and_stay_put(int rows, int columns)
    {
        RealMatrix matrix = new(rows, columns);
        float* last = matrix.At(rows - 1);
        GC.Collect();
        matrix[rows - 1, columns - 1] = 7;
        Assert.Equal(0, (nint)last % 64);
        Assert.Equal(7, last[columns - 1]);
        GC.KeepAlive(matrix);
    }

    [Fact]
    public void Writing_rows_leaves_the_padding_zero()
    {
        RealMatrix matrix = new(2, 3);
        matrix.Row(0).Fill(1);
        matrix.Row(1).Fill(2);
        Assert.Equal([1, 1, 1, .. new float[13], 2, 2, 2, .. new float[13]], matrix.Flat.ToArray());
    }

    [Fact]
    public void Entries_outside_the_matrix_are_refused()
    {
        RealMatrix matrix = new(2, 3);
        Assert.Throws<IndexOutOfRangeException>(() => matrix[0, 3]);
        Assert.Throws<ArgumentOutOfRangeException>(() => matrix[2, 0]);
        Assert.Throws<ArgumentOutOfRangeException>(() => new RealMatrix(-1, 3));
        Assert.Throws<OverflowException>(() => new RealMatrix(1 << 16, 1 << 16));
        Assert.Equal(0, new RealMatrix(0, 5).Flat.Length);
    }

    [Fact]
    public void A_complex_entry_lies_in_both_planes()
    {
        ComplexMatrix matrix = new(2, 3) { [1, 2] = new(3, -4) };
        Assert.Equal((3f, -4f, new Complex(3, -4)), (matrix.Re[1, 2], matrix.Im[1, 2], matrix[1, 2]));
        matrix.Clear();
        Assert.Equal(Complex.Zero, matrix[1, 2]);
    }
}
