using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;

namespace Baseband.Numerics;

/// <summary>Four scattered records of four floats, with a register for each field. It brings lists of structs into the lanes.</summary>
internal readonly unsafe struct Quad(Lanes128 a, Lanes128 b, Lanes128 c, Lanes128 d)
{
    public readonly Lanes128 A = a, B = b, C = c, D = d;

    /// <summary>The same numbers with a register for each record, or the other way round.</summary>
    public Quad Transposed
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            Vector128<float> lowAC = ZipLow(A.Vector, C.Vector), lowBD = ZipLow(B.Vector, D.Vector);
            Vector128<float> highAC = ZipHigh(A.Vector, C.Vector), highBD = ZipHigh(B.Vector, D.Vector);
            return new(new(ZipLow(lowAC, lowBD)), new(ZipHigh(lowAC, lowBD)), new(ZipLow(highAC, highBD)), new(ZipHigh(highAC, highBD)));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Quad Load(void* first, void* second, void* third, void* fourth) => new Quad(
        Lanes128.Load((float*)first), Lanes128.Load((float*)second), Lanes128.Load((float*)third), Lanes128.Load((float*)fourth))
        .Transposed;

    /// <summary>Loads records that follow each other.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Quad Load(void* first) => Load(first, (float*)first + 4, (float*)first + 8, (float*)first + 12);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Store(void* first, void* second, void* third, void* fourth)
    {
        Quad records = Transposed;
        records.A.Store((float*)first);
        records.B.Store((float*)second);
        records.C.Store((float*)third);
        records.D.Store((float*)fourth);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Store(void* first) => Store(first, (float*)first + 4, (float*)first + 8, (float*)first + 12);

    /// <summary>Writes only two fields of each record, which lie so many floats apart.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void StorePairs(Lanes128 left, Lanes128 right, float* first, int apart)
    {
        Vector128<double> low = ZipLow(left.Vector, right.Vector).AsDouble(), high = ZipHigh(left.Vector, right.Vector).AsDouble();
        Unsafe.WriteUnaligned(first, low.ToScalar());
        Unsafe.WriteUnaligned(first + apart, low.GetElement(1));
        Unsafe.WriteUnaligned(first + (2 * apart), high.ToScalar());
        Unsafe.WriteUnaligned(first + (3 * apart), high.GetElement(1));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<float> ZipLow(Vector128<float> a, Vector128<float> b) =>
        Sse.IsSupported ? Sse.UnpackLow(a, b)
        : AdvSimd.Arm64.IsSupported ? AdvSimd.Arm64.ZipLow(a, b)
        : Vector128.Create(a[0], b[0], a[1], b[1]);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<float> ZipHigh(Vector128<float> a, Vector128<float> b) =>
        Sse.IsSupported ? Sse.UnpackHigh(a, b)
        : AdvSimd.Arm64.IsSupported ? AdvSimd.Arm64.ZipHigh(a, b)
        : Vector128.Create(a[2], b[2], a[3], b[3]);
}
