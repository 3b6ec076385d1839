using System.Numerics;

namespace Baseband.Numerics.Tests;

/// <summary>The matrix kernels at each width against plain sums in double precision, at sizes that leave every kind of tail.</summary>
public sealed unsafe class ProductTests
{
    private static readonly (int Rows, int Inner, int Columns)[] Shapes =
    [
        (1, 1, 1), (1, 9, 47), (1, 5, 113), (2, 0, 5), (3, 7, 17), (4, 3, 33), (6, 11, 64), (7, 14, 100), (13, 31, 9), (20, 16, 35),
        (37, 5, 37), (19, 33, 100), (65, 120, 91),
    ];

    private readonly SeededRandom random = new(1);

    [Fact]
    public void Complex_products_match()
    {
        CheckComplex<Lanes128>();
        CheckComplex<Lanes256>();
        CheckComplex<Lanes512>();
    }

    [Fact]
    public void Products_on_scattered_rows_match()
    {
        CheckScattered<Lanes128>();
        CheckScattered<Lanes256>();
        CheckScattered<Lanes512>();
    }

    [Fact]
    public void The_ridge_solver_solves_rank_deficient_systems()
    {
        CheckRidge<Lanes128>();
        CheckRidge<Lanes256>();
        CheckRidge<Lanes512>();
    }

    [Fact]
    public void Transposition_writes_its_shape_and_nothing_else()
    {
        foreach ((int rows, _, int columns) in Shapes)
        {
            ComplexMatrix source = Draw(rows, columns), destination = new(columns + 1, rows + 3);
            Transposition.Copy(source, destination.From(0, 2), rows, columns);
            AssertClose(destination, (i, j) => i < columns && j >= 2 && j < rows + 2 ? source[j - 2, i] : 0, 0);
        }
    }

    [Theory]
    [InlineData(3)]
    [InlineData(16)]
    [InlineData(37)]
    public void A_band_is_scaled_and_measured_while_it_is_transposed(int columns)
    {
        ComplexMatrix source = Draw(Transposition.Band, columns), destination = new(columns + 3, Transposition.Band);
        RealMatrix scales = new(1, columns), energies = new(1, columns);
        Enumerable.Range(0, columns).Select(column => (float)column).ToArray().CopyTo(scales.Row(0));
        energies.Row(0).Fill(1);
        Transposition.Scale(source, destination, columns, scales.At(0), energies.At(0));
        AssertClose(destination, (i, j) => i < columns ? i * source[j, i] : 0);
        Assert.All(Enumerable.Range(0, columns), i =>
            Assert.Equal(1 + Sum(Transposition.Band, j => source[j, i] * Complex.Conjugate(source[j, i])).Real, energies[0, i], 1e-4));
    }

    private static Complex Sum(int count, Func<int, Complex> term) =>
        Enumerable.Range(0, count).Select(term).Aggregate(Complex.Zero, Complex.Add);

    private static void AssertClose(ComplexMatrix actual, Func<int, int, Complex> expected, double tolerance = 1e-4)
    {
        for (int i = 0; i < actual.Rows; i++)
        {
            for (int j = 0; j < actual.Columns; j++)
            {
                Assert.InRange((actual[i, j] - expected(i, j)).Magnitude, 0, tolerance);
            }
        }
    }

    private ComplexMatrix Draw(int rows, int columns)
    {
        ComplexMatrix matrix = new(rows, columns);
        for (int at = 0; at < rows * columns; at++)
        {
            matrix[at / columns, at % columns] = random.NextComplexGaussian();
        }

        return matrix;
    }

