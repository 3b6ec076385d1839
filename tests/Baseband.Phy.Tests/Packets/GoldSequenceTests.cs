namespace Baseband.Phy.Tests;

public sealed class GoldSequenceTests
{
    [Theory]
    [InlineData(0, 1)]
    [InlineData(32769, 252)]
    [InlineData(12345678, 25)]
    [InlineData(int.MaxValue, 1001)]
    public void Leaping_matches_the_standards_recurrence(int seed, int length)
    {
        byte[] bytes = new byte[(length + 7) / 8];
        GoldSequence.Fill((uint)seed, bytes);
        Assert.Equal(Plain(seed, length), Unpack(bytes, length));
    }

    internal static byte[] Unpack(ReadOnlySpan<byte> bytes, int length)
    {
        byte[] packed = bytes.ToArray();
        return [.. Enumerable.Range(0, length).Select(bit => (byte)PacketFormat.Bit(packed, bit))];
    }

    /// <summary>TS 38.211 5.2.1, a bit at a time.</summary>
    internal static byte[] Plain(int seed, int length)
    {
        List<int> first = [1, .. new int[30]], second = [.. Enumerable.Range(0, 31).Select(i => (seed >> i) & 1)];
        for (int n = 0; n < 1600 + length; n++)
        {
            first.Add((first[n + 3] + first[n]) % 2);
            second.Add((second[n + 3] + second[n + 2] + second[n + 1] + second[n]) % 2);
        }

        return [.. Enumerable.Range(1600, length).Select(n => (byte)((first[n] + second[n]) % 2))];
    }
}
