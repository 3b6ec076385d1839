using System.Runtime.CompilerServices;

namespace Baseband.Numerics;

/// <summary>Register-blocked real matrix products, with the conventions of <see cref="ComplexProduct{T}"/>.</summary>
internal static unsafe class RealProduct<T>
    where T : unmanaged, ILanes<T>
{
    /// <summary>result = left × right. The result must not overlap a factor.</summary>
    public static void Multiply(in RealView left, in RealView right, in RealView result, int rows, int inner, int columns)
    {
        int column = 0;
        if (rows < Size6.Value)
        {
            for (int row = 0; row < rows; row++)
            {
                Line(left.From(row), right, result[row], inner, columns);
            }

            return;
        }

        for (; T.Registers >= 32 && columns - column > 2 * T.Count
            && (columns - column + T.Count - 1) / T.Count != 4; column += 3 * T.Count)
        {
            Strip<Size3>(left, right.From(0, column), result.From(0, column), rows, inner);
        }

        for (; columns - column > T.Count; column += 2 * T.Count)
        {
            Strip<Size2>(left, right.From(0, column), result.From(0, column), rows, inner);
        }

        if (column < columns)
        {
            Strip<Size1>(left, right.From(0, column), result.From(0, column), rows, inner);
        }
    }

    // The last tile is moved up to end at the last row, and computes some rows a second time.
    private static void Strip<TWidth>(in RealView a, in RealView b, in RealView c, int rows, int inner)
        where TWidth : struct, ITileSize
    {
        for (int row = 0; row < rows; row += Size6.Value)
        {
            Tile<TWidth>(a, b, c, Math.Min(row, rows - Size6.Value), inner);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Tile<TWidth>(in RealView a, in RealView b, in RealView c, int row, int inner)
        where TWidth : struct, ITileSize
    {
        Sums<TWidth> s0 = default, s1 = default, s2 = default, s3 = default, s4 = default, s5 = default;
        nint down = a.RowStep, down2 = 2 * down, along = a.ColumnStep, next = b.RowStep;
        float* upper = a[row], lower = a[row + 3], source = b.First;
        for (; inner > 0; inner--, upper += along, lower += along, source += next)
        {
            Sums<TWidth> factor = Sums<TWidth>.Load(source);
            s0 = s0.Add(*upper, factor);
            s1 = s1.Add(upper[down], factor);
            s2 = s2.Add(upper[down2], factor);
            s3 = s3.Add(*lower, factor);
            s4 = s4.Add(lower[down], factor);
            s5 = s5.Add(lower[down2], factor);
        }

        s0.Store(c[row]);
        s1.Store(c[row + 1]);
        s2.Store(c[row + 2]);
        s3.Store(c[row + 3]);
        s4.Store(c[row + 4]);
        s5.Store(c[row + 5]);
    }

    private static void Line(in RealView a, in RealView b, float* result, int inner, int columns)
    {
        int column = 0;
        for (; columns - column > 3 * T.Count; column += 4 * T.Count)
        {
            Sums<Size2> low = default, high = default;
            float* entry = a.First, source = b.First + column;
            for (int i = 0; i < inner; i++, entry += a.ColumnStep, source += b.RowStep)
            {
                low = low.Add(*entry, Sums<Size2>.Load(source));
                high = high.Add(*entry, Sums<Size2>.Load(source + (2 * T.Count)));
            }

            low.Store(result + column);
            high.Store(result + column + (2 * T.Count));
        }

        for (; column < columns; column += T.Count)
        {
            T sum = T.Zero;
            float* entry = a.First, source = b.First + column;
            for (int i = 0; i < inner; i++, entry += a.ColumnStep, source += b.RowStep)
            {
                sum = T.MultiplyAdd(T.Splat(*entry), T.Load(source), sum);
            }

            sum.Store(result + column);
        }
    }

    /// <summary>Up to three registers side by side.</summary>
    private readonly struct Sums<TWidth>(T first, T second, T third)
        where TWidth : struct, ITileSize
    {
        private readonly T first = first, second = second, third = third;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static Sums<TWidth> Load(float* source) => new(
            T.Load(source), TWidth.Value > 1 ? T.Load(source + T.Count) : default,
            TWidth.Value > 2 ? T.Load(source + (2 * T.Count)) : default);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Sums<TWidth> Add(float entry, Sums<TWidth> factor)
        {
            T scale = T.Splat(entry);
            return new(
                T.MultiplyAdd(scale, factor.first, first),
                TWidth.Value > 1 ? T.MultiplyAdd(scale, factor.second, second) : default,
                TWidth.Value > 2 ? T.MultiplyAdd(scale, factor.third, third) : default);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Store(float* destination)
        {
            first.Store(destination);
            if (TWidth.Value > 1)
            {
                second.Store(destination + T.Count);
            }

            if (TWidth.Value > 2)
            {
                third.Store(destination + (2 * T.Count));
            }
        }
    }
}
