using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Baseband.Numerics;

/// <summary>An entry of a sparse vector: a row of some matrix, and a complex number that goes with it.</summary>
internal unsafe struct RowEntry
{
    /// <summary>Its size in fields.</summary>
    public const int Apart = 4;

    public int Row;
    public float Re, Im;

    /// <summary>The row's squared norm, as <see cref="SparseRows{T}.Subtract"/> leaves it.</summary>
    public float Energy;

    /// <summary>Lists the rows from <paramref name="first"/> up to <paramref name="end"/>, and returns the list.</summary>
    public static RowEntry* List(RowEntry* entries, int first, int end)
    {
        for (int row = first; row < end; row++)
        {
            entries[row - first].Row = row;
        }

        return entries;
    }
}

/// <summary>Products between a few scattered rows of a matrix and one dense row. Lengths are rounded up to whole registers.</summary>
internal static unsafe class SparseRows<T>
    where T : unmanaged, ILanes<T>
{
    /// <summary>A list needs room for this many entries beyond its count, which the kernels overwrite.</summary>
    public const int Spare = 3;

    /// <summary>Sets each entry to the sum of conj(<paramref name="dense"/>) × its row.</summary>
    public static void Correlate(in ComplexView matrix, RowEntry* entries, int count, in ComplexView dense, int length)
    {
        Fill(entries, count);
        (ComplexView rows, ComplexView row) = (matrix, dense);
        for (RowEntry* end = entries + count; entries < end; entries += 4)
        {
            ComplexLanes<Lanes128> sums = CorrelateFour(rows, &entries->Row, RowEntry.Apart, row, length);
            Quad.StorePairs(sums.Re, sums.Im, &entries->Re, RowEntry.Apart);
        }
    }

    /// <summary>The same for four rows, whose numbers lie so far apart. Each gets a lane.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ComplexLanes<Lanes128> CorrelateFour(ComplexView matrix, int* rows, int apart, ComplexView dense, int length)
    {
        float* r0 = matrix.Re + (rows[0] * matrix.RowStep), r1 = matrix.Re + (rows[apart] * matrix.RowStep);
        float* r2 = matrix.Re + (rows[2 * apart] * matrix.RowStep), r3 = matrix.Re + (rows[3 * apart] * matrix.RowStep);
        ComplexLanes<T> s0 = default, s1 = default, s2 = default, s3 = default;
        for (nint at = 0, atIm = (nint)((byte*)matrix.Im - (byte*)matrix.Re) >> 2, end = length; at < end; at += T.Count, atIm += T.Count)
        {
            ComplexLanes<T> value = new(T.Load(dense.Re + at), T.Load(dense.Im + at));
            s0 = s0.AddConjugateProduct(value, ComplexLanes<T>.Load(r0 + at, r0 + atIm));
            s1 = s1.AddConjugateProduct(value, ComplexLanes<T>.Load(r1 + at, r1 + atIm));
            s2 = s2.AddConjugateProduct(value, ComplexLanes<T>.Load(r2 + at, r2 + atIm));
            s3 = s3.AddConjugateProduct(value, ComplexLanes<T>.Load(r3 + at, r3 + atIm));
        }

        return new(T.Sums(s0.Re, s1.Re, s2.Re, s3.Re), T.Sums(s0.Im, s1.Im, s2.Im, s3.Im));
    }

    /// <summary>Adds conj(entry) × its row to <paramref name="sum"/>, for every entry.</summary>
    public static void Combine(in ComplexView matrix, RowEntry* entries, int count, in ComplexView sum, int length)
    {
        Fill(entries, count);
        float* re = sum.Re, im = sum.Im, first = matrix.Re;
        nint toIm = (nint)(matrix.Im - matrix.Re), step = matrix.RowStep;
        for (RowEntry* end = entries + count; entries < end; entries += 4)
        {
            float* r0 = first + (entries[0].Row * step), r1 = first + (entries[1].Row * step);
            float* r2 = first + (entries[2].Row * step), r3 = first + (entries[3].Row * step);
            ComplexLanes<T> w0 = Value(entries), w1 = Value(entries + 1), w2 = Value(entries + 2), w3 = Value(entries + 3);
            for (nint at = 0, atIm = toIm; at < length; at += T.Count, atIm += T.Count)
            {
                ComplexLanes<T>.Load(re + at, im + at)
                    .AddConjugateProduct(w0, ComplexLanes<T>.Load(r0 + at, r0 + atIm))
                    .AddConjugateProduct(w1, ComplexLanes<T>.Load(r1 + at, r1 + atIm))
                    .AddConjugateProduct(w2, ComplexLanes<T>.Load(r2 + at, r2 + atIm))
                    .AddConjugateProduct(w3, ComplexLanes<T>.Load(r3 + at, r3 + atIm))
                    .Store(re + at, im + at);
            }
        }
    }

    /// <summary>
    /// Takes entry × <paramref name="dense"/> off each entry's row, and measures what is left. No row may be listed twice.
    /// </summary>
    public static void Subtract(in ComplexView matrix, RowEntry* entries, int count, in ComplexView dense, int length)
    {
        float* re = dense.Re, im = dense.Im;
        for (; count > 1; count -= 2, entries += 2)
        {
            nint first = entries[0].Row * matrix.RowStep, second = entries[1].Row * matrix.RowStep;
            float* re0 = matrix.Re + first, im0 = matrix.Im + first, re1 = matrix.Re + second, im1 = matrix.Im + second;
            ComplexLanes<T> w0 = Value(entries), w1 = Value(entries + 1);
            T a = T.Zero, b = T.Zero, c = T.Zero, d = T.Zero;
            for (nint at = 0, end = length; at < end; at += T.Count)
            {
                ComplexLanes<T> value = new(T.Load(re + at), T.Load(im + at));
                Take(re0, im0, at, w0, value, ref a, ref b);
                Take(re1, im1, at, w1, value, ref c, ref d);
            }

            Vector128<float> sums = T.Sums(a + b, c + d, T.Zero, T.Zero).Vector;
            (entries[0].Energy, entries[1].Energy) = (sums[0], sums[1]);
        }

        if (count == 1)
        {
            (ComplexView row, ComplexLanes<T> weight, T a, T b) = (matrix.From(entries->Row), Value(entries), T.Zero, T.Zero);
            for (nint at = 0; at < length; at += T.Count)
            {
                Take(row.Re, row.Im, at, weight, new(T.Load(re + at), T.Load(im + at)), ref a, ref b);
            }

            entries->Energy = T.Sum(a + b);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Take(float* re, float* im, nint at, ComplexLanes<T> weight, ComplexLanes<T> value, ref T squares, ref T moreSquares)
    {
        ComplexLanes<T> left = new ComplexLanes<T>(T.Load(re + at), T.Load(im + at)).SubtractProduct(weight, value);
        left.Re.Store(re + at);
        left.Im.Store(im + at);
        squares = T.MultiplyAdd(left.Re, left.Re, squares);
        moreSquares = T.MultiplyAdd(left.Im, left.Im, moreSquares);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ComplexLanes<T> Value(RowEntry* entry) => ComplexLanes<T>.Broadcast(&entry->Re, &entry->Im);

    // The kernels take four rows abreast, so a list is filled up with its last row, at no weight.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Fill(RowEntry* entries, int count) =>
        entries[count] = entries[count + 1] = entries[count + 2] = new RowEntry { Row = entries[Math.Max(count - 1, 0)].Row };
}