    private void CheckComplex<T>()
        where T : unmanaged, ILanes<T>
    {
        foreach ((int rows, int inner, int columns) in Shapes)
        {
            ComplexMatrix a = Draw(rows, inner), turned = Draw(inner, rows), b = Draw(inner, columns), start = Draw(rows, columns);
            ComplexMatrix c = Draw(rows, columns);
            ComplexProduct<T>.Multiply(a, b, c, rows, inner, columns);
            AssertClose(c, (i, j) => Sum(inner, p => a[i, p] * b[p, j]));
            ComplexProduct<T>.MultiplyConjugate(turned.From(0).Transposed, b, c, rows, inner, columns);
            AssertClose(c, (i, j) => Sum(inner, p => Complex.Conjugate(turned[p, i]) * b[p, j]));
            ComplexProduct<T>.Subtract(start, a, b, c, rows, inner, columns);
            AssertClose(c, (i, j) => start[i, j] - Sum(inner, p => a[i, p] * b[p, j]));
            ComplexProduct<T>.SubtractConjugate(start, a, b, c, rows, inner, columns);
            AssertClose(c, (i, j) => start[i, j] - Sum(inner, p => Complex.Conjugate(a[i, p]) * b[p, j]));

            ComplexMatrix gram = Draw(rows, rows);
            ComplexProduct<T>.Hermitian(turned.From(0).Transposed, turned, gram, rows, inner);
            AssertClose(gram, (i, j) => Sum(inner, p => Complex.Conjugate(turned[p, i]) * turned[p, j]));
            Assert.Equal(Sum(columns, j => c[0, j] * Complex.Conjugate(c[0, j])).Real, RowMath<T>.Energy(c, columns), 1e-2);
        }
    }

    private void CheckScattered<T>()
        where T : unmanaged, ILanes<T>
    {
        const int Rows = 11;
        RowEntry* entries = stackalloc RowEntry[Rows + SparseRows<T>.Spare];
        foreach ((int count, int length) in new[] { (0, 5), (1, 1), (2, 17), (5, 47), (Rows, 140) })
        {
            (ComplexMatrix matrix, ComplexMatrix dense, ComplexMatrix weights) = (Draw(Rows, length), Draw(1, length), Draw(1, count));
            Complex[] before = [.. Enumerable.Range(0, Rows * length).Select(at => matrix[at / length, at % length])];
            int[] rows = [.. Enumerable.Range(0, count).Select(entry => ((7 * entry) + 3) % Rows)];
            for (int entry = 0; entry < count; entry++)
            {
                entries[entry] = new() { Row = rows[entry], Re = weights.Re[0, entry], Im = weights.Im[0, entry] };
            }

            ComplexMatrix sum = new(1, length);
            RowMath<T>.Copy(dense, sum, length);
            SparseRows<T>.Combine(matrix, entries, count, sum, length);
            AssertClose(sum, (_, k) => dense[0, k] + Sum(count, entry => Complex.Conjugate(weights[0, entry]) * matrix[rows[entry], k]));
            SparseRows<T>.Subtract(matrix, entries, count, dense, length);
            AssertClose(matrix, (i, k) => before[(i * length) + k] - (rows.Contains(i) ? weights[0, Array.IndexOf(rows, i)] * dense[0, k] : 0));
            for (int entry = 0; entry < count; entry++)
            {
                Assert.Equal(Sum(length, k => matrix[rows[entry], k] * Complex.Conjugate(matrix[rows[entry], k])).Real, entries[entry].Energy, 1e-2);
            }

            SparseRows<T>.Correlate(matrix, entries, count, dense, length);
            for (int entry = 0; entry < count; entry++)
            {
                Complex expected = Sum(length, k => Complex.Conjugate(dense[0, k]) * matrix[rows[entry], k]);
                Assert.InRange((new Complex(entries[entry].Re, entries[entry].Im) - expected).Magnitude, 0, 1e-3);
            }
        }
    }

    private void CheckRidge<T>()
        where T : unmanaged, ILanes<T>
    {
        RidgeSolver<T> solver = new(40, 40);
        foreach ((int size, int rank) in new[] { (37, 50), (1, 1), (19, 3), (6, 0) })
        {
            ComplexMatrix factor = Draw(rank, size), gram = new(size, size), identity = new(size, size), inverse = new(size, size);
            ComplexProduct<T>.Hermitian(factor.From(0).Transposed, factor, gram, size, rank);
            for (int i = 0; i < size; i++)
            {
                identity[i, i] = 1;
            }

            GC.KeepAlive(factor);
            solver.Factor(gram, size);
            solver.Solve(identity, inverse, size);
            AssertClose(identity, (i, j) => inverse[i, j] + Sum(size, p => gram[i, p] * inverse[p, j]));
            Assert.All(Enumerable.Range(0, size), i => Assert.Equal(inverse[i, i].Real, solver.InverseDiagonal[i], 1e-5));
        }
    }
}
