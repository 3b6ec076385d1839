using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;

namespace Baseband.Numerics;

/// <summary>Splits a register's worth of stored complex samples into real and imaginary lanes.</summary>
internal unsafe interface ISampleReader<T>
    where T : unmanaged, ILanes<T>
{
    /// <summary>Bytes in one sample.</summary>
    static abstract int Bytes { get; }

    /// <summary>What the values read must be multiplied by. Callers fold it into a factor that they have anyway.</summary>
    static abstract float Scale { get; }

    /// <param name="at">The first of <c>T.Count</c> samples.</param>
    /// <param name="peak">Tracks each lane's largest part, in a form that only <see cref="Peak"/> reads. It starts at zero.</param>
    static abstract ComplexLanes<T> Read(byte* at, ref T peak);

    /// <summary>The magnitude of each lane's largest part, scaled.</summary>
    static abstract T Peak(T tracked);
}

/// <summary>
/// Pairs of 16-bit integers. A pair is as wide as a float, so each part is moved to the top of its own lane, with no shuffle.
/// </summary>
internal readonly unsafe struct Int16Reader<T> : ISampleReader<T>
    where T : unmanaged, ILanes<T>
{
    public static int Bytes => 4;

    public static float Scale => 1f / (1L << 31);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ComplexLanes<T> Read(byte* at, ref T peak)
    {
        T pairs = T.Load((float*)at);
        peak = MaxMagnitude(peak, pairs);
        return Split(pairs);
    }

    public static T Peak(T tracked)
    {
        ComplexLanes<T> parts = Split(tracked);
        return T.Max(T.Abs(parts.Re), T.Abs(parts.Im)) * T.Splat(Scale);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ComplexLanes<T> Split(T pairs)
    {
        if (typeof(T) == typeof(Lanes512))
        {
            Vector512<int> bits = Unsafe.BitCast<T, Vector512<int>>(pairs);
            return new(
                Unsafe.BitCast<Vector512<float>, T>(Vector512.ConvertToSingle(bits << 16)),
                Unsafe.BitCast<Vector512<float>, T>(Vector512.ConvertToSingle(bits & Vector512.Create(-1 << 16))));
        }
        else if (typeof(T) == typeof(Lanes256))
        {
            Vector256<int> bits = Unsafe.BitCast<T, Vector256<int>>(pairs);
            return new(
                Unsafe.BitCast<Vector256<float>, T>(Vector256.ConvertToSingle(bits << 16)),
                Unsafe.BitCast<Vector256<float>, T>(Vector256.ConvertToSingle(bits & Vector256.Create(-1 << 16))));
        }
        else
        {
            Vector128<int> bits = Unsafe.BitCast<T, Vector128<int>>(pairs);
            return new(
                Unsafe.BitCast<Vector128<float>, T>(Vector128.ConvertToSingle(bits << 16)),
                Unsafe.BitCast<Vector128<float>, T>(Vector128.ConvertToSingle(bits & Vector128.Create(-1 << 16))));
        }
    }

    /// <summary>Compares unsigned, so that the magnitude of -32768, which wraps, still counts as the largest.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T MaxMagnitude(T peak, T pairs)
    {
        if (typeof(T) == typeof(Lanes512))
        {
            return Unsafe.BitCast<Vector512<ushort>, T>(Vector512.Max(
                Unsafe.BitCast<T, Vector512<ushort>>(peak), Vector512.Abs(Unsafe.BitCast<T, Vector512<short>>(pairs)).AsUInt16()));
        }
        else if (typeof(T) == typeof(Lanes256))
        {
            return Unsafe.BitCast<Vector256<ushort>, T>(Vector256.Max(
                Unsafe.BitCast<T, Vector256<ushort>>(peak), Vector256.Abs(Unsafe.BitCast<T, Vector256<short>>(pairs)).AsUInt16()));
        }
        else
        {
            return Unsafe.BitCast<Vector128<ushort>, T>(Vector128.Max(
                Unsafe.BitCast<T, Vector128<ushort>>(peak), Vector128.Abs(Unsafe.BitCast<T, Vector128<short>>(pairs)).AsUInt16()));
        }
    }
}

/// <summary>Pairs of floats.</summary>
internal readonly unsafe struct FloatReader<T> : ISampleReader<T>
    where T : unmanaged, ILanes<T>
{
    public static int Bytes => 8;

    public static float Scale => 1;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ComplexLanes<T> Read(byte* at, ref T peak)
    {
        ComplexLanes<T> value = Split((float*)at);
        peak = T.Max(peak, T.Max(T.Abs(value.Re), T.Abs(value.Im)));
        return value;
    }

    public static T Peak(T tracked) => tracked;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ComplexLanes<T> Split(float* at)
    {
        if (typeof(T) == typeof(Lanes512) && Avx512F.IsSupported)
        {
            Vector512<float> low = Vector512.Load(at), high = Vector512.Load(at + 16);
            return new(
                Unsafe.BitCast<Vector512<float>, T>(Avx512F.PermuteVar16x32x2(low, Vector512.CreateSequence(0, 2), high)),
                Unsafe.BitCast<Vector512<float>, T>(Avx512F.PermuteVar16x32x2(low, Vector512.CreateSequence(1, 2), high)));
        }
        else if (typeof(T) == typeof(Lanes256) && Avx.IsSupported)
        {
            // The shuffle works within 128-bit halves, so the loads put each half's samples in place first.
            Vector256<float> low = Vector256.Create(Vector128.Load(at), Vector128.Load(at + 8));
            Vector256<float> high = Vector256.Create(Vector128.Load(at + 4), Vector128.Load(at + 12));
            return new(
                Unsafe.BitCast<Vector256<float>, T>(Avx.Shuffle(low, high, 0b10_00_10_00)),
                Unsafe.BitCast<Vector256<float>, T>(Avx.Shuffle(low, high, 0b11_01_11_01)));
        }
        else if (typeof(T) == typeof(Lanes128) && Sse.IsSupported)
        {
            Vector128<float> low = Vector128.Load(at), high = Vector128.Load(at + 4);
            return new(
                Unsafe.BitCast<Vector128<float>, T>(Sse.Shuffle(low, high, 0b10_00_10_00)),
                Unsafe.BitCast<Vector128<float>, T>(Sse.Shuffle(low, high, 0b11_01_11_01)));
        }
        else if (typeof(T) == typeof(Lanes128) && AdvSimd.Arm64.IsSupported)
        {
            Vector128<float> low = Vector128.Load(at), high = Vector128.Load(at + 4);
            return new(
                Unsafe.BitCast<Vector128<float>, T>(AdvSimd.Arm64.UnzipEven(low, high)),
                Unsafe.BitCast<Vector128<float>, T>(AdvSimd.Arm64.UnzipOdd(low, high)));
        }
        else
        {
            return SplitInSoftware(at);
        }
    }

    private static ComplexLanes<T> SplitInSoftware(float* at)
    {
        float* parts = stackalloc float[2 * T.Count];
        for (int lane = 0; lane < T.Count; lane++)
        {
            parts[lane] = at[2 * lane];
            parts[T.Count + lane] = at[(2 * lane) + 1];
        }

        return ComplexLanes<T>.Load(parts, parts + T.Count);
    }
}

/// <summary>Feeds an FFT from interleaved samples, and tracks their peak on the way.</summary>
internal unsafe struct SampleSource<T, TReader>(byte* first, nint rowBytes) : IFftSource<T>
    where T : unmanaged, ILanes<T>
    where TReader : ISampleReader<T>
{
    private T peak;

    public readonly byte* First => first;

    public readonly nint Stride => rowBytes;

    public readonly T Peak => TReader.Peak(peak);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ComplexLanes<T> Read(byte* at) => TReader.Read(at, ref peak);
}
