using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Baseband.Phy;

/// <summary>What a list decoder does across its paths, which lie one to a lane of 256 bits.</summary>
/// <remarks>On narrower CPUs the runtime splits plain arithmetic over two registers, but shuffles have to be split here.</remarks>
internal static class PathLanes
{
    public const int Count = 8;

    /// <summary>Lane i gets the value of lane <paramref name="from"/>[i].</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<int> Take(Vector256<int> values, Vector256<int> from) => Avx2.IsSupported
        ? Avx2.PermuteVar8x32(values, from)
        : Vector256.Create(Take(values, from.GetLower()), Take(values, from.GetUpper()));

    /// <summary>The 8 smallest of 16 keys, in no order.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<int> Smallest(Vector256<int> some, Vector256<int> others) => Vector256.Min(Sort(some), ~Sort(~others));

    // A bitonic network. Each step meets the lanes that lie a distance apart, and gives the larger key to those in its mask.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<int> Sort(Vector256<int> keys)
    {
        keys = Exchange(keys, Neighbours(keys), 0b01100110);
        keys = Exchange(keys, Pairs(keys), 0b00111100);
        keys = Exchange(keys, Neighbours(keys), 0b01011010);
        keys = Exchange(keys, Vector256.Create(keys.GetUpper(), keys.GetLower()), 0b11110000);
        keys = Exchange(keys, Pairs(keys), 0b11001100);
        return Exchange(keys, Neighbours(keys), 0b10101010);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<int> Exchange(Vector256<int> keys, Vector256<int> met, [ConstantExpected] byte larger) => Avx2.IsSupported
        ? Avx2.Blend(Vector256.Min(keys, met), Vector256.Max(keys, met), larger)
        : Vector256.Create(
            Exchange(keys.GetLower(), met.GetLower(), larger), Exchange(keys.GetUpper(), met.GetUpper(), (byte)(larger >> 4)));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<int> Exchange(Vector128<int> keys, Vector128<int> met, byte larger) => Vector128.ConditionalSelect(
        Vector128.Equals(Vector128.Create((int)larger) & Vector128.Create(1, 2, 4, 8), Vector128<int>.Zero),
        Vector128.Min(keys, met),
        Vector128.Max(keys, met));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<int> Neighbours(Vector256<int> keys) => Avx2.IsSupported
        ? Avx2.Shuffle(keys, 0b10_11_00_01)
        : Vector256.Create(
            Vector128.Shuffle(keys.GetLower(), Vector128.Create(1, 0, 3, 2)), Vector128.Shuffle(keys.GetUpper(), Vector128.Create(1, 0, 3, 2)));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<int> Pairs(Vector256<int> keys) => Avx2.IsSupported
        ? Avx2.Shuffle(keys, 0b01_00_11_10)
        : Vector256.Create(
            Vector128.Shuffle(keys.GetLower(), Vector128.Create(2, 3, 0, 1)), Vector128.Shuffle(keys.GetUpper(), Vector128.Create(2, 3, 0, 1)));

    // A shuffle of bytes gives zero where its index is out of range.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<int> Take(Vector256<int> values, Vector128<int> from)
    {
        Vector128<byte> bytes = ((from * 0x04040404) + Vector128.Create(0x03020100)).AsByte();
        return (Vector128.Shuffle(values.GetLower().AsByte(), bytes)
            | Vector128.Shuffle(values.GetUpper().AsByte(), bytes - Vector128.Create((byte)16))).AsInt32();
    }
}
