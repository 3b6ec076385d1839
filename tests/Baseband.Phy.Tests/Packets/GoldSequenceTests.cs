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
        byte[] bits = new byte[length];
        GoldSequence.Fill((uint)seed, bits);
        Assert.Equal(Plain(seed, length), bits);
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
