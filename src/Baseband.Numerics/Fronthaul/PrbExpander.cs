using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace Baseband.Numerics;

/// <summary>Some symbols of every channel, still packed.</summary>
/// <param name="Symbols">How many.</param>
/// <param name="Slots">
/// [symbol, channel, resource block, byte], with <see cref="PrbExpander.OverRead"/> bytes after the last. A missing block is all zeros.
/// </param>
/// <param name="SlotBytes">From one resource block to the next.</param>
/// <param name="ChannelBytes">From one channel to the next: a multiple of 4.</param>
/// <param name="Ids">Each block's <see cref="PrbCoding.Id"/>, as [symbol, channel, resource block].</param>
/// <param name="IdSet">Has bit i set if some block's id is i.</param>
internal readonly record struct PackedGrid(int Symbols, byte[] Slots, int SlotBytes, int ChannelBytes, byte[] Ids, ulong IdSet);

/// <summary>Expands packed resource blocks straight into the rows of a frame's blocks. Each thread has its own.</summary>
/// <remarks>
/// The packed bytes are transposed, not the floats, which are over three times as many. The channels are then in the lanes, so every lane
/// shifts by the same count, and no width needs a shuffle of its own. Few channels would make short loops, so several symbols lie side by
/// side. It uses <see cref="Vector{T}"/> since it needs integer lanes.
/// </remarks>
internal sealed unsafe class PrbExpander
{
    public const int OverRead = 16;

    private const int MostWords = (PrbCoding.MostBytes + 3) / 4, LanesInCache = 128, RowsOfPrb = 2 * PrbCoding.Subcarriers;

    private readonly RealMatrix words, windows, gains, energies;
    private readonly int channels, lanes, symbolsAtOnce;

    public PrbExpander(int channels)
    {
        (this.channels, lanes) = (channels, (channels + Vector<int>.Count - 1) & -Vector<int>.Count);
        symbolsAtOnce = Math.Max(1, LanesInCache / lanes);

        // Rows that are no power of two apart stay out of each other's cache sets.
        int columns = (symbolsAtOnce * lanes) | Simd.MaxLanes;
        (words, windows, gains, energies) = (new(MostWords, columns), new(2 * MostWords, columns), new(1, columns), new(1, columns));
    }

    /// <summary>Writes every row of some blocks.</summary>
    /// <param name="grid">The packed symbols.</param>
    /// <param name="scale">Multiplies every value.</param>
    /// <param name="blocks">Neighbouring blocks, each as [element, channel].</param>
    /// <param name="firstSubcarrier">The subcarrier at which the first block starts.</param>
    /// <param name="energy">Each channel's sum of squared magnitudes is added to this.</param>
    public void Expand(in PackedGrid grid, float scale, ReadOnlySpan<ComplexMatrix> blocks, int firstSubcarrier, Span<float> energy)
    {
        int width = blocks[0].Rows / grid.Symbols, end = firstSubcarrier + (blocks.Length * width);
        Require(grid, blocks, width, firstSubcarrier);
        float** rows = stackalloc float*[2 * RowsOfPrb];
        FetchInput(grid, firstSubcarrier / PrbCoding.Subcarriers, (end - 1) / PrbCoding.Subcarriers);
        energies.Clear();
        for (int subcarrier = firstSubcarrier; subcarrier < end;)
        {
            (int prb, int first) = Math.DivRem(subcarrier, PrbCoding.Subcarriers);
            int count = Math.Min(PrbCoding.Subcarriers - first, end - subcarrier);
            FindRows(blocks, width, subcarrier - firstSubcarrier, count, rows);
            FindRows(blocks, width, subcarrier + count - firstSubcarrier, count, rows + RowsOfPrb);

            for (int symbol = 0; symbol < grid.Symbols; symbol += symbolsAtOnce)
            {
                int symbols = Math.Min(symbolsAtOnce, grid.Symbols - symbol);
                Expand(grid, scale, prb, new(rows, (nint)width * blocks[0].Stride, first, count, symbol, symbols));
            }

            subcarrier += count;
        }

        for (int symbol = 0; symbol < symbolsAtOnce; symbol++)
        {
            ReadOnlySpan<float> sums = energies.Flat.Slice(symbol * lanes, channels);
            for (int channel = 0; channel < sums.Length; channel++)
            {
                energy[channel] += sums[channel];
            }
        }
    }

