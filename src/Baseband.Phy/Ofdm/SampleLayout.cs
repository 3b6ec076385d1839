using System.Numerics;
using System.Runtime.InteropServices;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>
/// Samples as the kernels read them: rows of one sample for each channel, each a pair of 16-bit integers or of floats.
/// <see cref="SampleConverter"/> brings every other type into one of the two.
/// </summary>
internal readonly record struct SampleLayout(bool IsInt16, int Channels)
{
    /// <summary>Bytes that must be readable after the last row, since a kernel loads whole registers and masks the excess.</summary>
    public const int Slack = Simd.MaxLanes * 8;

    public int SampleBytes => IsInt16 ? 4 : 8;

    public int RowBytes => SampleBytes * Channels;

    /// <summary>The layout that holds a type without loss, as far as single precision can.</summary>
    public static SampleLayout Of(SampleFormat format, int channels) => new(format.BytesPerPart <= 2, channels);

    /// <summary>The bytes that a kernel needs for so many rows.</summary>
    public int BytesFor(int rows) => checked((rows * RowBytes) + Slack);

    /// <summary>The first channel with a NaN or an infinity in some rows of floats, or -1.</summary>
    public int FindNotFinite(ReadOnlySpan<byte> samples, int rows)
    {
        ReadOnlySpan<float> parts = MemoryMarshal.Cast<byte, float>(samples[..(rows * RowBytes)]);
        int at = 0;
        while (at <= parts.Length - Vector<float>.Count && Vector.AllWhereAllBitsSet(Vector.IsFinite(new Vector<float>(parts[at..]))))
        {
            at += Vector<float>.Count;
        }

        while (at < parts.Length && float.IsFinite(parts[at]))
        {
            at++;
        }

        return at < parts.Length ? at / 2 % Channels : -1;
    }

    /// <summary>A row whose bits are all set in the channels' lanes, and clear in the padding.</summary>
    public RealMatrix CreateMask()
    {
        RealMatrix mask = new(1, Channels);
        mask.Row(0).Fill(BitConverter.Int32BitsToSingle(-1));
        return mask;
    }
}
