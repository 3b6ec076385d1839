using Baseband.Numerics;

namespace Baseband.Phy.Tests;

public sealed class PolarTests
{
    private static readonly Effort Single = new(0, 1), Listed = new(float.PositiveInfinity, 9);

    [Fact]
    public void A_known_payload_gives_the_air_interfaces_bits()
    {
        byte[] bits = new byte[252];
        new PacketCodec(Coded(252, 9)).Encode("123456789"u8, bits);
        Assert.Equal(0xA6E1D0C1044C457D, bits[..64].Aggregate(0ul, (sum, bit) => (sum << 1) | bit));
    }

    // Puncturing by both rules, shortening, repetition, several codewords, fillers and a tail, at rates from 1/30 to 0.98.
    [Theory]
    [InlineData(68, 1, Modulation.Qpsk)]
    [InlineData(34, 1, Modulation.Qpsk)]
    [InlineData(252, 10, Modulation.Qpsk)]
    [InlineData(252, 14, Modulation.Qam16)]
    [InlineData(252, 28, Modulation.Qpsk)]
    [InlineData(308, 13, Modulation.Qpsk)]
    [InlineData(532, 14, Modulation.Qam16)]
    [InlineData(1000, 1, Modulation.Qpsk)]
    [InlineData(2660, 163, Modulation.Qpsk)]
    [InlineData(4004, 372, Modulation.Qam16)]
    public void Every_width_corrects_errors_and_leaves_the_bits_as_sent(int bits, int bytes, Modulation modulation)
    {
        foreach (int width in new[] { 128, 256, 512 })
        {
            NoisyPackets link = new(Coded(bits, bytes, modulation), width);
            for (int packet = 0; packet < 20; packet++)
            {
                link.Send((packet == 0 ? 100 : 3) * link.Decoder.Format.PassSinr);
                float[] before = link.Descrambled;
                Assert.True(link.Decode(Listed).Passed);
                Assert.Equal(link.Sent, link.Received);
                Assert.Equal(before.Select((llr, bit) => MathF.CopySign(llr, 0.5f - link.Bits[bit])), link.Descrambled);
            }
        }
    }

    [Theory]
    [InlineData(252, 14)]
    [InlineData(308, 7)]
    [InlineData(1316, 60)]
    public void The_decoders_lose_what_a_plain_list_decoder_loses(int bits, int bytes)
    {
        NoisyPackets link = new(Coded(bits, bytes));
        var format = (PolarFormat)link.Decoder.Format;
        int packets = 30_000 / bits, single = 0, listed = 0, plainListed = 0;
        for (int packet = 0; packet < packets; packet++)
        {
            link.Send(1.2 * format.PassSinr);
            float[] llr = link.Descrambled;
            plainListed += PlainListDecoder.Finds(format, llr, link.Bits, paths: 8) ? 1 : 0;
            bool passed = link.Decode(Single).Passed;
            Assert.Equal(PlainListDecoder.Finds(format, llr, link.Bits, paths: 1), passed);
            single += passed ? 1 : 0;
            listed += passed || link.Decode(Listed).Passed ? 1 : 0;
        }

        Assert.InRange(listed - plainListed, -1, 2);
        Assert.InRange(listed - single, packets / 10, packets);
    }

    [Theory]
    [InlineData(0f)]
    [InlineData(0.01f)]
    [InlineData(float.NaN)]
    public void Llrs_that_say_nothing_are_no_packet_of_zeros(float value)
    {
        NoisyPackets link = new(Coded(252, 14) with { Scrambling = false });
        link.Llr.Flat.Fill(value);
        Assert.False(link.Decode(Listed).Passed);
    }

    [Fact]
    public void Unchanged_llrs_are_neither_charged_nor_listed_again()
    {
        NoisyPackets link = new(Coded(252, 14));
        SeededRandom random = new(3);
        foreach (ref float llr in link.Llr.Flat)
        {
            llr = (float)(10 * (random.NextDouble() - 0.5));
        }

        PacketMemory memory = default;
        Assert.Equal(new(false, 9), link.Decode(Listed, ref memory));
        Assert.Equal(new(false, 0), link.Decode(Listed, ref memory));
    }

    [Theory]
    [InlineData(1e-8f)]
    [InlineData(float.PositiveInfinity)]
    public void The_public_codec_takes_llrs_of_any_scale_without_allocating(float scale)
    {
        Cell cell = Coded(252, 14);
        NoisyPackets link = new(cell);
        link.Send(6);
        float[] llr = [.. Enumerable.Range(0, 252).Select(bit => scale * link.Decoder.Format.At(link.Llr, bit))];
        (PacketCodec codec, BlockResult result) = (new(cell), new(cell, 1, detailed: true));
        Assert.True(codec.Decode(NoisyPackets.User, llr, result));
        Assert.Equal(link.Sent, result.Payload(NoisyPackets.User).ToArray());
        long before = GC.GetAllocatedBytesForCurrentThread();
        bool passedForAnother = codec.Decode(0, llr, result);
        Assert.Equal((false, before), (passedForAnother, GC.GetAllocatedBytesForCurrentThread()));
    }

    [Theory]
    [InlineData(252, 29, "payload_bytes is 29; use 1 to 28")]
    [InlineData(252, int.MaxValue, "use 1 to 28")]
    [InlineData(252, null, "payload_bytes is missing; use 1 to 28")]
    [InlineData(20000, 5, "payload_bytes is 5; use 88 to ")]
    [InlineData(32, 1, "use a larger block")]
    public void Sizes_that_do_not_fit_are_refused_with_the_range_that_does(int bits, int? bytes, string message) =>
        Assert.Contains(message, Assert.Throws<BasebandException>(Coded(bits, bytes).Validate).Message, StringComparison.Ordinal);

    [Fact]
    public void A_coded_cell_gets_more_rounds_unless_they_are_set()
    {
        Assert.Equal((32, 96), (new ReceiverOptions().MaxRoundsFor(CellTests.Valid), new ReceiverOptions().MaxRoundsFor(Coded(252, 14))));
        Assert.Equal(32, new ReceiverOptions { MaxRounds = 32 }.MaxRoundsFor(Coded(252, 14)));
    }

    private static Cell Coded(int bits, int? bytes, Modulation modulation = Modulation.Qpsk) => CellTests.Valid with
    {
        Block = new(1, CellTests.Valid.Pilots.Length + (bits / Constellation.BitsPerSymbol(modulation))),
        Modulation = modulation,
        Code = ChannelCode.Polar,
        CodedPayloadBytes = bytes,
    };
}
