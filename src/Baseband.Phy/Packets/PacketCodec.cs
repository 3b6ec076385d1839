using System.Numerics;

namespace Baseband.Phy;

/// <summary>A cell's packet format: payload, CRC and zero padding, scrambled and mapped to symbols. Threads may share one.</summary>
/// <remarks>Bits are held one to a byte. A user is a row of the cell's pilots.</remarks>
public sealed class PacketCodec
{
    private readonly Cell cell;
    private readonly byte[] scramblers;

    /// <summary>Builds the codec of a cell.</summary>
    public PacketCodec(Cell cell)
    {
        ArgumentNullException.ThrowIfNull(cell);
        this.cell = cell;
        (Checksum, Bits, PayloadBytes) = (new Checksum(cell.Crc), cell.PacketBits, cell.PayloadBytes);
        CheckedBits = (8 * PayloadBytes) + Checksum.Bits;
        scramblers = new byte[cell.Users * Bits];
        for (int user = 0; user < cell.Users && cell.Scrambling; user++)
        {
            GoldSequence.Fill((uint)(((cell.UserId(user) + 1) << 15) + cell.CellId), scramblers.AsSpan(user * Bits, Bits));
        }
    }

    /// <summary>Bits in a packet, with its CRC and padding.</summary>
    public int Bits { get; }

    /// <summary>Bytes in a payload.</summary>
    public int PayloadBytes { get; }

    internal Checksum Checksum { get; }

    /// <summary>Bits of the payload and the CRC. The rest are padding.</summary>
    internal int CheckedBits { get; }

    /// <summary>Writes a payload's packet before scrambling, one bit to a byte.</summary>
    public void Encode(ReadOnlySpan<byte> payload, Span<byte> bits)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(payload.Length, PayloadBytes);
        ArgumentOutOfRangeException.ThrowIfNotEqual(bits.Length, Bits);
        uint crc = Checksum.Compute(payload);
        for (int i = 0; i < 8 * PayloadBytes; i++)
        {
            bits[i] = (byte)((payload[i >> 3] >> (7 - (i & 7))) & 1);
        }

        for (int i = 8 * PayloadBytes; i < Bits; i++)
        {
            bits[i] = (byte)(i < CheckedBits ? (crc >> (CheckedBits - 1 - i)) & 1 : 0);
        }
    }

    /// <summary>Writes every element that a user sends in a block: its pilot, then the scrambled and mapped bits.</summary>
    public void Modulate(int user, ReadOnlySpan<byte> bits, Span<Complex> elements)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(bits.Length, Bits);
        ArgumentOutOfRangeException.ThrowIfNotEqual(elements.Length, cell.Block.Elements);
        cell.Pilots.Row(user).CopyTo(elements);
        ReadOnlySpan<byte> scrambler = Scrambler(user);
        Span<byte> group = stackalloc byte[Constellation.BitsPerSymbol(cell.Modulation)];
        for (int element = cell.Pilots.Length, at = 0; element < elements.Length; element++)
        {
            for (int i = 0; i < group.Length; i++, at++)
            {
                group[i] = (byte)(bits[at] ^ scrambler[at]);
            }

            elements[element] = Constellation.Map(group);
        }
    }

    /// <summary>Descrambles a detected user's LLRs, checks its CRC, and writes its verdict, payload and LLRs to the result.</summary>
    /// <param name="user">The user.</param>
    /// <param name="llr">The LLR of each bit as it was sent, so still scrambled. Positive means 0.</param>
    /// <param name="result">The block's result.</param>
    /// <returns>Whether the CRC passed.</returns>
    public bool Decode(int user, ReadOnlySpan<float> llr, BlockResult result)
    {
        ArgumentNullException.ThrowIfNull(result);
        ArgumentOutOfRangeException.ThrowIfNotEqual(llr.Length, Bits);
        ReadOnlySpan<byte> scrambler = Scrambler(user);
        Span<byte> payload = result.Payload(user);
        uint crc = 0;
        for (int at = 0; at < CheckedBits; at += 8)
        {
            uint value = 0;
            for (int i = at; i < at + 8; i++)
            {
                value = (value << 1) | ((BitConverter.SingleToUInt32Bits(llr[i]) >> 31) ^ scrambler[i]);
            }

            if (at < 8 * PayloadBytes)
            {
                payload[at >> 3] = (byte)value;
            }
            else
            {
                crc = (crc << 8) | value;
            }
        }

        Span<float> descrambled = result.IsDetailed ? result.Llr(user) : [];
        for (int i = 0; i < descrambled.Length; i++)
        {
            descrambled[i] = scrambler[i] == 0 ? llr[i] : -llr[i];
        }

        // LLRs of zero say nothing, yet without scrambling they would read as a payload of zeros with a valid CRC.
        bool passed = Checksum.Compute(payload) == crc && (Checksum.Bits == 0 || llr.ContainsAnyExcept(0f));
        result.Verdicts[user] = passed ? PacketVerdict.Passed : PacketVerdict.Failed;
        return passed;
    }

    /// <summary>The bits that a user's packet is xored with.</summary>
    internal ReadOnlySpan<byte> Scrambler(int user) => scramblers.AsSpan(user * Bits, Bits);
}
