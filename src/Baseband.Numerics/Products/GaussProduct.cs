using System.Runtime.CompilerServices;

namespace Baseband.Numerics;

/// <summary>
/// A large complex product as three real ones, where the plain way takes four: (a + jb)(x + jy) = ax - by + j((a + b)(x + y) - ax - by).
/// </summary>
/// <remarks>The left factor is read in whole registers too, so it must start on one.</remarks>
internal static unsafe class GaussProduct<T>
    where T : unmanaged, ILanes<T>
{
    // With a shorter inner size the sums of the planes cost more than they save, and with a longer one they would not fit the stack.
    private const int LeastInner = 32, MostInner = 256, Room = 8192;

    private const int Height = 4, Width = 3;

    /// <summary>Writes as many of the first columns of a × b as it is faster for, and returns their number.</summary>
    [SkipLocalsInit]
    public static int Multiply(in ComplexView a, in ComplexView b, in ComplexView c, int rows, int inner, int columns)
    {
        int panel = Width * T.Count, taken = (columns + T.Count - 1) / panel * panel, padded = Simd.Pad(inner);
        if (inner is < LeastInner or > MostInner || rows < 4 * Height || taken < 2 * panel)
        {
            return 0;
        }

        float* left = stackalloc float[Room], right = stackalloc float[inner * panel];
        for (int first = 0, most = Room / padded & -Simd.MaxLanes; first < rows; first += most)
        {
            // The last rows are moved back to fill a tile, and some are then written twice.
            first = Math.Min(first, (rows - Height) & -Simd.MaxLanes);
            int count = Math.Min(most, rows - first);
            ComplexView part = a.From(first);
            (nint down, nint along) = a.ColumnStep == 1 ? (padded, 1) : (1, most);
            AddPlanes(a.ColumnStep == 1 ? part : part.Transposed, left, down * along, a.ColumnStep == 1 ? (count, inner) : (inner, count));
            for (int column = 0; column < taken; column += panel)
            {
                ComplexView strip = b.From(0, column), result = c.From(first, column);
                AddPlanes(strip, right, panel, (inner, panel));
                for (int next = 0; next < count; next += Height)
                {
                    int row = Math.Min(next, count - Height);
                    Tile<Size1>(part.From(row).Re, a.RowStep, a.ColumnStep, new(strip.Re, b.RowStep), result.From(row), inner);
                    Tile<Size2>(part.From(row).Im, a.RowStep, a.ColumnStep, new(strip.Im, b.RowStep), result.From(row), inner);
                    Tile<Size3>(left + (row * down), down, along, new(right, panel), result.From(row), inner);
                }
            }
        }

        return taken;
    }

    private static void AddPlanes(ComplexView source, float* sums, nint step, (int Rows, int Columns) shape)
    {
        for (int row = 0; row < shape.Rows; row++, source = source.From(1), sums += step)
        {
            for (nint at = 0; at < shape.Columns; at += T.Count)
            {
                (T.Load(source.Re + at) + T.Load(source.Im + at)).Store(sums + at);
            }
        }
    }

    // One tile of the first, second or third product.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Tile<TWhich>(float* a, nint down, nint along, RealView b, in ComplexView c, int inner)
        where TWhich : struct, ITileSize
    {
        T s00 = T.Zero, s01 = T.Zero, s02 = T.Zero, s10 = T.Zero, s11 = T.Zero, s12 = T.Zero;
        T s20 = T.Zero, s21 = T.Zero, s22 = T.Zero, s30 = T.Zero, s31 = T.Zero, s32 = T.Zero;
        nint down2 = 2 * down, down3 = 3 * down, next = (nint)(b[1] - b[0]);
        for (float* row = b[0], end = b[inner]; row < end; a += along, row += next)
        {
            T x = T.Load(row), y = T.Load(row + T.Count), z = T.Load(row + (2 * T.Count));
            Add(ref s00, ref s01, ref s02, T.Splat(*a), x, y, z);
            Add(ref s10, ref s11, ref s12, T.Splat(a[down]), x, y, z);
            Add(ref s20, ref s21, ref s22, T.Splat(a[down2]), x, y, z);
            Add(ref s30, ref s31, ref s32, T.Splat(a[down3]), x, y, z);
        }

        Finish<TWhich>(c, s00, s01, s02);
        Finish<TWhich>(c.From(1), s10, s11, s12);
        Finish<TWhich>(c.From(2), s20, s21, s22);
        Finish<TWhich>(c.From(3), s30, s31, s32);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Add(ref T first, ref T second, ref T third, T entry, T x, T y, T z)
    {
        first = T.MultiplyAdd(entry, x, first);
        second = T.MultiplyAdd(entry, y, second);
        third = T.MultiplyAdd(entry, z, third);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Finish<TWhich>(ComplexView row, T first, T second, T third)
        where TWhich : struct, ITileSize
    {
        Finish<TWhich>(row.Re, row.Im, first);
        Finish<TWhich>(row.Re + T.Count, row.Im + T.Count, second);
        Finish<TWhich>(row.Re + (2 * T.Count), row.Im + (2 * T.Count), third);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Finish<TWhich>(float* re, float* im, T product)
        where TWhich : struct, ITileSize
    {
        if (TWhich.Value == 1)
        {
            product.Store(re);
        }
        else if (TWhich.Value == 2)
        {
            (T.Load(re) + product).Store(im);
            (T.Load(re) - product).Store(re);
        }
        else
        {
            (product - T.Load(im)).Store(im);
        }
    }
}
