namespace Baseband.Numerics;

/// <summary>
/// How a resource block's 12 complex values are packed: as 24 big-endian two's complement numbers without gaps, after a byte that ends
/// in a shared exponent if it is block floating point (BFP).
/// </summary>
/// <param name="IsBfp">Whether a value is mantissa × 2^(exponent − 15), and not integer × 2^(1 − bits).</param>
/// <param name="Bits">The width of each number, from 1 to 16.</param>
internal readonly record struct PrbCoding(bool IsBfp, int Bits)
{
    public const int Subcarriers = 12, MostBits = 16, MostBytes = (3 * MostBits) + 1;

    public int Bytes => (3 * Bits) + (IsBfp ? 1 : 0);

    /// <summary>A number from 1 to 32, which leaves 0 to mean that nothing is there.</summary>
    public byte Id => (byte)(Bits + (IsBfp ? MostBits : 0));

    public static PrbCoding FromId(int id) => new(id > MostBits, ((id - 1) % MostBits) + 1);

    /// <summary>Rounds 24 parts, I first, and returns how many were clipped.</summary>
    public int Pack(ReadOnlySpan<float> parts, Span<byte> packed)
    {
        int top = 1 << (Bits - 1), exponent = 0, clipped = 0, at = 0, held = 0;
        float peak = 0;
        foreach (float part in parts[..(2 * Subcarriers)])
        {
            peak = Math.Max(peak, Math.Abs(part));
        }

        while (IsBfp && exponent < 15 && peak > (top - 1) * Step(exponent))
        {
            exponent++;
        }

        if (IsBfp)
        {
            packed[at++] = (byte)exponent;
        }

        (float perStep, int queue) = (1 / Step(exponent), 0);
        foreach (float part in parts[..(2 * Subcarriers)])
        {
            float level = MathF.Round(part * perStep), kept = Math.Clamp(level, -top, top - 1);
            clipped += kept == level ? 0 : 1;
            queue = (queue << Bits) | ((int)kept & ((2 * top) - 1));
            for (held += Bits; held >= 8; held -= 8)
            {
                packed[at++] = (byte)(queue >> (held - 8));
            }
        }

        return clipped;
    }

    /// <summary>The mean squared magnitude of a packed block's values.</summary>
    public double Power(ReadOnlySpan<byte> packed)
    {
        (long sum, int queue, int held) = (0, 0, 0);
        foreach (byte next in packed[(IsBfp ? 1 : 0)..Bytes])
        {
            queue = (queue << 8) | next;
            for (held += 8; held >= Bits; held -= Bits)
            {
                long level = (queue << (32 - held)) >> (32 - Bits);
                sum += level * level;
            }
        }

        return sum * Math.Pow(Step(packed[0] & 15), 2) / Subcarriers;
    }

    /// <summary>What a number of 1 is worth.</summary>
    public float Step(int exponent) => BitConverter.Int32BitsToSingle((127 + (IsBfp ? exponent - 15 : 1 - Bits)) << 23);
}
