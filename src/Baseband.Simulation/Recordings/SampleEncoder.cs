using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.InteropServices;
using Baseband.Phy;

namespace Baseband.Simulation;

/// <summary>Writes samples to a stream in one of SigMF's complex types, in pieces that hold whole samples of every channel.</summary>
internal sealed class SampleEncoder
{
    private const int PieceBytes = 1 << 18;
    private readonly Stream output;
    private readonly SampleFormat format;
    private readonly int channels;
    private readonly byte[] buffer;
    private int filled;

    public SampleEncoder(Stream output, SampleFormat format, int channels)
    {
        RequireComplex(format);
        int bytes = channels * format.BytesPerSample;
        (this.output, this.format, this.channels, buffer) = (output, format, channels, new byte[((PieceBytes / bytes) + 1) * bytes]);
    }

    /// <summary>Real and imaginary parts so far that an integer type could not hold.</summary>
    public long Clipped { get; private set; }

    public static void RequireComplex(SampleFormat format) =>
        Cell.Require(!format.IsReal, $"{format} holds real samples; use a complex type such as cf32_le or ci16_le");

    /// <summary>Adds one sample of each channel, times a scale. An integer's full scale is 1.</summary>
    public void Add(ReadOnlySpan<float> re, ReadOnlySpan<float> im, float scale)
    {
        Span<byte> to = buffer.AsSpan(filled, channels * format.BytesPerSample);
        switch (format.Type)
        {
            case SampleType.F32: Floats(As<float>(to), re, im, scale); break;
            case SampleType.F64: Floats(As<double>(to), re, im, scale); break;
            case SampleType.I32: Integers(As<int>(to), re, im, scale); break;
            case SampleType.U32: Integers(As<uint>(to), re, im, scale); break;
            case SampleType.I16: Integers(As<short>(to), re, im, scale); break;
            case SampleType.U16: Integers(As<ushort>(to), re, im, scale); break;
            case SampleType.I8: Integers(As<sbyte>(to), re, im, scale); break;
            default: Integers(to, re, im, scale); break;
        }

        filled += to.Length;
        if (filled == buffer.Length)
        {
            Flush();
        }
    }

    public void Flush()
    {
        Span<byte> bytes = buffer.AsSpan(0, filled);
        switch (format.IsBigEndian == BitConverter.IsLittleEndian ? format.BytesPerPart : 1)
        {
            case 2: BinaryPrimitives.ReverseEndianness(As<short>(bytes), As<short>(bytes)); break;
            case 4: BinaryPrimitives.ReverseEndianness(As<int>(bytes), As<int>(bytes)); break;
            case 8: BinaryPrimitives.ReverseEndianness(As<long>(bytes), As<long>(bytes)); break;
        }

        filled = 0;
        output.Write(bytes);
    }

    private static Span<T> As<T>(Span<byte> bytes)
        where T : struct => MemoryMarshal.Cast<byte, T>(bytes);

    private static void Floats<T>(Span<T> to, ReadOnlySpan<float> re, ReadOnlySpan<float> im, float scale)
        where T : struct, IFloatingPoint<T>
    {
        for (int i = 0; i < to.Length / 2; i++)
        {
            (to[2 * i], to[(2 * i) + 1]) = (T.CreateTruncating(re[i] * scale), T.CreateTruncating(im[i] * scale));
        }
    }

    private void Integers<T>(Span<T> to, ReadOnlySpan<float> re, ReadOnlySpan<float> im, float scale)
        where T : struct, IBinaryInteger<T>, IMinMaxValue<T>
    {
        long least = long.CreateTruncating(T.MinValue), most = long.CreateTruncating(T.MaxValue), half = (most - least + 1) / 2;
        double toSteps = (double)scale * half;
        for (int i = 0; i < to.Length; i++)
        {
            long wanted = double.ConvertToIntegerNative<long>(Math.Round(((i & 1) == 0 ? re : im)[i >> 1] * toSteps)) + least + half;
            long held = Math.Clamp(wanted, least, most);
            Clipped += held == wanted ? 0 : 1;
            to[i] = T.CreateTruncating(held);
        }
    }
}
