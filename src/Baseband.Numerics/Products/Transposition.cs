using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;

namespace Baseband.Numerics;

/// <summary>Transposes planes in register-sized squares. Nothing outside the given shape is read or written.</summary>
internal static unsafe class Transposition
{
    /// <summary>
    /// Writes a source of [rows, columns] as [columns, rows], with each of its columns times a scale, if those are given.
    /// </summary>
    public static void Copy(in ComplexView source, in ComplexView destination, int rows, int columns, float* scales = null)
    {
        Copy(source.Re, source.RowStep, destination.Re, destination.RowStep, rows, columns, scales);
        Copy(source.Im, source.RowStep, destination.Im, destination.RowStep, rows, columns, scales);
    }

    /// <summary>The same for one plane. Without scales it only moves bits, so the entries need not be floats, nor aligned.</summary>
    public static void Copy(
        float* source, nint sourceStep, float* destination, nint destinationStep, int rows, int columns, float* scales = null)
    {
        int height = Avx.IsSupported ? 8 : 4;
        if (rows < height || columns < 4 || !(Sse.IsSupported || AdvSimd.Arm64.IsSupported))
        {
            for (int row = 0; row < rows; row++)
            {
                for (int column = 0; column < columns; column++)
                {
                    destination[(column * destinationStep) + row] =
                        scales == null ? source[(row * sourceStep) + column] : source[(row * sourceStep) + column] * scales[column];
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
                if (Avx.IsSupported)
                {
                    EightByFour(from, sourceStep, to, destinationStep, scales == null ? null : scales + column);
                }
                else
                {
                    FourByFour(from, sourceStep, to, destinationStep, scales == null ? null : scales + column);
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void EightByFour(float* from, nint step, float* to, nint toStep, float* scales)
    {
        float* lower = from + (4 * step);
        Vector256<float> r0 = Vector256.Create(Vector128.Load(from), Vector128.Load(lower));
        Vector256<float> r1 = Vector256.Create(Vector128.Load(from + step), Vector128.Load(lower + step));
        Vector256<float> r2 = Vector256.Create(Vector128.Load(from + (2 * step)), Vector128.Load(lower + (2 * step)));
        Vector256<float> r3 = Vector256.Create(Vector128.Load(from + (3 * step)), Vector128.Load(lower + (3 * step)));
        if (scales != null)
        {
            Vector256<float> scale = Avx.BroadcastVector128ToVector256(scales);
            (r0, r1, r2, r3) = (r0 * scale, r1 * scale, r2 * scale, r3 * scale);
        }

        Vector256<float> low02 = Avx.UnpackLow(r0, r2), low13 = Avx.UnpackLow(r1, r3);
        Vector256<float> high02 = Avx.UnpackHigh(r0, r2), high13 = Avx.UnpackHigh(r1, r3);
        Avx.UnpackLow(low02, low13).Store(to);
        Avx.UnpackHigh(low02, low13).Store(to + toStep);
        Avx.UnpackLow(high02, high13).Store(to + (2 * toStep));
        Avx.UnpackHigh(high02, high13).Store(to + (3 * toStep));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void FourByFour(float* from, nint step, float* to, nint toStep, float* scales)
    {
        Vector128<float> r0 = Vector128.Load(from), r1 = Vector128.Load(from + step);
        Vector128<float> r2 = Vector128.Load(from + (2 * step)), r3 = Vector128.Load(from + (3 * step));
        if (scales != null)
        {
            Vector128<float> scale = Vector128.Load(scales);
            (r0, r1, r2, r3) = (r0 * scale, r1 * scale, r2 * scale, r3 * scale);
        }

        Vector128<float> low02 = ZipLow(r0, r2), low13 = ZipLow(r1, r3), high02 = ZipHigh(r0, r2), high13 = ZipHigh(r1, r3);
        ZipLow(low02, low13).Store(to);
        ZipHigh(low02, low13).Store(to + toStep);
        ZipLow(high02, high13).Store(to + (2 * toStep));
        ZipHigh(high02, high13).Store(to + (3 * toStep));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<float> ZipLow(Vector128<float> a, Vector128<float> b) =>
        Sse.IsSupported ? Sse.UnpackLow(a, b) : AdvSimd.Arm64.ZipLow(a, b);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<float> ZipHigh(Vector128<float> a, Vector128<float> b) =>
        Sse.IsSupported ? Sse.UnpackHigh(a, b) : AdvSimd.Arm64.ZipHigh(a, b);
}
