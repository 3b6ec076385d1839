using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;

namespace Baseband.Numerics;

/// <summary>Builds something whose kernels are generic over the lane type.</summary>
internal interface ILanesFactory<out TResult>
{
    TResult Create<T>()
        where T : unmanaged, ILanes<T>;
}

/// <summary>The one place that picks the vector width.</summary>
internal static class Simd
{
    /// <summary>Floats in the widest register. Rows are padded to a multiple of it, so that no kernel has a tail.</summary>
    public const int MaxLanes = 16;

    /// <summary>The width that <see cref="Create"/> picks.</summary>
    public static int Bits => Vector512.IsHardwareAccelerated ? 512 : Vector256.IsHardwareAccelerated ? 256 : 128;

    /// <summary>The instructions behind <see cref="Bits"/>. Results are the same bit for bit wherever this name is the same.</summary>
    public static string InstructionSet =>
        Bits == 512 ? "AVX-512"
        : Bits == 256 ? "AVX2"
        : AdvSimd.IsSupported ? "NEON"
        : Sse2.IsSupported ? "SSE"
        : "software";

    /// <summary>Rounds a count of floats up to whole registers of any width.</summary>
    public static int Pad(int count) => (count + MaxLanes - 1) & -MaxLanes;

    /// <summary>Asks for a cache line ahead of its use, where the runtime has a way to. Any address will do.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static unsafe void Prefetch(void* address)
    {
        if (Sse.IsSupported)
        {
            Sse.Prefetch0(address);
        }
    }

    /// <summary>Asks for all the cache lines of a span.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static unsafe void Prefetch<T>(ReadOnlySpan<T> values)
        where T : unmanaged
    {
        fixed (T* first = values)
        {
            for (byte* line = (byte*)((nint)first & -64); Sse.IsSupported && line < first + values.Length; line += 64)
            {
                Prefetch(line);
            }
        }
    }

    /// <summary>Calls the factory with the widest lanes that this build and CPU accelerate.</summary>
    public static TResult Create<TFactory, TResult>(TFactory factory)
        where TFactory : struct, ILanesFactory<TResult> =>
        Vector512.IsHardwareAccelerated ? factory.Create<Lanes512>()
        : Vector256.IsHardwareAccelerated ? factory.Create<Lanes256>()
        : factory.Create<Lanes128>();
}
