using System.Runtime.CompilerServices;

namespace Baseband.Numerics;

/// <summary>
/// Register-blocked complex matrix products. The left factor is [rows, inner] and is read one entry at a time, so it may be transposed.
/// The right factor is [inner, columns], with its columns in the lanes: they are rounded up to whole registers.
/// </summary>
internal static unsafe class ComplexProduct<T>
    where T : unmanaged, ILanes<T>
{
    /// <summary>result = left × right.</summary>
    public static void Multiply(in ComplexView left, in ComplexView right, in ComplexView result, int rows, int inner, int columns) =>
        Run(left, right, default, result, rows, inner, columns);

    /// <summary>result = conj(left) × right.</summary>
    /// <remarks>conj(a) b = swap(a swap(b)), where swap exchanges the real and imaginary parts, so one kernel serves both.</remarks>
    public static void MultiplyConjugate(
        in ComplexView left, in ComplexView right, in ComplexView result, int rows, int inner, int columns) =>
        Run(left, right.Exchanged, default, result.Exchanged, rows, inner, columns);

    /// <summary>result = minuend - left × right. The result may be the minuend.</summary>
    public static void Subtract(
        in ComplexView minuend, in ComplexView left, in ComplexView right, in ComplexView result, int rows, int inner, int columns) =>
        Run(left, right, minuend, result, rows, inner, columns);

    /// <summary>result = minuend - conj(left) × right. The result may be the minuend.</summary>
    public static void SubtractConjugate(
        in ComplexView minuend, in ComplexView left, in ComplexView right, in ComplexView result, int rows, int inner, int columns) =>
        Run(left, right.Exchanged, minuend.Exchanged, result.Exchanged, rows, inner, columns);

    /// <summary>result = conj(left) × right where that is Hermitian, which saves nearly half of the work.</summary>
    public static void Hermitian(in ComplexView left, in ComplexView right, in ComplexView result, int size, int inner)
    {
        for (int column = 0, width = T.Registers >= 32 ? Simd.MaxLanes : T.Count; column < size; column += width)
        {
            MultiplyConjugate(
                left.From(column), right.From(0, column), result.From(column, column), size - column, inner, Math.Min(width, size - column));
            int next = column + width;
            Transposition.Copy(result.From(next, column), result.From(column, next), size - next, width);
            for (int row = column; row < next && next < size; row++)
            {
                for (float* im = result.From(row).Im + next, end = result.From(row).Im + size; im < end; im += T.Count)
                {
                    (-T.Load(im)).Store(im);
                }
            }
        }
    }

    // A strip of the right factor stays in L1 while the rows of the left one pass by.
    private static void Run(in ComplexView a, in ComplexView b, in ComplexView minuend, in ComplexView c, int rows, int inner, int columns)
    {
        int column = minuend.Re == null ? GaussProduct<T>.Multiply(a, b, c, rows, inner, columns) : 0;
        if (rows == 1)
        {
            for (; columns - column > 3 * T.Count; column += 4 * T.Count)
            {
                Line<Size4>(a, b, minuend, c, column, inner);
            }

            if (columns - column > 2 * T.Count)
            {
                Line<Size3>(a, b, minuend, c, column, inner);
                return;
            }
        }

        // With few registers, long sums go faster in tall tiles. Short ones wait on their stores, which a wide tile makes in whole cache lines.
        bool isTall = T.Registers < 32 && rows >= 6 && inner >= 16;
        for (; !isTall && columns - column > T.Count; column += 2 * T.Count)
        {
            Strip<Size2>(a, b, minuend, c, rows, column, inner);
        }

        for (; column < columns; column += T.Count)
        {
            Strip<Size1>(a, b, minuend, c, rows, column, inner);
        }
    }

    private static void Strip<TWidth>(
        in ComplexView a, in ComplexView b, in ComplexView minuend, in ComplexView c, int rows, int column, int inner)
        where TWidth : struct, ITileSize
    {
        // A tile of few rows waits on its sums, so the rows are dealt out evenly over tiles of six, five and four.
        int row = 0;
        for (int tiles = (rows + 5) / 6; TWidth.Value == 1 && rows - row > 4 * tiles; tiles--)
        {
            if (rows - row > 5 * tiles)
            {
                Column<Size6>(a, b, minuend, c, row, column, inner);
                row += 6;
            }
            else
            {
                Column<Size5>(a, b, minuend, c, row, column, inner);
                row += 5;
            }
        }

        for (; (T.Registers >= 32 || TWidth.Value == 1) && rows - row >= 4; row += 4)
        {
            Tile<Size4, TWidth>(a, b, minuend, c, row, column, inner);
        }

        for (; rows - row >= 2; row += 2)
        {
            Tile<Size2, TWidth>(a, b, minuend, c, row, column, inner);
        }

        if (row < rows)
        {
            Tile<Size1, TWidth>(a, b, minuend, c, row, column, inner);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Tile<THeight, TWidth>(
        in ComplexView a, in ComplexView b, in ComplexView minuend, in ComplexView c, int row, int column, int inner)
        where THeight : struct, ITileSize
        where TWidth : struct, ITileSize
    {
        ComplexLanes<T> s00 = default, s01 = default, s10 = default, s11 = default, s20 = default, s21 = default, s30 = default,
            s31 = default;
        nint down = a.RowStep, down2 = 2 * down, down3 = 3 * down, along = a.ColumnStep, next = b.RowStep;
        float* aRe = a.Re + (row * down), aIm = a.Im + (row * down), bRe = b.Re + column, bIm = b.Im + column;
        for (; inner > 0; inner--, aRe += along, aIm += along, bRe += next, bIm += next)
        {
            ComplexLanes<T> b0 = ComplexLanes<T>.Load(bRe, bIm);
            ComplexLanes<T> b1 = TWidth.Value > 1 ? ComplexLanes<T>.Load(bRe + T.Count, bIm + T.Count) : default;
            ComplexLanes<T> entry = ComplexLanes<T>.Broadcast(aRe, aIm);
            s00 = s00.AddProduct(entry, b0);
            if (TWidth.Value > 1)
            {
                s01 = s01.AddProduct(entry, b1);
            }

            if (THeight.Value > 1)
            {
                entry = ComplexLanes<T>.Broadcast(aRe + down, aIm + down);
                s10 = s10.AddProduct(entry, b0);
                if (TWidth.Value > 1)
                {
                    s11 = s11.AddProduct(entry, b1);
                }
            }

            if (THeight.Value > 2)
            {
                entry = ComplexLanes<T>.Broadcast(aRe + down2, aIm + down2);
                s20 = s20.AddProduct(entry, b0);
                if (TWidth.Value > 1)
                {
                    s21 = s21.AddProduct(entry, b1);
                }

                entry = ComplexLanes<T>.Broadcast(aRe + down3, aIm + down3);
                s30 = s30.AddProduct(entry, b0);
                if (TWidth.Value > 1)
                {
                    s31 = s31.AddProduct(entry, b1);
                }
            }
        }

        Finish<TWidth>(minuend, c, row, column, s00, s01);
        if (THeight.Value > 1)
        {
            Finish<TWidth>(minuend, c, row + 1, column, s10, s11);
        }

        if (THeight.Value > 2)
        {
            Finish<TWidth>(minuend, c, row + 2, column, s20, s21);
            Finish<TWidth>(minuend, c, row + 3, column, s30, s31);
        }
    }

    // Two multiply-adds a cycle, each taking up to five, need ten sums in flight. This is the shape with that many that fits 16 registers.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Column<THeight>(
        in ComplexView a, in ComplexView b, in ComplexView minuend, in ComplexView c, int row, int column, int inner)
        where THeight : struct, ITileSize
    {
        T re0 = T.Zero, re1 = T.Zero, re2 = T.Zero, re3 = T.Zero, re4 = T.Zero, re5 = T.Zero;
        T im0 = T.Zero, im1 = T.Zero, im2 = T.Zero, im3 = T.Zero, im4 = T.Zero, im5 = T.Zero;
        nint down = a.RowStep, down2 = 2 * down, down3 = 3 * down, down4 = 4 * down, down5 = 5 * down, along = a.ColumnStep, next = b.RowStep;
        float* aRe = a.Re + (row * down), aIm = a.Im + (row * down), bRe = b.Re + column, bIm = b.Im + column;
        for (; inner > 0; inner--, aRe += along, aIm += along, bRe += next, bIm += next)
        {
            T x = T.Load(bRe), y = T.Load(bIm);
            AddProduct(ref re0, ref im0, x, y, aRe, aIm);
            AddProduct(ref re1, ref im1, x, y, aRe + down, aIm + down);
            AddProduct(ref re2, ref im2, x, y, aRe + down2, aIm + down2);
            AddProduct(ref re3, ref im3, x, y, aRe + down3, aIm + down3);
            AddProduct(ref re4, ref im4, x, y, aRe + down4, aIm + down4);
            if (THeight.Value > 5)
            {
                AddProduct(ref re5, ref im5, x, y, aRe + down5, aIm + down5);
            }
        }

        Finish<Size1>(minuend, c, row, column, new(re0, im0), default);
        Finish<Size1>(minuend, c, row + 1, column, new(re1, im1), default);
        Finish<Size1>(minuend, c, row + 2, column, new(re2, im2), default);
        Finish<Size1>(minuend, c, row + 3, column, new(re3, im3), default);
        Finish<Size1>(minuend, c, row + 4, column, new(re4, im4), default);
        if (THeight.Value > 5)
        {
            Finish<Size1>(minuend, c, row + 5, column, new(re5, im5), default);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddProduct(ref T re, ref T im, T x, T y, float* aRe, float* aIm)
    {
        T a = T.Splat(*aRe), b = T.Splat(*aIm);
        re = T.MultiplyAdd(a, x, re);
        im = T.MultiplyAdd(a, y, im);
        re = T.MultiplySubtract(b, y, re);
        im = T.MultiplyAdd(b, x, im);
    }

    // A single row needs three or four registers abreast to hide the latency of its sums.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Line<TWidth>(in ComplexView a, in ComplexView b, in ComplexView minuend, in ComplexView c, int column, int inner)
        where TWidth : struct, ITileSize
    {
        ComplexLanes<T> s0 = default, s1 = default, s2 = default, s3 = default;
        nint along = a.ColumnStep, next = b.RowStep;
        float* aRe = a.Re, aIm = a.Im, bRe = b.Re + column, bIm = b.Im + column;
        for (; inner > 0; inner--, aRe += along, aIm += along, bRe += next, bIm += next)
        {
            ComplexLanes<T> entry = ComplexLanes<T>.Broadcast(aRe, aIm);
            s0 = s0.AddProduct(entry, ComplexLanes<T>.Load(bRe, bIm));
            s1 = s1.AddProduct(entry, ComplexLanes<T>.Load(bRe + T.Count, bIm + T.Count));
            s2 = s2.AddProduct(entry, ComplexLanes<T>.Load(bRe + (2 * T.Count), bIm + (2 * T.Count)));
            if (TWidth.Value > 3)
            {
                s3 = s3.AddProduct(entry, ComplexLanes<T>.Load(bRe + (3 * T.Count), bIm + (3 * T.Count)));
            }
        }

        Finish<Size2>(minuend, c, 0, column, s0, s1);
        if (TWidth.Value > 3)
        {
            Finish<Size2>(minuend, c, 0, column + (2 * T.Count), s2, s3);
        }
        else
        {
            Finish<Size1>(minuend, c, 0, column + (2 * T.Count), s2, s2);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Finish<TWidth>(
        in ComplexView minuend, in ComplexView c, int row, int column, ComplexLanes<T> first, ComplexLanes<T> second)
        where TWidth : struct, ITileSize
    {
        if (minuend.Re != null)
        {
            nint from = (row * minuend.RowStep) + column;
            first = minuend.Load<T>(from) - first;
            if (TWidth.Value > 1)
            {
                second = minuend.Load<T>(from + T.Count) - second;
            }
        }

        nint to = (row * c.RowStep) + column;
        c.Store(to, first);
        if (TWidth.Value > 1)
        {
            c.Store(to + T.Count, second);
        }
    }
}
