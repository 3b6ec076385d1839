namespace Baseband.Numerics.Tests;

public class CholeskyTests
{
    [Theory]
    [InlineData(1, 1, 1)]
    [InlineData(7, 7, 1)]
    [InlineData(33, 33, 1)]
    [InlineData(12, 12, 1e-4)]
    [InlineData(12, 5, 1)]
    [InlineData(9, 0, 1)]
    public void The_factor_rebuilds_the_matrix_and_solves_consistent_systems(int size, int rank, double smallestScale)
    {
        SeededRandom random = new(size, rank);
        double[][] columns = [.. Enumerable.Range(0, rank).Select(k => Draw(random, size, Math.Pow(smallestScale, k / (double)rank)))];
        double[] matrix = [.. Enumerable.Range(0, size * size).Select(at => columns.Sum(column => column[at / size] * column[at % size]))];
        double[] factor = [.. matrix];

        Assert.Equal(rank, Cholesky.Factor(factor, size));

        for (int i = 0; i < size; i++)
        {
            for (int j = 0; j <= i; j++)
            {
                Assert.Equal(
                    matrix[(i * size) + j], Enumerable.Range(0, j + 1).Sum(k => factor[(i * size) + k] * factor[(j * size) + k]), 1e-10);
            }
        }

        double[] right = Multiply(matrix, Draw(random, size, 1)), solution = [.. right];
        Cholesky.Solve(factor, solution);
        Assert.All(Multiply(matrix, solution).Zip(right), pair => Assert.Equal(pair.Second, pair.First, 1e-8));
    }

    [Fact]
    public void Rows_of_very_different_scales_all_count()
    {
        double[] matrix = [1e-20, 0, 0.5, 1e20];
        Assert.Equal(2, Cholesky.Factor(matrix, 2));
        Assert.Equal(Math.Sqrt(0.75), matrix[3] / 1e10, 1e-12);
    }

    private static double[] Draw(SeededRandom random, int size, double scale) =>
        [.. Enumerable.Range(0, size).Select(_ => scale * random.NextGaussian())];

    private static double[] Multiply(double[] matrix, double[] vector) =>
        [.. matrix.Chunk(vector.Length).Select(row => row.Zip(vector, (a, b) => a * b).Sum())];
}
