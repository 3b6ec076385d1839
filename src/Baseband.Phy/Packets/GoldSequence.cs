namespace Baseband.Phy;

/// <summary>The length-31 Gold sequence of TS 38.211 5.2.1.</summary>
internal static class GoldSequence
{
    private const int Skipped = 1600;

    // The taps reach 3 bits ahead in a register of 31, so up to 28 new bits follow at once from the old ones.
    private const int Leap = 25;

    /// <summary>Writes the sequence for c_init = <paramref name="seed"/>, eight bits to a byte, most significant first.</summary>
    public static void Fill(uint seed, Span<byte> bytes)
    {
        uint first = 1, second = seed;
        for (int at = 0; at < Skipped; at += Leap)
        {
            Advance(ref first, ref second, Leap);
        }

        foreach (ref byte value in bytes)
        {
            // The registers hold their earliest bit lowest. The two products reverse a byte's bits.
            value = (byte)(((((byte)(first ^ second) * 0x80200802UL) & 0x0884422110UL) * 0x0101010101UL) >> 32);
            Advance(ref first, ref second, 8);
        }
    }

    private static void Advance(ref uint first, ref uint second, int bits)
    {
        first = Shift(first, first ^ (first >> 3), bits);
        second = Shift(second, second ^ (second >> 1) ^ (second >> 2) ^ (second >> 3), bits);
    }

    private static uint Shift(uint register, uint feedback, int bits) => (register >> bits) | ((feedback & ((1u << bits) - 1)) << (31 - bits));
}
