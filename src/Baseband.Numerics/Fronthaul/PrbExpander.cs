using System.Numerics;
using System.Runtime.CompilerServices;

namespace Baseband.Numerics;

/// <summary>One symbol of every channel, still packed.</summary>
/// <param name="Slots">
/// [channel, resource block, byte], with <see cref="PrbExpander.OverRead"/> bytes after the last. A missing block is all zeros.
/// </param>
/// <param name="SlotBytes">From one resource block to the next.</param>
/// <param name="ChannelBytes">From one channel to the next: a multiple of 4.</param>
/// <param name="Ids">Each block's <see cref="PrbCoding.Id"/>, as [channel, resource block].</param>
/// <param name="IdSet">Has bit i set if some block's id is i.</param>
internal readonly record struct PackedSymbol(
    ReadOnlyMemory<byte> Slots, int SlotBytes, int ChannelBytes, ReadOnlyMemory<byte> Ids, ulong IdSet);

/// <summary>Expands packed resource blocks straight into the rows of a frame's blocks. Each thread has its own.</summary>
/// <remarks>
/// The packed bytes are transposed, not the floats, which are over three times as many. The channels are then in the lanes, so every lane
/// shifts by the same count, and no width needs a shuffle of its own. It uses <see cref="Vector{T}"/> since it needs integer lanes.
/// </remarks>
internal sealed unsafe class PrbExpander(int channels)
{
    public const int OverRead = 16;

    private const int MostWords = (PrbCoding.MostBytes + 3) / 4;

    private readonly RealMatrix words = new(MostWords, channels), windows = new(2 * MostWords, channels), gains = new(1, channels);
    private readonly int lanes = (channels + Vector<int>.Count - 1) & -Vector<int>.Count;

    /// <summary>Writes one row of each block in a range for each of its subcarriers.</summary>
    /// <param name="symbol">The packed symbol.</param>
    /// <param name="scale">Multiplies every value.</param>
    /// <param name="blocks">Neighbouring blocks, each as [element, channel].</param>
    /// <param name="width">Subcarriers in a block.</param>
    /// <param name="firstRow">The row of each block's first subcarrier.</param>
    /// <param name="firstSubcarrier">The subcarrier of the symbol at which the first block starts.</param>
    public void Expand(
        in PackedSymbol symbol, float scale, ReadOnlySpan<ComplexMatrix> blocks, int width, int firstRow, int firstSubcarrier)
    {
        int end = firstSubcarrier + (blocks.Length * width), prbs = symbol.Ids.Length / channels;
        ArgumentOutOfRangeException.ThrowIfNegative(firstRow | firstSubcarrier | symbol.ChannelBytes);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(end, prbs * PrbCoding.Subcarriers);
        ArgumentOutOfRangeException.ThrowIfGreaterThan((uint)symbol.SlotBytes, (uint)PrbCoding.MostBytes);
        ArgumentOutOfRangeException.ThrowIfLessThan(
            symbol.Slots.Length, ((channels - 1L) * symbol.ChannelBytes) + (prbs * symbol.SlotBytes) + OverRead);
        float** rows = stackalloc float*[2 * PrbCoding.Subcarriers];
        int wordCount = Math.Max((symbol.SlotBytes + 3) / 4, 4), block = 0, row = 0;
        bool isMixed = !BitOperations.IsPow2(symbol.IdSet);
        fixed (byte* slots = symbol.Slots.Span)
        {
            for (int subcarrier = firstSubcarrier; subcarrier < end;)
            {
                (int prb, int first) = Math.DivRem(subcarrier, PrbCoding.Subcarriers);
                int count = Math.Min(PrbCoding.Subcarriers - first, end - subcarrier);
                for (int k = 0; k < count; k++)
                {
                    ComplexMatrix target = blocks[block];
                    ArgumentOutOfRangeException.ThrowIfNotEqual(target.Columns, channels);
                    ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(firstRow + row, target.Rows);
                    rows[2 * k] = target.Re.At(firstRow + row);
                    rows[(2 * k) + 1] = target.Im.At(firstRow + row);
                    (block, row) = row + 1 == width ? (block + 1, 0) : (block, row + 1);
                }

                Transposition.Copy(
                    (float*)(slots + (prb * symbol.SlotBytes)), symbol.ChannelBytes / 4, words.At(0), words.Stride, channels, wordCount);
                CutWindows(wordCount);
                for (ulong left = symbol.IdSet; left != 0; left &= left - 1)
                {
                    PrbCoding coding = PrbCoding.FromId(BitOperations.TrailingZeroCount(left));
                    SetGains(coding, scale);
                    if (isMixed)
                    {
                        SilenceOthers(symbol.Ids.Span[prb..], prbs, coding.Id);
                    }

                    Write(coding, rows, first, count, adds: left != symbol.IdSet);
                }

                subcarrier += count;
            }
        }
    }

