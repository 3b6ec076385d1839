using System.Numerics;

namespace Baseband.Numerics.Tests;

public class PolarDecompositionTests
{
    [Theory]
    [InlineData(1, 1, 1, 1)]
    [InlineData(100, 14, 14, 1)]
    [InlineData(9, 9, 9, 1e-11)]
    [InlineData(5, 13, 5, 1)]
    [InlineData(17, 6, 3, 1)]
    [InlineData(4, 11, 1, 1)]
    [InlineData(6, 6, 0, 1)]
    public void The_factors_are_unitary_and_positive_and_rebuild_the_matrix(int rows, int columns, int rank, double smallestScale)
    {
        SeededRandom random = new(rows, columns, rank);
        Complex[,] left = Build(rows, rank, (_, k) => random.NextComplexGaussian() * Math.Pow(smallestScale, k / (double)rank));
        Complex[,] matrix = Multiply(left, Build(rank, columns, (_, _) => random.NextComplexGaussian()));
        PolarDecomposition polar = new([.. matrix.Cast<Complex>()], rows, columns);
        Complex[] flat = new Complex[rows * columns];
        polar.WriteUnitary(flat);
        Complex[,] unitary = Build(rows, columns, (i, j) => flat[(i * columns) + j]);
        (matrix, unitary) = rows < columns ? (Adjoint(matrix), Adjoint(unitary)) : (matrix, unitary);
        int size = Math.Min(rows, columns);
        Complex[,] positive = Multiply(Adjoint(unitary), matrix);

        AssertClose(Build(size, size, (i, j) => i == j ? 1 : 0), Multiply(Adjoint(unitary), unitary));
        AssertClose(matrix, Multiply(unitary, positive));
        AssertClose(positive, Adjoint(positive));

        // A Hermitian matrix's trace is the sum of its singular values only if no eigenvalue is negative.
        Assert.Equal(polar.SingularValues.Sum(), Enumerable.Range(0, size).Sum(i => positive[i, i].Real), 1e-9);
        Assert.Equal(matrix.Cast<Complex>().Sum(z => Math.Pow(z.Magnitude, 2)), polar.SingularValues.Sum(s => s * s), 1e-8);
        Assert.Equal(rank, polar.SingularValues.Count(s => s > 1e-13));
    }

    private static Complex[,] Build(int rows, int columns, Func<int, int, Complex> entry)
    {
        Complex[,] matrix = new Complex[rows, columns];
        for (int at = 0; at < matrix.Length; at++)
        {
            matrix[at / columns, at % columns] = entry(at / columns, at % columns);
        }

        return matrix;
    }

    private static Complex[,] Adjoint(Complex[,] a) => Build(a.GetLength(1), a.GetLength(0), (i, j) => Complex.Conjugate(a[j, i]));

    private static Complex[,] Multiply(Complex[,] a, Complex[,] b) => Build(
        a.GetLength(0), b.GetLength(1), (i, j) =>
            Enumerable.Range(0, a.GetLength(1)).Aggregate(Complex.Zero, (sum, k) => sum + (a[i, k] * b[k, j])));

    private static void AssertClose(Complex[,] expected, Complex[,] actual) =>
        Assert.InRange(expected.Cast<Complex>().Zip(actual.Cast<Complex>(), (a, b) => (a - b).Magnitude).Max(), 0, 1e-11);
}
