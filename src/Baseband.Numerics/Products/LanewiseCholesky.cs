using System.Runtime.CompilerServices;

namespace Baseband.Numerics;

/// <summary>Inverts many small Hermitian, positive definite matrices at once, one in each lane, by Cholesky's method.</summary>
/// <remarks>
/// The matrices are packed into size² rows of a plane, with a column for each matrix. For i ≥ j, row i × size + j holds the real part of
/// entry (i, j), and for i > j, row j × size + i holds its imaginary part.
/// </remarks>
internal sealed unsafe class LanewiseCholesky<T>(int size)
    where T : unmanaged, ILanes<T>
{
    // One register's matrices, with each entry's parts side by side: the factor L by rows, and its inverse by columns.
    private readonly RealMatrix factors = new(2, 2 * size * size * T.Count), halfway = new(1, 2 * size * T.Count);

    private static int Entry => 2 * T.Count;

    /// <summary>Adds a ridge to each matrix, solves it for one vector, and replaces it by its inverse.</summary>
    /// <param name="packed">The matrices, which must be positive semi-definite.</param>
    /// <param name="ridge">What is added to each matrix's diagonal. It must be positive, and no pivot falls below it.</param>
    /// <param name="given">The vectors, as [size, matrix].</param>
    /// <param name="solution">The solutions, likewise.</param>
    /// <param name="count">Matrices.</param>
    public void Invert(in RealView packed, float* ridge, in ComplexView given, in ComplexView solution, int count)
    {
        for (int lane = 0; lane < count; lane += T.Count)
        {
            Factor(packed.From(0, lane), T.Load(ridge + lane));
            InvertFactor();
            Solve(given.From(0, lane), solution.From(0, lane));
            WriteInverse(packed.From(0, lane));
        }
    }

    private static ComplexLanes<T> Load(float* entry) => ComplexLanes<T>.Load(entry, entry + T.Count);

    private static void Store(float* entry, ComplexLanes<T> value) => value.Store(entry, entry + T.Count);

    // The sum of conj(a) b. Four separate sums keep the chain of dependent operations short.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ComplexLanes<T> Dot(float* a, float* b, int length)
    {
        T reRe = T.Zero, imIm = T.Zero, reIm = T.Zero, imRe = T.Zero;
        for (; length > 0; length--, a += Entry, b += Entry)
        {
            ComplexLanes<T> left = Load(a), right = Load(b);
            reRe = T.MultiplyAdd(left.Re, right.Re, reRe);
            imIm = T.MultiplyAdd(left.Im, right.Im, imIm);
            reIm = T.MultiplyAdd(left.Re, right.Im, reIm);
            imRe = T.MultiplyAdd(left.Im, right.Re, imRe);
        }

        return new(reRe + imIm, reIm - imRe);
    }

    // The diagonal of L is stored as its reciprocal.
    private void Factor(in RealView packed, T ridge)
    {
        int order = size, line = order * Entry;
        for (int j = 0; j < order; j++)
        {
            float* pivotRow = factors.At(0) + (j * line), row = pivotRow + line;
            T pivot = T.Max(T.Load(packed[(j * order) + j]) - Dot(pivotRow, pivotRow, j).Re, T.Zero) + ridge;
            T scale = T.Splat(1) / T.Sqrt(pivot);
            scale.Store(pivotRow + (j * Entry));
            for (int i = j + 1; i < order; i++, row += line)
            {
                ComplexLanes<T> entry = ComplexLanes<T>.Load(packed[(i * order) + j], packed[(j * order) + i]);
                Store(row + (j * Entry), (entry - Dot(pivotRow, row, j)) * scale);
            }
        }
    }

    // Writes the conjugate of L's inverse, a column to a line.
    private void InvertFactor()
    {
        int order = size, line = order * Entry;
        for (int i = 0; i < order; i++)
        {
            float* row = factors.At(0) + (i * line), column = factors.At(1);
            T scale = T.Load(row + (i * Entry));
            for (int j = 0; j < i; j++, column += line)
            {
                Store(column + (i * Entry), Dot(row + (j * Entry), column + (j * Entry), i - j) * -scale);
            }

            Store(column + (i * Entry), new(scale, T.Zero));
        }
    }

    private void Solve(in ComplexView given, in ComplexView solution)
    {
        int order = size, line = order * Entry;
        float* half = halfway.At(0);
        for (int i = 0; i < order; i++)
        {
            ComplexLanes<T> sum = default;
            for (int j = 0; j <= i; j++)
            {
                sum = sum.AddConjugateProduct(Load(factors.At(1) + (j * line) + (i * Entry)), given.Load<T>(j * given.RowStep));
            }

            Store(half + (i * Entry), new(sum.Re, -sum.Im));
        }

        for (int j = 0; j < order; j++)
        {
            solution.Store(j * solution.RowStep, Dot(half + (j * Entry), factors.At(1) + (j * line) + (j * Entry), order - j));
        }
    }

    private void WriteInverse(in RealView packed)
    {
        int order = size, line = order * Entry;
        for (int i = 0; i < order; i++)
        {
            float* other = factors.At(1) + (i * Entry), own = other + (i * line);
            for (int j = 0; j <= i; j++, other += line)
            {
                ComplexLanes<T> entry = Dot(other, own, order - i);
                entry.Im.Store(packed[(j * order) + i]);
                entry.Re.Store(packed[(i * order) + j]);
            }
        }
    }
}
