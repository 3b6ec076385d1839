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
    // One register's factors L, by rows, with each entry's parts side by side.
    private readonly RealMatrix factor = new(1, 2 * size * size * T.Count), halfway = new(1, 2 * size * T.Count);

    private static int Entry => 2 * T.Count;

    /// <summary>
    /// Room for the inverse factors of this many matrices: a row for each register, with the triangles packed by columns.
    /// </summary>
    public RealMatrix NewFactors(int count) => new((count + T.Count - 1) / T.Count, size * (size + 1) * T.Count);

    /// <summary>Adds a ridge to each matrix, replaces it by its inverse, and keeps what <see cref="Solve"/> needs.</summary>
    /// <param name="packed">The matrices, which must be positive semi-definite.</param>
    /// <param name="ridge">What is added to each matrix's diagonal. It must be positive, and no pivot falls below it.</param>
    /// <param name="factors">From <see cref="NewFactors"/>.</param>
    public void Invert(in RealView packed, float* ridge, RealMatrix factors)
    {
        for (int strip = 0; strip < factors.Rows; strip++)
        {
            Factor(packed.From(0, strip * T.Count), T.Load(ridge + (strip * T.Count)));
            InvertFactor(factors.At(strip));
            WriteInverse(factors.At(strip), packed.From(0, strip * T.Count));
        }
    }

    /// <summary>Solves each matrix for one vector. The vectors and the solutions are [size, matrix].</summary>
    public void Solve(RealMatrix factors, in ComplexView given, in ComplexView solution)
    {
        int order = size;
        float* half = halfway.At(0);
        for (int strip = 0; strip < factors.Rows; strip++)
        {
            // The conjugate of L⁻¹ y, gathered a column at a time.
            halfway.Clear();
            float* entry = factors.At(strip);
            for (int j = 0; j < order; j++)
            {
                ComplexLanes<T> value = given.From(j).Load<T>(strip * T.Count);
                for (float* sum = half + (j * Entry), end = half + (order * Entry); sum < end; sum += Entry, entry += Entry)
                {
                    Store(sum, Load(sum).AddConjugateProduct(value, Load(entry)));
                }
            }

            entry = factors.At(strip);
            for (int j = 0; j < order; entry += (order - j++) * Entry)
            {
                solution.From(j).Store(strip * T.Count, Dot(half + (j * Entry), entry, order - j));
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ComplexLanes<T> Load(float* entry) => ComplexLanes<T>.Load(entry, entry + T.Count);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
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
            float* pivotRow = factor.At(0) + (j * line), row = pivotRow + line;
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

    // Writes the conjugate of L's inverse. Each column starts at its diagonal entry.
    private void InvertFactor(float* inverse)
    {
        int order = size;
        for (int i = 0; i < order; i++)
        {
            float* row = factor.At(0) + (i * order * Entry), column = inverse;
            T scale = T.Load(row + (i * Entry));
            for (int j = 0; j < i; column += (order - j++) * Entry)
            {
                Store(column + ((i - j) * Entry), Dot(row + (j * Entry), column, i - j) * -scale);
            }

            Store(column, new(scale, T.Zero));
        }
    }

    private void WriteInverse(float* inverse, in RealView packed)
    {
        int order = size;
        float* own = inverse;
        for (int i = 0; i < order; own += (order - i++) * Entry)
        {
            float* other = inverse;
            for (int j = 0; j <= i; other += (order - j++) * Entry)
            {
                ComplexLanes<T> entry = Dot(other + ((i - j) * Entry), own, order - i);
                entry.Im.Store(packed[(j * order) + i]);
                entry.Re.Store(packed[(i * order) + j]);
            }
        }
    }
}