    /// <summary>Finds some subcarriers' real and imaginary rows in symbol 0. Beyond the last block, it repeats that one's.</summary>
    private static void FindRows(ReadOnlySpan<ComplexMatrix> blocks, int width, int first, int count, float** rows)
    {
        (int block, int row) = Math.DivRem(first, width);
        for (int k = 0; k < count; k++)
        {
            ComplexMatrix target = blocks[Math.Min(block, blocks.Length - 1)];
            rows[2 * k] = target.Re.At(row);
            rows[(2 * k) + 1] = target.Im.At(row);
            (block, row) = row + 1 == width ? (block + 1, 0) : (block, row + 1);
        }
    }

    /// <summary>The streams are too many for the processor to see that each is read in order.</summary>
    private void FetchInput(in PackedGrid grid, int firstPrb, int lastPrb)
    {
        int bytes = (lastPrb + 1 - firstPrb) * grid.SlotBytes;
        fixed (byte* slots = &grid.Slots[firstPrb * grid.SlotBytes])
        {
            for (nint stream = 0; Sse.IsSupported && bytes < grid.ChannelBytes / 2 && stream < grid.Symbols * channels; stream++)
            {
                for (int at = 0; at < bytes + 64; at += 64)
                {
                    Sse.Prefetch1(slots + (stream * grid.ChannelBytes) + at);
                }
            }
        }
    }

    private void Require(in PackedGrid grid, ReadOnlySpan<ComplexMatrix> blocks, int width, int firstSubcarrier)
    {
        long streams = (long)grid.Symbols * channels, prbs = grid.Ids.Length / streams;
        ArgumentOutOfRangeException.ThrowIfNegative(firstSubcarrier | grid.ChannelBytes | grid.Symbols);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(firstSubcarrier + (blocks.Length * width), prbs * PrbCoding.Subcarriers);
        ArgumentOutOfRangeException.ThrowIfGreaterThan((uint)grid.SlotBytes, (uint)PrbCoding.MostBytes);
        ArgumentOutOfRangeException.ThrowIfLessThan(
            grid.Slots.Length, ((streams - 1) * grid.ChannelBytes) + (prbs * grid.SlotBytes) + OverRead);
        foreach (ComplexMatrix block in blocks)
        {
            ArgumentOutOfRangeException.ThrowIfNotEqual(block.Columns, channels);
            ArgumentOutOfRangeException.ThrowIfNotEqual(block.Rows, width * grid.Symbols);
        }
    }

    private void Expand(in PackedGrid grid, float scale, int prb, in Patch patch)
    {
        int wordCount = Math.Max((grid.SlotBytes + 3) / 4, 4), together = lanes == channels ? patch.Symbols : 1;
        fixed (byte* slots = &grid.Slots[((long)patch.FirstSymbol * channels * grid.ChannelBytes) + (prb * grid.SlotBytes)])
        {
            for (int symbol = 0; symbol < patch.Symbols; symbol += together)
            {
                Transposition.Copy(
                    (float*)(slots + ((nint)symbol * channels * grid.ChannelBytes)), grid.ChannelBytes / 4, words.At(0) + (symbol * lanes),
                    words.Stride, together * channels, wordCount);
            }
        }

        CutWindows(wordCount, patch.Symbols * lanes);
        for (ulong left = grid.IdSet; left != 0; left &= left - 1)
        {
            PrbCoding coding = PrbCoding.FromId(BitOperations.TrailingZeroCount(left));
            SetGains(coding, scale, patch.Symbols * lanes);
            if (!BitOperations.IsPow2(grid.IdSet))
            {
                SilenceOthers(grid, prb, patch, coding.Id);
            }

            for (int k = 0; k < patch.Subcarriers; k++)
            {
                Write(coding, patch, k, adds: left != grid.IdSet);
            }
        }
    }

