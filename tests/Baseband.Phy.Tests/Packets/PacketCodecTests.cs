using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Phy.Tests;

public sealed class PacketCodecTests
{
    // Two pilots and 49 QPSK symbols: nine bytes, a CRC of 24 bits, and two bits of padding.
    private static readonly Cell Plain = CellTests.Valid with { Block = new(1, 51) };

    [Fact]
    public void A_packet_is_its_payload_then_the_crc_then_zeros()
    {
        byte[] bits = new byte[98];
        new PacketCodec(Plain).Encode("123456789"u8, bits);
        byte[] bytes = [.. "123456789"u8, 0xCD, 0xE7, 0x03];
        Assert.Equal(string.Concat(bytes.Select(value => $"{value:B8}")) + "00", string.Concat(bits));
    }

    [Fact]
    public void The_scrambler_starts_from_the_users_number_and_the_cell()
    {
        Cell cell = Plain with { CellId = 32767, UserIds = [65534, 0, 7] };
        Assert.Equal(GoldSequenceTests.Plain((65535 << 15) + 32767, 98), Scrambler(cell, 0));
        Assert.Equal(GoldSequenceTests.Plain(3 << 15, 98), Scrambler(Plain, 2));
        Assert.Equal(new byte[98], Scrambler(cell with { Scrambling = false }, 1));
    }

    [Theory]
    [InlineData("00", 1, 1, 2)]
    [InlineData("01", 1, -1, 2)]
    [InlineData("10", -1, 1, 2)]
    [InlineData("0000", 1, 1, 10)]
    [InlineData("0010", 3, 1, 10)]
    [InlineData("0101", 1, -3, 10)]
    [InlineData("1011", -3, 3, 10)]
    public void Bits_map_as_in_the_standard(string bits, int re, int im, int power) =>
        Assert.Equal(new Complex(re, im) / Math.Sqrt(power), Constellation.Map([.. bits.Select(bit => (byte)(bit - '0'))]));

    [Theory]
    [InlineData(Modulation.Qpsk, CrcKind.Crc24A)]
    [InlineData(Modulation.Qam16, CrcKind.Crc16)]
    [InlineData(Modulation.Qpsk, CrcKind.None)]
    public void A_packet_comes_back_and_any_one_error_fails_its_crc(Modulation modulation, CrcKind crc)
    {
        Cell cell = Plain with { Modulation = modulation, Crc = crc };
        PacketCodec codec = new(cell);
        byte[] payload = new byte[codec.PayloadBytes], bits = new byte[codec.Bits];
        var elements = new Complex[cell.Block.Elements];
        new SeededRandom(1).NextBytes(payload);
        codec.Encode(payload, bits);
        codec.Modulate(1, bits, elements);
        Assert.Equal(cell.Pilots.Row(1).ToArray(), elements[..2]);

        float[] llr = [.. elements[2..].SelectMany(x => modulation == Modulation.Qpsk
            ? new[] { x.Real, x.Imaginary }
            : [x.Real, x.Imaginary, 0.63 - Math.Abs(x.Real), 0.63 - Math.Abs(x.Imaginary)]).Select(value => (float)value)];
        BlockResult result = new(cell, 1, detailed: true);
        Assert.True(codec.Decode(1, llr, result));
        Assert.Equal(payload, result.Payload(1).ToArray());
        Assert.Equal(bits, result.Llr(1).ToArray().Select(value => (byte)(value < 0 ? 1 : 0)));
        Assert.Equal(crc == CrcKind.None, codec.Decode(0, llr, result));
        for (int bit = 0; bit < llr.Length; bit++)
        {
            llr[bit] = -llr[bit];
            bool unnoticed = crc == CrcKind.None || bit >= PacketFormat.Of(cell).CheckedBits;
            codec.Decode(1, llr, result);
            Assert.Equal(unnoticed ? PacketVerdict.Passed : PacketVerdict.Failed, result.Verdicts[1]);
            llr[bit] = -llr[bit];
        }
    }

    [Fact]
    public void Llrs_that_say_nothing_are_no_packet_of_zeros()
    {
        Cell cell = Plain with { Scrambling = false };
        Assert.False(new PacketCodec(cell).Decode(0, new float[98], new(cell, 1, detailed: false)));
    }

    [Fact]
    public void Spans_of_the_wrong_length_are_refused()
    {
        PacketCodec codec = new(Plain);
        Assert.Throws<ArgumentOutOfRangeException>(() => codec.Encode(new byte[8], new byte[98]));
        Assert.Throws<ArgumentOutOfRangeException>(() => codec.Modulate(0, new byte[98], new Complex[50]));
        Assert.Throws<ArgumentOutOfRangeException>(() => codec.Decode(0, new float[97], new(Plain, 1, detailed: false)));
    }

    private static byte[] Scrambler(Cell cell, int user) => GoldSequenceTests.Unpack(PacketFormat.Of(cell).Scrambler(user), cell.PacketBits);
}