    /// <summary>Window m is the 32 bits from bit 16m on, as a number, so that any value lies whole in one of them.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void CutWindows(int wordCount)
    {
        nint stride = words.Stride;
        Vector<uint> upper = new(0xFFFF0000);
        for (int lane = 0; lane < lanes; lane += Vector<int>.Count)
        {
            ushort* from = (ushort*)(words.At(wordCount - 1) + lane);
            uint* to = (uint*)windows.At(2 * (wordCount - 1)) + lane;
            Vector<uint> after = default;
            for (int word = 0; word < wordCount; word++, from -= 2 * stride, to -= 2 * stride)
            {
                Vector<ushort> halves = Vector.Load(from);
                Vector<uint> swapped = Vector.AsVectorUInt32((halves << 8) | (halves >>> 8));
                ((swapped << 16) | (swapped >>> 16)).Store(to);
                ((swapped & upper) | Vector.AndNot(after, upper)).Store(to + stride);
                after = swapped;
            }
        }
    }

    /// <summary>A value is read from the top of a 32-bit number, so its gain takes out the shift as well.</summary>
    private void SetGains(PrbCoding coding, float scale)
    {
        Vector<float> least = new(scale * coding.Step(0) / (1L << (32 - coding.Bits)));
        Vector<int> exponentBits = new(coding.IsBfp ? 15 : 0), bias = new(127);
        float* lead = words.At(0), gain = gains.At(0);
        for (int lane = 0; lane < lanes; lane += Vector<int>.Count)
        {
            (least * Vector.AsVectorSingle(((Vector.Load((int*)lead + lane) & exponentBits) + bias) << 23)).Store(gain + lane);
        }
    }

    private void SilenceOthers(ReadOnlySpan<byte> ids, int step, byte id)
    {
        Span<float> gain = gains.Row(0);
        for (int channel = 0; channel < gain.Length; channel++)
        {
            gain[channel] = ids[channel * step] == id ? gain[channel] : 0;
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Write(PrbCoding coding, float** rows, int first, int count, bool adds)
    {
        int bits = coding.Bits, bit = (coding.IsBfp ? 8 : 0) + (2 * first * bits);
        Vector<int> top = new(-1 << (32 - bits));
        float* gain = gains.At(0);
        int* window = (int*)windows.At(0);
        (nint stride, nint end) = (windows.Stride, lanes);
        for (int k = 0; k < count; k++, bit += 2 * bits)
        {
            int* i = window + ((bit >> 4) * stride), q = window + (((bit + bits) >> 4) * stride);
            (int iShift, int qShift) = (bit & 15, (bit + bits) & 15);
            float* re = rows[2 * k], im = rows[(2 * k) + 1];
            for (nint lane = 0; lane < end; lane += Vector<int>.Count)
            {
                Vector<float> factor = Vector.Load(gain + lane);
                Vector<float> real = Vector.ConvertToSingle((Vector.Load(i + lane) << iShift) & top) * factor;
                Vector<float> imaginary = Vector.ConvertToSingle((Vector.Load(q + lane) << qShift) & top) * factor;
                if (adds)
                {
                    real += Vector.Load(re + lane);
                    imaginary += Vector.Load(im + lane);
                }

                real.Store(re + lane);
                imaginary.Store(im + lane);
            }
        }
    }
}
