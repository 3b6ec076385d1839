using System.Numerics;
using System.Runtime.CompilerServices;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>
/// Products taken a row at a time, for estimators whose sizes change from call to call and that run too seldom to need tiles.
/// </summary>
internal static unsafe class RowProducts
{
    /// <summary>target[row] += scale · Σ weights[weightRow, k] · source[k] over the first <paramref name="count"/> k.</summary>
    /// <remarks>The target may be the source, if its row is not among those summed.</remarks>
    public static void AddCombination(
        ComplexMatrix target, int row, float scale, ComplexMatrix weights, int weightRow, ComplexMatrix source, int count,
        bool conjugate = false)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)row, (uint)target.Rows);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)weightRow, (uint)weights.Rows);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(count, Math.Min(source.Rows, weights.Columns));
        ArgumentOutOfRangeException.ThrowIfNotEqual(target.Columns, source.Columns);
        Combination job =
            new(target, row, scale, conjugate ? -scale : scale, weights.Re.At(weightRow), weights.Im.At(weightRow), source, count);
        Simd.Create<Combination, bool>(job);
    }

    /// <summary>Σ conj(a[rowA, n]) · b[rowB, n].</summary>
    public static Complex Inner(ComplexMatrix a, int rowA, ComplexMatrix b, int rowB)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)rowA, (uint)a.Rows);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)rowB, (uint)b.Rows);
        ArgumentOutOfRangeException.ThrowIfNotEqual(a.Columns, b.Columns);
        return Simd.Create<InnerProduct, Complex>(new(a, rowA, b, rowB));
    }

    /// <summary>Adds the squared magnitudes of a row to a sum for each column.</summary>
    public static void AddNorms(Span<float> sums, ComplexMatrix matrix, int row)
    {
        ReadOnlySpan<float> re = matrix.Re.Row(row), im = matrix.Im.Row(row);
        int n = 0;
        for (; n <= re.Length - Vector<float>.Count; n += Vector<float>.Count)
        {
            Vector<float> x = new(re[n..]), y = new(im[n..]);
            (new Vector<float>(sums[n..]) + (x * x) + (y * y)).CopyTo(sums[n..]);
        }

        for (; n < re.Length; n++)
        {
            sums[n] += (re[n] * re[n]) + (im[n] * im[n]);
        }
    }

    /// <summary>target[row, n] = source[sourceRow, n] · scales[n].</summary>
    public static void CopyScaled(ComplexMatrix target, int row, ComplexMatrix source, int sourceRow, ReadOnlySpan<float> scales)
    {
        Multiply(target.Re.Row(row), source.Re.Row(sourceRow), scales);
        Multiply(target.Im.Row(row), source.Im.Row(sourceRow), scales);
    }

    /// <summary>target[row, n] += factor · a[rowA, n] · b[rowB, n], with a conjugated if asked.</summary>
    public static void AddProducts(
        ComplexMatrix target, int row, Complex factor, ComplexMatrix a, int rowA, ComplexMatrix b, int rowB, bool conjugate = false)
    {
        bool fits =
            (uint)row < target.Rows && (uint)rowA < a.Rows && (uint)rowB < b.Rows && a.Stride == target.Stride && b.Stride == target.Stride;
        ArgumentOutOfRangeException.ThrowIfEqual(fits, false);
        float* aRe = a.Re.At(rowA), aIm = a.Im.At(rowA), bRe = b.Re.At(rowB), bIm = b.Im.At(rowB), re = target.Re.At(row);
        float* im = target.Im.At(row);
        Vector<float> factorRe = new((float)factor.Real), factorIm = new((float)factor.Imaginary), sign = new(conjugate ? -1 : 1);
        for (int n = 0; n < target.Columns; n += Vector<float>.Count)
        {
            Vector<float> leftRe = Vector.Load(aRe + n), leftIm = Vector.Load(aIm + n) * sign, rightRe = Vector.Load(bRe + n);
            Vector<float> rightIm = Vector.Load(bIm + n);
            Vector<float> x = (leftRe * rightRe) - (leftIm * rightIm), y = (leftRe * rightIm) + (leftIm * rightRe);
            (Vector.Load(re + n) + (x * factorRe) - (y * factorIm)).Store(re + n);
            (Vector.Load(im + n) + (x * factorIm) + (y * factorRe)).Store(im + n);
        }
    }

    /// <summary>target[row] += factor · source[sourceRow].</summary>
    public static void AddScaled(ComplexMatrix target, int row, Complex factor, ComplexMatrix source, int sourceRow)
    {
        ArgumentOutOfRangeException.ThrowIfEqual(
            (uint)row < target.Rows && (uint)sourceRow < source.Rows && source.Stride == target.Stride, false);
        float* fromRe = source.Re.At(sourceRow), fromIm = source.Im.At(sourceRow), re = target.Re.At(row), im = target.Im.At(row);
        Vector<float> factorRe = new((float)factor.Real), factorIm = new((float)factor.Imaginary);
        for (int n = 0; n < target.Columns; n += Vector<float>.Count)
        {
            Vector<float> x = Vector.Load(fromRe + n), y = Vector.Load(fromIm + n);
            (Vector.Load(re + n) + (x * factorRe) - (y * factorIm)).Store(re + n);
            (Vector.Load(im + n) + (x * factorIm) + (y * factorRe)).Store(im + n);
        }
    }

    public static void ScaleRow(ComplexMatrix matrix, int row, float scale)
    {
        float* re = matrix.Re.At(row), im = matrix.Im.At(row);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)row, (uint)matrix.Rows);
        for (int n = 0; n < matrix.Columns; n += Vector<float>.Count)
        {
            (Vector.Load(re + n) * scale).Store(re + n);
            (Vector.Load(im + n) * scale).Store(im + n);
        }
    }

    public static void ClearRow(ComplexMatrix matrix, int row)
    {
        matrix.Re.Row(row).Clear();
        matrix.Im.Row(row).Clear();
    }

    public static void CopyRow(ComplexMatrix target, int row, ComplexMatrix source, int sourceRow)
    {
        source.Re.Row(sourceRow).CopyTo(target.Re.Row(row));
        source.Im.Row(sourceRow).CopyTo(target.Im.Row(row));
    }

    /// <summary>The squared magnitude.</summary>
    public static double Norm(this Complex value) => (value.Real * value.Real) + (value.Imaginary * value.Imaginary);

    private static void Multiply(Span<float> product, ReadOnlySpan<float> left, ReadOnlySpan<float> right)
    {
        int n = 0;
        for (; n <= product.Length - Vector<float>.Count; n += Vector<float>.Count)
        {
            (new Vector<float>(left[n..]) * new Vector<float>(right[n..])).CopyTo(product[n..]);
        }

        for (; n < product.Length; n++)
        {
            product[n] = left[n] * right[n];
        }
    }

    private readonly struct Combination(
        ComplexMatrix target, int row, float realScale, float imaginaryScale, float* re, float* im, ComplexMatrix source, int count)
        : ILanesFactory<bool>
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public bool Create<T>()
            where T : unmanaged, ILanes<T>
        {
            nint stride = source.Stride;
            for (int lane = 0; lane < target.Columns; lane += T.Count)
            {
                ComplexLanes<T> direct = default, crossed = default;
                float* fromRe = source.Re.At(0) + lane, fromIm = source.Im.At(0) + lane;
                for (int k = 0; k < count; k++, fromRe += stride, fromIm += stride)
                {
                    ComplexLanes<T> value = ComplexLanes<T>.Load(fromRe, fromIm);
                    direct = direct.AddScaled(value, T.Splat(re[k]));
                    crossed = crossed.AddScaled(value, T.Splat(im[k]));
                }

                float* toRe = target.Re.At(row) + lane, toIm = target.Im.At(row) + lane;
                ComplexLanes<T>.Load(toRe, toIm)
                    .AddScaled(direct, T.Splat(realScale))
                    .AddScaled(new(-crossed.Im, crossed.Re), T.Splat(imaginaryScale))
                    .Store(toRe, toIm);
            }

            return true;
        }
    }

    private readonly struct InnerProduct(ComplexMatrix a, int rowA, ComplexMatrix b, int rowB) : ILanesFactory<Complex>
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public Complex Create<T>()
            where T : unmanaged, ILanes<T>
        {
            float* aRe = a.Re.At(rowA), aIm = a.Im.At(rowA), bRe = b.Re.At(rowB), bIm = b.Im.At(rowB);
            ComplexLanes<T> sum = default;
            for (nint n = 0; n < a.Columns; n += T.Count)
            {
                sum = sum.AddConjugateProduct(ComplexLanes<T>.Load(aRe + n, aIm + n), ComplexLanes<T>.Load(bRe + n, bIm + n));
            }

            return new(T.Sum(sum.Re), T.Sum(sum.Im));
        }
    }
}