    /// <summary>Window m is the 32 bits from bit 16m on, as a number, so that any value lies whole in one of them.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void CutWindows(int wordCount, int count)
    {
        nint stride = words.Stride;
        Vector<uint> upper = new(0xFFFF0000);
        for (int lane = 0; lane < count; lane += Vector<int>.Count)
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
    private void SetGains(PrbCoding coding, float scale, int count)
    {
        Vector<float> least = new(scale * coding.Step(0) / (1L << (32 - coding.Bits)));
        Vector<int> exponentBits = new(coding.IsBfp ? 15 : 0), bias = new(127);
        float* lead = words.At(0), gain = gains.At(0);
        for (int lane = 0; lane < count; lane += Vector<int>.Count)
        {
            (least * Vector.AsVectorSingle(((Vector.Load((int*)lead + lane) & exponentBits) + bias) << 23)).Store(gain + lane);
        }
    }

    private void SilenceOthers(in PackedGrid grid, int prb, in Patch patch, byte id)
    {
        int prbs = grid.Ids.Length / (grid.Symbols * channels), at = (patch.FirstSymbol * channels * prbs) + prb;
        for (int symbol = 0; symbol < patch.Symbols; symbol++)
        {
            Span<float> gain = gains.Flat.Slice(symbol * lanes, channels);
            for (int channel = 0; channel < gain.Length; channel++, at += prbs)
            {
                gain[channel] = grid.Ids[at] == id ? gain[channel] : 0;
            }
        }
    }

    /// <summary>Writes one subcarrier of the patch.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Write(PrbCoding coding, in Patch patch, int k, bool adds)
    {
        int iBit = (coding.IsBfp ? 8 : 0) + (2 * (patch.FirstSubcarrier + k) * coding.Bits), qBit = iBit + coding.Bits;
        (int iShift, int qShift, nint width, nint step) = (iBit & 15, qBit & 15, lanes, patch.SymbolStep - lanes);
        Vector<int> top = new(-1 << (32 - coding.Bits));
        int* i = (int*)windows.At(iBit >> 4), q = (int*)windows.At(qBit >> 4);
        float* re = patch.Rows[2 * k] + (patch.FirstSymbol * patch.SymbolStep), gain = gains.At(0), energy = energies.At(0);
        float* im = patch.Rows[(2 * k) + 1] + (patch.FirstSymbol * patch.SymbolStep);
        nint reAhead = (nint)(patch.Rows[RowsOfPrb + (2 * k)] - patch.Rows[2 * k]);
        nint imAhead = (nint)(patch.Rows[RowsOfPrb + (2 * k) + 1] - patch.Rows[(2 * k) + 1]);
        for (nint lane = 0, last = patch.Symbols * width; lane < last; re += step, im += step)
        {
            for (nint end = lane + width; lane < end; lane += Vector<int>.Count)
            {
                // A wide frame is larger than the caches, and waiting for its lines would take longer than all else.
                if (Sse.IsSupported)
                {
                    Sse.Prefetch1(re + lane + reAhead);
                    Sse.Prefetch1(im + lane + imAhead);
                }

                Vector<float> factor = Vector.Load(gain + lane);
                Vector<float> real = Vector.ConvertToSingle((Vector.Load(i + lane) << iShift) & top) * factor;
                Vector<float> imaginary = Vector.ConvertToSingle((Vector.Load(q + lane) << qShift) & top) * factor;
                Vector.MultiplyAddEstimate(real, real, Vector.MultiplyAddEstimate(imaginary, imaginary, Vector.Load(energy + lane)))
                    .Store(energy + lane);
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

    /// <summary>Some subcarriers of a resource block, in some symbols.</summary>
    /// <param name="rows">For each subcarrier, its real and its imaginary row in symbol 0. Those of the next patch follow.</param>
    /// <param name="symbolStep">Floats from a row to that of the next symbol.</param>
    /// <param name="firstSubcarrier">Within the resource block.</param>
    /// <param name="subcarriers">How many.</param>
    /// <param name="firstSymbol">Within the grid.</param>
    /// <param name="symbols">How many.</param>
    private readonly struct Patch(float** rows, nint symbolStep, int firstSubcarrier, int subcarriers, int firstSymbol, int symbols)
    {
        public readonly float** Rows = rows;
        public readonly nint SymbolStep = symbolStep;
        public readonly int FirstSubcarrier = firstSubcarrier, Subcarriers = subcarriers, FirstSymbol = firstSymbol, Symbols = symbols;
    }
}
