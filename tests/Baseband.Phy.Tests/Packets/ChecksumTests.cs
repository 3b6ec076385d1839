using Baseband.Numerics;

namespace Baseband.Phy.Tests;

public sealed class ChecksumTests
{
    [Theory]
    [InlineData(CrcKind.Crc24A, 0xCDE703)]
    [InlineData(CrcKind.Crc16, 0x31C3)]
    [InlineData(CrcKind.None, 0)]
    public void The_check_value_is_the_standards(CrcKind kind, uint expected) =>
        Assert.Equal(expected, new Checksum(kind).Compute("123456789"u8));

    [Theory]
    [InlineData(CrcKind.Crc24A, 0x1864CFB)]
    [InlineData(CrcKind.Crc16, 0x11021)]
    public void The_table_matches_long_division(CrcKind kind, uint polynomial)
    {
        Checksum checksum = new(kind);
        SeededRandom random = new(1);
        for (int length = 0; length < 50; length++)
        {
            byte[] message = new byte[length];
            random.NextBytes(message);
            uint remainder = 0;
            for (int bit = 0; bit < (8 * length) + checksum.Bits; bit++)
            {
                remainder = (remainder << 1) | (bit < 8 * length ? (uint)(message[bit / 8] >> (7 - (bit % 8))) & 1 : 0);
                remainder ^= remainder >> checksum.Bits == 0 ? 0 : polynomial;
            }

            Assert.Equal(remainder, checksum.Compute(message));
        }
    }
}
