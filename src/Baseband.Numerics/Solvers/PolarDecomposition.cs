using System.Numerics;

namespace Baseband.Numerics;

/// <summary>
/// The polar decomposition A = U·H of a complex matrix, through the singular values that one-sided Jacobi rotations give.
/// U is the nearest matrix to A with orthonormal columns, or with orthonormal rows if A is wide.
/// </summary>
/// <remarks>Jacobi's method never forms AᴴA, so it keeps small singular values accurate. Where A lacks rank, U is completed.</remarks>
internal sealed class PolarDecomposition
{
    private const int MostSweeps = 60;
    private const double Orthogonal = 1e-14, Negligible = 1e-14;

    private readonly int tall, narrow;
    private readonly bool wide;

    // A·V = W·Σ. Each column of W and of V is its real parts followed by its imaginary parts.
    private readonly double[][] left, right;
    private readonly double[] singularValues;

    /// <summary>Decomposes a row-major matrix.</summary>
    public PolarDecomposition(ReadOnlySpan<Complex> matrix, int rows, int columns)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(matrix.Length, rows * columns);
        (wide, tall, narrow) = (rows < columns, Math.Max(rows, columns), Math.Min(rows, columns));
        (left, right, singularValues) = (new double[narrow][], new double[narrow][], new double[narrow]);
        for (int j = 0; j < narrow; j++)
        {
            (left[j], right[j]) = (new double[2 * tall], new double[2 * narrow]);
            right[j][j] = 1;
            for (int i = 0; i < tall; i++)
            {
                (left[j][i], left[j][tall + i]) = (matrix[Index(i, j)].Real, matrix[Index(i, j)].Imaginary);
            }
        }

        int sweeps = 0;
        while (Sweep() && sweeps < MostSweeps)
        {
            sweeps++;
        }

        for (int j = 0; j < narrow; j++)
        {
            singularValues[j] = Math.Sqrt(Energy(left[j]));
        }
    }

    /// <summary>The eigenvalues of H, in no order.</summary>
    public IReadOnlyList<double> SingularValues => singularValues;

    /// <summary>Writes U = W·Vᴴ, row-major and in A's shape.</summary>
    public void WriteUnitary(Span<Complex> unitary)
    {
        double[][] basis = OrthonormalLeft();
        double[] column = new double[2 * tall];
        for (int j = 0; j < narrow; j++)
        {
            Array.Clear(column);
            for (int k = 0; k < narrow; k++)
            {
                AddScaled(column, new(right[k][j], -right[k][narrow + j]), basis[k]);
            }

            for (int i = 0; i < tall; i++)
            {
                unitary[Index(i, j)] = new(column[i], column[tall + i]);
            }
        }
    }

    private static double Energy(double[] column) => SpanMath.Dot<double>(column, column);

    /// <summary>aᴴ·b.</summary>
    private static Complex Inner(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        int half = a.Length / 2;
        return new(SpanMath.Dot(a, b), SpanMath.Dot(a[..half], b[half..]) - SpanMath.Dot(a[half..], b[..half]));
    }

    private static void AddScaled(Span<double> sum, Complex scale, ReadOnlySpan<double> column)
    {
        int half = sum.Length / 2;
        SpanMath.AddScaled(sum, scale.Real, column, sum);
        SpanMath.AddScaled(sum[..half], -scale.Imaginary, column[half..], sum[..half]);
        SpanMath.AddScaled(sum[half..], scale.Imaginary, column[..half], sum[half..]);
    }

    /// <summary>(a, b) becomes (cos·a − conj(sin)·b, sin·a + cos·b), as three shears, which need no copy.</summary>
    private static void Rotate(double[] a, double[] b, double cosine, Complex sine)
    {
        Complex shear = -Complex.Conjugate(sine) / (1 + cosine);
        AddScaled(a, shear, b);
        AddScaled(b, sine, a);
        AddScaled(a, shear, b);
    }

    // A wide matrix is decomposed as its transpose.
    private int Index(int i, int j) => wide ? (j * tall) + i : (i * narrow) + j;

    /// <summary>Makes each pair of columns orthogonal in turn, and says whether any was not.</summary>
    private bool Sweep()
    {
        double[] energies = [.. left.Select(Energy)];
        double floor = Negligible * Negligible * energies.Max();
        bool rotated = false;
        for (int p = 0; p < narrow; p++)
        {
            for (int q = p + 1; q < narrow; q++)
            {
                Complex inner = Inner(left[p], left[q]);
                double size = inner.Magnitude;
                if (Math.Min(energies[p], energies[q]) <= floor || size <= Orthogonal * Math.Sqrt(energies[p]) * Math.Sqrt(energies[q]))
                {
                    continue;
                }

                double cotangent = (energies[q] - energies[p]) / (2 * size);
                double tangent = Math.CopySign(1, cotangent) / (Math.Abs(cotangent) + double.Hypot(1, cotangent));
                double cosine = 1 / double.Hypot(1, tangent);
                Complex sine = inner * (cosine * tangent / size);
                Rotate(left[p], left[q], cosine, sine);
                Rotate(right[p], right[q], cosine, sine);
                (energies[p], energies[q], rotated) = (Energy(left[p]), Energy(left[q]), true);
            }
        }

        return rotated;
    }

    /// <summary>W, with a random direction orthogonal to the rest wherever a singular value is negligible.</summary>
    private double[][] OrthonormalLeft()
    {
        double floor = 2 * Negligible * singularValues.Max();
        double[][] basis = [.. left.Select(column => (double[])column.Clone())];
        for (int j = 0; j < narrow; j++)
        {
            SpanMath.Scale(basis[j].AsSpan(), singularValues[j] > floor ? 1 / singularValues[j] : 0);
        }

        SeededRandom random = new(0);
        foreach (int j in Enumerable.Range(0, narrow).Where(j => singularValues[j] <= floor))
        {
            double[] column = [.. basis[j].Select(_ => random.NextGaussian())];

            // The second pass of Gram-Schmidt removes what rounding left of the first.
            foreach (double[] other in basis.Concat(basis))
            {
                AddScaled(column, -Inner(other, column), other);
            }

            SpanMath.Scale(column.AsSpan(), 1 / Math.Sqrt(Energy(column)));
            basis[j] = column;
        }

        return basis;
    }
}
