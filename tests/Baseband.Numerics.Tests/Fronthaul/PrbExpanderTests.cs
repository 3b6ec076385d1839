using System.Numerics;

namespace Baseband.Numerics.Tests;

/// <summary>Random bytes are valid samples at every width, so they are read a bit at a time in double precision to compare.</summary>
public sealed class PrbExpanderTests
{
    private const int Prbs = 4;
    private const float Scale = 0.75f;

    private static readonly PrbCoding[] Codings = [.. Enumerable.Range(1, 32).Select(PrbCoding.FromId)];

    private readonly Random random = new(1);

    [Theory]
    [InlineData(1, 1, 48, 0)]
    [InlineData(4, 3, 5, 7)]
    [InlineData(16, 14, 12, 12)]
    [InlineData(19, 9, 1, 33)]
    [InlineData(130, 2, 20, 3)]
    public void Every_coding_matches_plain_doubles(int channels, int symbols, int width, int firstSubcarrier)
    {
        Array.ForEach(Codings, coding => Check(Draw(channels, symbols, coding), channels, width, firstSubcarrier));
        Check(Draw(channels, symbols, Codings), channels, width, firstSubcarrier);
    }

    [Fact]
    public void Packing_rounds_to_the_nearest_step_and_counts_what_it_clips()
    {
        float[] parts = [.. Enumerable.Range(0, 24).Select(_ => 0.4f * (random.NextSingle() - 0.5f))];
        byte[] packed = new byte[PrbCoding.MostBytes];
        foreach (PrbCoding coding in Codings.Where(coding => coding.Bits > 2))
        {
            Assert.Equal(0, coding.Pack(parts, packed));
            Assert.All(parts, (part, at) => Assert.Equal(part, Part(packed, coding, at), 0.5001 * coding.Step(packed[0] & 15)));
            Assert.Equal(parts.Select((_, at) => Math.Pow(Part(packed, coding, at), 2)).Sum() / 12, coding.Power(packed), 1e-12);
        }

        (parts[3], parts[8]) = (1.5f, -1.5f);
        Assert.Equal(2, new PrbCoding(IsBfp: false, 16).Pack(parts, packed));
    }

    private static double Part(ReadOnlySpan<byte> prb, PrbCoding coding, int index)
    {
        double value = 0;
        for (int digit = 0, bit = (coding.IsBfp ? 8 : 0) + (index * coding.Bits); digit < coding.Bits; digit++, bit++)
        {
            value = (2 * value) + (((prb[bit / 8] >> (7 - (bit % 8))) & 1) * (digit == 0 ? -1 : 1));
        }

        return value * Math.Pow(2, coding.IsBfp ? (prb[0] & 15) - 15 : 1 - coding.Bits);
    }

    private static void Check(PackedGrid grid, int channels, int width, int first)
    {
        ComplexMatrix[] blocks =
            [.. Enumerable.Range(0, ((12 * Prbs) - first) / width).Select(_ => new ComplexMatrix(grid.Symbols * width, channels))];
        (float[] energy, PrbExpander expander) = (new float[channels], new(channels));
        long allocated = GC.GetAllocatedBytesForCurrentThread();
        expander.Expand(grid, Scale, blocks, first, energy);
        Assert.Equal(allocated, GC.GetAllocatedBytesForCurrentThread());
        for (int channel = 0; channel < channels; channel++)
        {
            double sum = 0;
            for (int at = 0; at < grid.Symbols * blocks.Length * width; at++)
            {
                (int symbol, int k) = Math.DivRem(at, blocks.Length * width);
                (int stream, (int prb, int inPrb)) = ((symbol * channels) + channel, Math.DivRem(first + k, 12));
                ReadOnlySpan<byte> bytes = grid.Slots.AsSpan((stream * grid.ChannelBytes) + (prb * grid.SlotBytes));
                PrbCoding coding = PrbCoding.FromId(grid.Ids[(stream * Prbs) + prb]);
                Complex expected = Scale * new Complex(Part(bytes, coding, 2 * inPrb), Part(bytes, coding, (2 * inPrb) + 1));
                Assert.True(expected == blocks[k / width][(symbol * width) + (k % width), channel], "a value differs");
                sum += Math.Pow(expected.Magnitude, 2);
            }

            Assert.Equal(sum, energy[channel], 1e-5 * sum);
        }

        Assert.All(blocks, block => Assert.False(block.Re.Flat[channels..block.Stride].ContainsAnyExcept(0f)));
    }

    private PackedGrid Draw(int channels, int symbols, params PrbCoding[] codings)
    {
        int slot = codings.Max(coding => coding.Bytes);
        byte[] slots = new byte[(symbols * channels * Prbs * slot) + PrbExpander.OverRead];
        random.NextBytes(slots);
        byte[] ids = [.. random.GetItems(codings, symbols * channels * Prbs).Select(coding => coding.Id)];
        return new(symbols, slots, slot, Prbs * slot, ids, ids.Aggregate(0UL, (set, id) => set | (1UL << id)));
    }
}
