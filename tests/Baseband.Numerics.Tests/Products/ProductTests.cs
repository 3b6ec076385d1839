using System.Numerics;

namespace Baseband.Numerics.Tests;

/// <summary>The matrix kernels at each width against plain sums in double precision, at sizes that leave every kind of tail.</summary>
public sealed unsafe class ProductTests
{
    private static readonly (int Rows, int Inner, int Columns)[] Shapes =
        [(1, 1, 1), (1, 9, 47), (1, 5, 113), (2, 0, 5), (3, 7, 17), (4, 3, 33), (6, 11, 64), (7, 14, 100), (13, 31, 9), (37, 5, 37)];

    private readonly SeededRandom random = new(1);

    [Fact]
    public void Complex_products_match()
    {
        CheckComplex<Lanes128>();
        CheckComplex<Lanes256>();
        CheckComplex<Lanes512>();
    }

    [Fact]
    public void Real_products_match()
    {
        CheckReal<Lanes128>();
        CheckReal<Lanes256>();
        CheckReal<Lanes512>();
    }

    [Fact]
    public void The_ridge_solver_solves_rank_deficient_systems()
    {
        CheckRidge<Lanes128>();
        CheckRidge<Lanes256>();
        CheckRidge<Lanes512>();
    }

    [Fact]
    public void Lanewise_Cholesky_inverts_and_solves_each_matrix()
    {
        CheckLanewise<Lanes128>();
        CheckLanewise<Lanes256>();
        CheckLanewise<Lanes512>();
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

            // A Gram matrix is extended by later rows without its corner being computed again.
            ComplexMatrix gram = Draw(rows, rows);
            ComplexProduct<T>.Hermitian(turned.From(0).Transposed, turned, gram, 0, rows / 2, inner);
            ComplexProduct<T>.Hermitian(turned.From(0).Transposed, turned, gram, rows / 2, rows, inner);
            AssertClose(gram, (i, j) => Sum(inner, p => Complex.Conjugate(turned[p, i]) * turned[p, j]));
            Assert.Equal(Sum(columns, j => c[0, j] * Complex.Conjugate(c[0, j])).Real, RowMath<T>.Energy(c, columns), 1e-2);
        }
    }

    private void CheckReal<T>()
        where T : unmanaged, ILanes<T>
    {
        foreach ((int rows, int inner, int columns) in Shapes)
        {
            ComplexMatrix a = Draw(rows, inner), turned = Draw(inner, rows), b = Draw(inner, columns), c = Draw(rows, columns);
            RealProduct<T>.Multiply(a.Re, b.Re, c.Re, rows, inner, columns);
            RealProduct<T>.Multiply(turned.Re.From(0).Transposed, b.Re, c.Im, rows, inner, columns);
            AssertClose(c, (i, j) => Sum(inner, p => new Complex(a.Re[i, p], turned.Re[p, i]) * b.Re[p, j]));
        }
    }

    private void CheckRidge<T>()
        where T : unmanaged, ILanes<T>
    {
        RidgeSolver<T> solver = new(40, 40);
        foreach ((int size, int rank) in new[] { (37, 50), (1, 1), (19, 3), (6, 0) })
        {
            ComplexMatrix factor = Draw(rank, size), gram = new(size, size), identity = new(size, size), inverse = new(size, size);
            ComplexProduct<T>.Hermitian(factor.From(0).Transposed, factor, gram, 0, size, rank);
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

    private void CheckLanewise<T>()
        where T : unmanaged, ILanes<T>
    {
        const int Count = 19;
        const float Ridge = 0.5f;
        foreach ((int size, int rank) in new[] { (1, 1), (7, 2), (14, 20) })
        {
            ComplexMatrix[] factors = [.. Enumerable.Range(0, Count).Select(_ => Draw(size, rank))];
            Complex Entry(int lane, int i, int j) => Sum(rank, p => factors[lane][i, p] * Complex.Conjugate(factors[lane][j, p]));
            RealMatrix packed = new(size * size, Count), ridge = new(1, Count);
            ridge.Flat.Fill(Ridge);
            for (int at = 0; at < size * size * Count; at++)
            {
                (int lane, int i, int j) = (at % Count, at / Count / size, at / Count % size);
                packed[(i * size) + j, lane] = (float)(i >= j ? Entry(lane, i, j).Real : Entry(lane, j, i).Imaginary);
            }

            LanewiseCholesky<T> cholesky = new(size);
            (ComplexMatrix given, ComplexMatrix solution, RealMatrix kept) =
                (Draw(size, Count), new(size, Count), cholesky.NewFactors(Count));
            cholesky.Invert(packed, ridge.At(0), kept);
            GC.KeepAlive(ridge);
            cholesky.Solve(kept, given, solution);
            AssertClose(given, (i, lane) => (Ridge * solution[i, lane]) + Sum(size, j => Entry(lane, i, j) * solution[j, lane]));

            Complex Inverse(int lane, int i, int j) =>
                i < j ? Complex.Conjugate(Inverse(lane, j, i)) : new(
                    packed[(i * size) + j, lane], i == j ? 0 : packed[(j * size) + i, lane]);
            AssertClose(solution, (i, lane) => Sum(size, j => Inverse(lane, i, j) * given[j, lane]));
        }
    }
}
