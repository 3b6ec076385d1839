using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Baseband.Numerics;

/// <summary>Transposes planes in register-sized squares.</summary>
internal static unsafe class Transposition
{
    /// <summary>The rows that <see cref="Scale"/> takes. They make a cache line of each row that it writes.</summary>
    public const int Band = Simd.MaxLanes;

    /// <summary>Writes a source of [rows, columns] as [columns, rows].</summary>
    public static void Copy(in ComplexView source, in ComplexView destination, int rows, int columns)
    {
        Copy(source.Re, source.RowStep, destination.Re, destination.RowStep, rows, columns);
        Copy(source.Im, source.RowStep, destination.Im, destination.RowStep, rows, columns);
    }

    /// <summary>The same for one plane. It only moves bits, so the entries need not be floats, nor aligned.</summary>
    public static void Copy(float* source, nint sourceStep, float* destination, nint destinationStep, int rows, int columns)
    {
        int height = Avx.IsSupported ? 8 : 4;
        if (rows < height || columns < 4)
        {
            for (int row = 0; row < rows; row++)
            {
                for (int column = 0; column < columns; column++)
                {
                    destination[(column * destinationStep) + row] = source[(row * sourceStep) + column];
                }
            }

            return;
        }

        // The last square each way is moved back to end at the edge, and overlaps its neighbour.
        for (int nextRow = 0; nextRow < rows; nextRow += height)
        {
            nint row = Math.Min(nextRow, rows - height);
            for (int nextColumn = 0; nextColumn < columns; nextColumn += 4)
            {
                nint column = Math.Min(nextColumn, columns - 4);
                float* from = source + (row * sourceStep) + column, to = destination + (column * destinationStep) + row;
                _ = Avx.IsSupported
                    ? EightByFour(from, sourceStep, to, destinationStep, null)
                    : FourByFour(from, sourceStep, to, destinationStep, null);
            }
        }
    }

    /// <summary>
    /// Transposes a <see cref="Band"/> of rows with each column times its scale, and adds the squares that each column had to its energy.
    /// The columns are rounded up to fours. The next band is fetched meanwhile.
    /// </summary>
    public static void Scale(in ComplexView source, in ComplexView destination, int columns, float* scales, float* energies)
    {
        ScalePlane(source.Re, source.RowStep, destination.Re, destination.RowStep, columns, scales, energies);
        ScalePlane(source.Im, source.RowStep, destination.Im, destination.RowStep, columns, scales, energies);
    }

    private static void ScalePlane(float* from, nint step, float* to, nint toStep, int columns, float* scales, float* energies)
    {
        float* ahead = from + (Band * step);
        for (nint column = 0; column < columns; column += 4, from += 4, to += 4 * toStep, ahead += 4 * Band)
        {
            Simd.Prefetch(ahead);
            Simd.Prefetch(ahead + Band);
            Simd.Prefetch(ahead + (2 * Band));
            Simd.Prefetch(ahead + (3 * Band));
            Vector128<float> energy = Vector128.Load(energies + column);
            for (nint row = 0; row < Band; row += 8)
            {
                energy += Avx.IsSupported
                    ? EightByFour(from + (row * step), step, to + row, toStep, scales + column)
                    : FourByFour(from + (row * step), step, to + row, toStep, scales + column)
                        + FourByFour(from + ((row + 4) * step), step, to + row + 4, toStep, scales + column);
            }

            energy.Store(energies + column);
        }
    }

    // Given scales, these apply them and return each column's squares.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<float> EightByFour(float* from, nint step, float* to, nint toStep, float* scales)
    {
        float* lower = from + (4 * step);
        Vector256<float> r0 = Vector256.Create(Vector128.Load(from), Vector128.Load(lower)), squares = default;
        Vector256<float> r1 = Vector256.Create(Vector128.Load(from + step), Vector128.Load(lower + step));
        Vector256<float> r2 = Vector256.Create(Vector128.Load(from + (2 * step)), Vector128.Load(lower + (2 * step)));
        Vector256<float> r3 = Vector256.Create(Vector128.Load(from + (3 * step)), Vector128.Load(lower + (3 * step)));
        if (scales != null)
        {
            Vector256<float> scale = Avx.BroadcastVector128ToVector256(scales);
            squares = Vector256.MultiplyAddEstimate(r0, r0, r1 * r1) + Vector256.MultiplyAddEstimate(r2, r2, r3 * r3);
            (r0, r1, r2, r3) = (r0 * scale, r1 * scale, r2 * scale, r3 * scale);
        }

        Vector256<float> low02 = Avx.UnpackLow(r0, r2), low13 = Avx.UnpackLow(r1, r3);
        Vector256<float> high02 = Avx.UnpackHigh(r0, r2), high13 = Avx.UnpackHigh(r1, r3);
        Avx.UnpackLow(low02, low13).Store(to);
        Avx.UnpackHigh(low02, low13).Store(to + toStep);
        Avx.UnpackLow(high02, high13).Store(to + (2 * toStep));
        Avx.UnpackHigh(high02, high13).Store(to + (3 * toStep));
        return squares.GetLower() + squares.GetUpper();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<float> FourByFour(float* from, nint step, float* to, nint toStep, float* scales)
    {
        Lanes128 r0 = Lanes128.Load(from), r1 = Lanes128.Load(from + step), squares = default;
        Lanes128 r2 = Lanes128.Load(from + (2 * step)), r3 = Lanes128.Load(from + (3 * step));
        if (scales != null)
        {
            Lanes128 scale = Lanes128.Load(scales);
            squares = Lanes128.MultiplyAdd(r0, r0, r1 * r1) + Lanes128.MultiplyAdd(r2, r2, r3 * r3);
            (r0, r1, r2, r3) = (r0 * scale, r1 * scale, r2 * scale, r3 * scale);
        }

        new Quad(r0, r1, r2, r3).Store(to, to + toStep, to + (2 * toStep), to + (3 * toStep));
        return squares.Vector;
    }
}
