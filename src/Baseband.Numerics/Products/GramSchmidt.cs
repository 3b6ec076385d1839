namespace Baseband.Numerics;

/// <summary>Makes rows orthonormal. With a scaled identity in front of them, projecting onto the result is ridge regression.</summary>
internal static unsafe class GramSchmidt<T>
    where T : unmanaged, ILanes<T>
{
    /// <param name="rows">The rows, which must be independent.</param>
    /// <param name="entries">Room to list them.</param>
    /// <param name="count">How many there are.</param>
    /// <param name="measured">The columns over which they become orthonormal.</param>
    /// <param name="columns">All their columns. The further ones are combined as those are.</param>
    public static void Orthonormalise(in ComplexView rows, RowEntry* entries, int count, int measured, int columns)
    {
        for (int row = 0; row < count; row++)
        {
            ComplexView vector = rows.From(row);
            RowMath<T>.Scale(vector, 1 / MathF.Sqrt(RowMath<T>.Energy(vector, measured)), vector, columns);
            SparseRows<T>.Correlate(rows, RowEntry.List(entries, row + 1, count), count - row - 1, vector, measured);
            SparseRows<T>.Subtract(rows, entries, count - row - 1, vector, columns);
        }
    }
}
