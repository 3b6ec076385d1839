namespace Baseband.Numerics;

/// <summary>Solves (G + I) X = Z for a Hermitian, positive semi-definite G, by Cholesky's method with the columns in the lanes.</summary>
internal sealed unsafe class RidgeSolver<T>(int capacity, int mostColumns)
    where T : unmanaged, ILanes<T>
{
    private const int Panel = 4;

    // G + I = Uᴴ U. The inverse of Uᴴ is lower triangular, and turns both substitutions into plain products.
    private readonly ComplexMatrix upper = new(capacity, capacity), inverse = new(capacity, capacity);
    private readonly ComplexMatrix halfway = new(capacity, mostColumns);
    private readonly RealMatrix diagonal = new(1, capacity);
    private int size;

    /// <summary>The diagonal of the inverse of G + I.</summary>
    public ReadOnlySpan<float> InverseDiagonal => diagonal.Row(0)[..size];

    public void Factor(in ComplexView gram, int size)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(size, capacity);
        this.size = size;
        ComplexView factor = upper, lower = inverse;
        float* sums = diagonal.At(0);
        diagonal.Clear();
        for (int row = 0; row < size; row++)
        {
            int start = row & -T.Count;
            ComplexView above = factor.From(0, row).Transposed, factorRow = factor.From(row), lowerRow = lower.From(row);
            ComplexProduct<T>.SubtractConjugate(
                gram.From(row, start), above, factor.From(0, start), factorRow.From(0, start), 1, row, size - start);
            for (int column = 0; column < size; column += T.Count)
            {
                lowerRow.Store<T>(column, default);
            }

            ComplexProduct<T>.SubtractConjugate(lowerRow, above, lower, lowerRow, 1, row, row);

            // No pivot of G + I is below 1, but for rounding.
            T scale = T.Splat(1 / MathF.Sqrt(1 + MathF.Max(factorRow.Re[row], 0)));
            for (int column = start; column < size; column += T.Count)
            {
                factorRow.Store(column, factorRow.Load<T>(column) * scale);
            }

            lowerRow.Re[row] = 1;
            for (int column = 0; column <= row; column += T.Count)
            {
                ComplexLanes<T> entry = lowerRow.Load<T>(column) * scale;
                lowerRow.Store(column, entry);
                (T.Load(sums + column) + entry.Norm()).Store(sums + column);
            }
        }
    }

    /// <summary>Solves for the columns of <paramref name="given"/>. The solution may take its place.</summary>
    public void Solve(in ComplexView given, in ComplexView solution, int columns)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(columns, halfway.Stride);
        ComplexView lower = inverse, half = halfway;
        for (int row = 0; row < size; row += Panel)
        {
            int rows = Math.Min(Panel, size - row);
            ComplexProduct<T>.Multiply(lower.From(row), given, half.From(row), rows, row + rows, columns);
        }

        for (int row = 0; row < size; row += Panel)
        {
            int rows = Math.Min(Panel, size - row);
            ComplexProduct<T>.MultiplyConjugate(
                lower.From(row, row).Transposed, half.From(row), solution.From(row), rows, size - row, columns);
        }
    }
}
