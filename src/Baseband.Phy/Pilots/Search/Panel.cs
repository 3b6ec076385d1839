using System.Runtime.CompilerServices;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>A strip of a complex matrix, one register wide, and the product that all of pilot design's kernels are made of.</summary>
internal readonly unsafe struct Panel<T>(float* re, float* im, nint stride)
    where T : unmanaged, ILanes<T>
{
    public Panel(ComplexMatrix matrix, int column)
        : this(matrix.Re.At(0) + column, matrix.Im.At(0) + column, matrix.Stride)
    {
    }

    // Exchanging the planes turns z into j·conj(z). Done to a product's right side and result, it conjugates the left side.
    private Panel<T> Exchanged => new(im, re, stride);

    public ComplexLanes<T> this[nint row]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => ComplexLanes<T>.Load(re + (row * stride), im + (row * stride));
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        set => value.Store(re + (row * stride), im + (row * stride));
    }

    public void Clear(nint row, int lane) => re[(row * stride) + lane] = im[(row * stride) + lane] = 0;

    /// <summary>The largest squared magnitude in each lane.</summary>
    public T Peak(int rows)
    {
        T peak = T.Zero;
        for (int row = 0; row < rows; row++)
        {
            peak = T.Max(peak, this[row].Norm());
        }

        return peak;
    }

    /// <summary>this = left · right.</summary>
    public void SetProduct(ComplexMatrix left, Panel<T> right) => Multiply(left, left.Rows, left.Stride, left.Columns, 1, right);

    /// <summary>this = leftᴴ · right.</summary>
    public void SetAdjointProduct(ComplexMatrix left, Panel<T> right) =>
        Exchanged.Multiply(left, left.Columns, 1, left.Rows, left.Stride, right.Exchanged);

    private void Multiply(ComplexMatrix left, int rows, nint rowStep, int depth, nint depthStep, Panel<T> right)
    {
        int row = 0;
        for (; row + 4 <= rows; row += 4)
        {
            float* a = left.Re.At(0) + (row * rowStep), b = left.Im.At(0) + (row * rowStep);
            ComplexLanes<T> first = default, second = default, third = default, fourth = default;
            for (nint k = 0; k < depth; k++, a += depthStep, b += depthStep)
            {
                ComplexLanes<T> factor = right[k];
                first = first.AddProduct(ComplexLanes<T>.Splat(*a, *b), factor);
                second = second.AddProduct(ComplexLanes<T>.Splat(a[rowStep], b[rowStep]), factor);
                third = third.AddProduct(ComplexLanes<T>.Splat(a[2 * rowStep], b[2 * rowStep]), factor);
                fourth = fourth.AddProduct(ComplexLanes<T>.Splat(a[3 * rowStep], b[3 * rowStep]), factor);
            }

            this[row] = first;
            this[row + 1] = second;
            this[row + 2] = third;
            this[row + 3] = fourth;
        }

        for (; row < rows; row++)
        {
            float* a = left.Re.At(0) + (row * rowStep), b = left.Im.At(0) + (row * rowStep);
            ComplexLanes<T> byReal = default, byImaginary = default;
            for (nint k = 0; k < depth; k++, a += depthStep, b += depthStep)
            {
                ComplexLanes<T> factor = right[k];
                byReal = byReal.AddScaled(factor, T.Splat(*a));
                byImaginary = byImaginary.AddScaled(factor, T.Splat(*b));
            }

            this[row] = new(byReal.Re - byImaginary.Im, byReal.Im + byImaginary.Re);
        }
    }
}
