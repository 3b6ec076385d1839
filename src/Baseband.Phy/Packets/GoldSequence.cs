namespace Baseband.Phy;

/// <summary>The length-31 Gold sequence of TS 38.211 5.2.1.</summary>
internal static class GoldSequence
{
    private const int Skipped = 1600;

    // The taps reach 3 bits ahead in a register of 31, so up to 28 new bits follow at once from the old ones.
    private const int Leap = 25;

    /// <summary>Writes the sequence for c_init = <paramref name="seed"/>, one bit to a byte.</summary>
    public static void Fill(uint seed, Span<byte> bits)
    {
        uint first = 1, second = seed;
        for (int at = -Skipped; at < bits.Length; at += Leap)
        {
            for (int i = 0; at >= 0 && i < Leap && at + i < bits.Length; i++)
            {
                bits[at + i] = (byte)(((first ^ second) >> i) & 1);
            }

            first = Advance(first, first ^ (first >> 3));
            second = Advance(second, second ^ (second >> 1) ^ (second >> 2) ^ (second >> 3));
        }
    }

    private static uint Advance(uint register, uint feedback) => (register >> Leap) | ((feedback & ((1u << Leap) - 1)) << (31 - Leap));
}
