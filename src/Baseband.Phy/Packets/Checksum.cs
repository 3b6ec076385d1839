namespace Baseband.Phy;

/// <summary>The check at the end of a packet (TS 38.212 5.1).</summary>
public enum CrcKind
{
    /// <summary>24 bits, with the polynomial 0x864CFB.</summary>
    Crc24A,

    /// <summary>16 bits, with the polynomial 0x1021.</summary>
    Crc16,

    /// <summary>No check: every detected user's packet is delivered.</summary>
    None,
}

/// <summary>A CRC with a zero start and no final xor, most significant bit first.</summary>
internal sealed class Checksum
{
    private readonly uint[] table = new uint[256];
    private readonly uint polynomial;
    private readonly uint mask;

    public Checksum(CrcKind kind)
    {
        Bits = Width(kind);
        polynomial = kind switch { CrcKind.Crc24A => 0x864CFB, CrcKind.Crc16 => 0x1021, _ => 0 };
        mask = (1u << Bits) - 1;
        for (uint value = 0; value < table.Length && Bits > 0; value++)
        {
            uint register = value << (Bits - 8);
            for (int bit = 0; bit < 8; bit++)
            {
                register = TimesX(register);
            }

            table[value] = register;
        }
    }

    public int Bits { get; }

    public static int Width(CrcKind kind) => kind switch { CrcKind.Crc24A => 24, CrcKind.Crc16 => 16, _ => 0 };

    /// <summary>The CRC of the bytes. It is zero for a payload that is followed by its own CRC, and always zero without a CRC.</summary>
    public uint Compute(ReadOnlySpan<byte> bytes)
    {
        uint register = 0;
        foreach (byte value in bytes)
        {
            register = ((register << 8) ^ table[(byte)(register >> (Bits - 8)) ^ value]) & mask;
        }

        return register;
    }

    /// <summary>What each bit of a word of this length adds to its <see cref="Compute"/>.</summary>
    public uint[] Syndromes(int length)
    {
        uint[] ofBit = new uint[length];
        uint power = polynomial;
        for (int bit = length - 1; bit >= 0; bit--, power = TimesX(power))
        {
            ofBit[bit] = power;
        }

        return ofBit;
    }

    // Multiplies a remainder by x, modulo the polynomial.
    private uint TimesX(uint remainder) => ((remainder << 1) ^ (remainder >> (Bits - 1) != 0 ? polynomial : 0)) & mask;
}
