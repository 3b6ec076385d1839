namespace Baseband.Numerics;

/// <summary>A = L·Lᵀ for a real symmetric positive semidefinite matrix, row-major and in place.</summary>
internal static class Cholesky
{
    // A pivot this far below its diagonal entry is rounding error, so its row depends on the rows before it.
    private const double Negligible = 1e-14;

    /// <summary>Overwrites the lower triangle, the only part read, with L. A dependent row leaves a column of zeros.</summary>
    /// <returns>The rank.</returns>
    public static int Factor(Span<double> matrix, int size)
    {
        int rank = 0;
        for (int column = 0; column < size; column++)
        {
            Span<double> done = matrix.Slice(column * size, column);
            ref double diagonal = ref matrix[(column * size) + column];
            double pivot = diagonal - SpanMath.Dot<double>(done, done);
            bool independent = pivot > Negligible * size * Math.Abs(diagonal);
            diagonal = independent ? Math.Sqrt(pivot) : 0;
            double inverse = independent ? 1 / diagonal : 0;
            rank += independent ? 1 : 0;
            for (int row = column + 1; row < size; row++)
            {
                ref double entry = ref matrix[(row * size) + column];
                entry = (entry - SpanMath.Dot<double>(matrix.Slice(row * size, column), done)) * inverse;
            }
        }

        return rank;
    }

    /// <summary>Overwrites b with an x for which A·x = b. The unknowns of dependent rows are zero.</summary>
    public static void Solve(ReadOnlySpan<double> factor, Span<double> vector)
    {
        int size = vector.Length;
        for (int row = 0; row < size; row++)
        {
            double diagonal = factor[(row * size) + row];
            vector[row] = diagonal > 0 ? (vector[row] - SpanMath.Dot(factor.Slice(row * size, row), vector[..row])) / diagonal : 0;
        }

        for (int row = size - 1; row >= 0; row--)
        {
            double diagonal = factor[(row * size) + row];
            vector[row] = diagonal > 0 ? vector[row] / diagonal : 0;
            SpanMath.AddScaled(vector[..row], -vector[row], factor.Slice(row * size, row), vector[..row]);
        }
    }
}
