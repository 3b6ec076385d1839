using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.InteropServices;

namespace Baseband.Phy;

/// <summary>Brings samples of any complex SigMF type into their <see cref="SampleLayout"/>. The CPU is taken to be little-endian.</summary>
internal static class SampleConverter
{
    /// <summary>Whether the kernels read this type as it is stored.</summary>
    public static bool IsDirect(SampleFormat format) => format is { Type: SampleType.I16 or SampleType.F32, IsBigEndian: false };

    /// <summary>Converts whole parts.</summary>
    /// <param name="format">The stored type.</param>
    /// <param name="stored">The stored bytes, which are overwritten.</param>
    /// <param name="converted">Takes a 16-bit integer or a float for each part.</param>
    public static void Convert(SampleFormat format, Span<byte> stored, Span<byte> converted)
    {
        if (format.IsBigEndian)
        {
            SwapBytes(stored, format.BytesPerPart);
        }

        Span<float> floats = MemoryMarshal.Cast<byte, float>(converted);
        Span<short> shorts = MemoryMarshal.Cast<byte, short>(converted);
        switch (format.Type)
        {
            case SampleType.I16 or SampleType.F32:
                stored.CopyTo(converted);
                break;
            case SampleType.U16:
                FlipSigns(MemoryMarshal.Cast<byte, short>(stored), shorts);
                break;
            case SampleType.I8 or SampleType.U8:
                Widen(stored, shorts, (byte)(format.Type == SampleType.U8 ? 0x80 : 0));
                break;
            case SampleType.I32 or SampleType.U32:
                Scale(MemoryMarshal.Cast<byte, int>(stored), floats, format.Type == SampleType.U32 ? int.MinValue : 0);
                break;
            default:
                Narrow(MemoryMarshal.Cast<byte, double>(stored), floats);
                break;
        }
    }

    private static void SwapBytes(Span<byte> bytes, int width)
    {
        if (width == 2)
        {
            BinaryPrimitives.ReverseEndianness(MemoryMarshal.Cast<byte, short>(bytes), MemoryMarshal.Cast<byte, short>(bytes));
        }
        else if (width == 4)
        {
            BinaryPrimitives.ReverseEndianness(MemoryMarshal.Cast<byte, int>(bytes), MemoryMarshal.Cast<byte, int>(bytes));
        }
        else if (width == 8)
        {
            BinaryPrimitives.ReverseEndianness(MemoryMarshal.Cast<byte, long>(bytes), MemoryMarshal.Cast<byte, long>(bytes));
        }
    }

    // Subtracting half the range from an unsigned integer flips its top bit.
    private static void FlipSigns(ReadOnlySpan<short> from, Span<short> to)
    {
        int i = 0;
        for (; i <= from.Length - Vector<short>.Count; i += Vector<short>.Count)
        {
            (new Vector<short>(from[i..]) ^ new Vector<short>(short.MinValue)).CopyTo(to[i..]);
        }

        for (; i < from.Length; i++)
        {
            to[i] = (short)(from[i] ^ short.MinValue);
        }
    }

    private static void Widen(ReadOnlySpan<byte> from, Span<short> to, byte flip)
    {
        int i = 0;
        for (; i <= from.Length - Vector<byte>.Count; i += Vector<byte>.Count)
        {
            Vector.Widen(new Vector<byte>(from[i..]) ^ new Vector<byte>(flip), out Vector<ushort> low, out Vector<ushort> high);
            Vector.AsVectorInt16(low << 8).CopyTo(to[i..]);
            Vector.AsVectorInt16(high << 8).CopyTo(to[(i + Vector<short>.Count)..]);
        }

        for (; i < from.Length; i++)
        {
            to[i] = (short)((from[i] ^ flip) << 8);
        }
    }

    private static void Scale(ReadOnlySpan<int> from, Span<float> to, int flip)
    {
        const float Unit = 1f / (1L << 31);
        int i = 0;
        for (; i <= from.Length - Vector<int>.Count; i += Vector<int>.Count)
        {
            (Vector.ConvertToSingle(new Vector<int>(from[i..]) ^ new Vector<int>(flip)) * Unit).CopyTo(to[i..]);
        }

        for (; i < from.Length; i++)
        {
            to[i] = (from[i] ^ flip) * Unit;
        }
    }

    private static void Narrow(ReadOnlySpan<double> from, Span<float> to)
    {
        int i = 0;
        for (; i <= from.Length - Vector<float>.Count; i += Vector<float>.Count)
        {
            Vector.Narrow(new Vector<double>(from[i..]), new Vector<double>(from[(i + Vector<double>.Count)..])).CopyTo(to[i..]);
        }

        for (; i < from.Length; i++)
        {
            to[i] = (float)from[i];
        }
    }
}
