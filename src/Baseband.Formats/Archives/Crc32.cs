using System.Buffers.Binary;

namespace Baseband.Formats;

/// <summary>The checksum of a zip entry, which the framework's reader does not check. It takes eight bytes a step.</summary>
internal static class Crc32
{
    private const uint ReflectedPolynomial = 0xEDB88320;

    // Entry 256·k + b is the remainder of byte b followed by k zero bytes.
    private static readonly uint[] Table = BuildTable();

    /// <summary>The checksum after more bytes. That of no bytes is 0.</summary>
    public static uint Append(uint checksum, ReadOnlySpan<byte> bytes)
    {
        ReadOnlySpan<uint> table = Table.AsSpan(0, 8 * 256);
        uint state = ~checksum;
        for (; bytes.Length >= 8; bytes = bytes[8..])
        {
            uint low = state ^ BinaryPrimitives.ReadUInt32LittleEndian(bytes);
            state = table[(7 * 256) + (byte)low] ^ table[(6 * 256) + (byte)(low >> 8)]
                ^ table[(5 * 256) + (byte)(low >> 16)] ^ table[(4 * 256) + (byte)(low >> 24)]
                ^ table[(3 * 256) + bytes[4]] ^ table[(2 * 256) + bytes[5]] ^ table[256 + bytes[6]] ^ table[bytes[7]];
        }

        foreach (byte value in bytes)
        {
            state = (state >> 8) ^ table[(byte)(state ^ value)];
        }

        return ~state;
    }

    private static uint[] BuildTable()
    {
        uint[] table = new uint[8 * 256];
        for (int at = 0; at < table.Length; at++)
        {
            uint state = at < 256 ? (uint)at : table[at - 256];
            for (int bit = 0; bit < 8; bit++)
            {
                state = (state >> 1) ^ ((state & 1) * ReflectedPolynomial);
            }

            table[at] = state;
        }

        return table;
    }
}
