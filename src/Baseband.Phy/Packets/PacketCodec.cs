using System.Numerics;

namespace Baseband.Phy;

/// <summary>A cell's packet format: payload and CRC, padded or coded, then scrambled and mapped. Threads may share one.</summary>
/// <remarks>Bits are held one to a byte. A user is a row of the cell's pilots.</remarks>
public sealed class PacketCodec
{
    private readonly Cell cell;
    private readonly PacketFormat format;
    private readonly Stack<PacketReader> idleReaders = [];

    /// <summary>Builds the codec of a cell.</summary>
    /// <exception cref="BasebandException">Its packets are impossible.</exception>
    public PacketCodec(Cell cell)
    {
        ArgumentNullException.ThrowIfNull(cell);
        cell.ValidatePackets();
        (this.cell, format) = (cell, PacketFormat.Of(cell));
    }

    /// <summary>Bits in a packet, with its CRC and padding.</summary>
    public int Bits => format.Bits;

    /// <summary>Bytes in a payload.</summary>
    public int PayloadBytes => format.PayloadBytes;

    /// <summary>Writes a payload's packet before scrambling, one bit to a byte.</summary>
    public void Encode(ReadOnlySpan<byte> payload, Span<byte> bits)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(payload.Length, PayloadBytes);
        ArgumentOutOfRangeException.ThrowIfNotEqual(bits.Length, Bits);
        format.Encode(payload, bits);
    }

    /// <summary>Writes every element that a user sends in a block: its pilot, then the scrambled and mapped bits.</summary>
    public void Modulate(int user, ReadOnlySpan<byte> bits, Span<Complex> elements)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(bits.Length, Bits);
        ArgumentOutOfRangeException.ThrowIfNotEqual(elements.Length, cell.Block.Elements);
        cell.Pilots.Row(user).CopyTo(elements);
        ReadOnlySpan<byte> scrambler = format.Scrambler(user);
        Span<byte> group = stackalloc byte[format.Planes];
        for (int element = cell.Pilots.Length, at = 0; element < elements.Length; element++)
        {
            for (int i = 0; i < group.Length; i++, at++)
            {
                group[i] = (byte)(bits[at] ^ PacketFormat.Bit(scrambler, at));
            }

            elements[element] = Constellation.Map(group);
        }
    }

    /// <summary>Descrambles and decodes a detected user's LLRs, and writes its verdict, payload and LLRs to the result.</summary>
    /// <param name="user">The user.</param>
    /// <param name="llr">The LLR of each bit as it was sent, so still scrambled. Positive means 0. Their scale does not matter.</param>
    /// <param name="result">The block's result.</param>
    /// <returns>Whether the CRC passed.</returns>
    public bool Decode(int user, ReadOnlySpan<float> llr, BlockResult result)
    {
        ArgumentNullException.ThrowIfNull(result);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)user, (uint)cell.Users, nameof(user));
        ArgumentOutOfRangeException.ThrowIfNotEqual(llr.Length, Bits);
        if (result.AllPayloads.Length != (long)cell.Users * PayloadBytes || result.Llr(user).Length != (result.IsDetailed ? Bits : 0))
        {
            throw new ArgumentException("The result must be made for the codec's cell.", nameof(result));
        }

        PacketReader? reader;
        lock (idleReaders)
        {
            idleReaders.TryPop(out reader);
        }

        reader ??= PacketReader.Create(format);
        bool passed = reader.Read(user, llr, result);
        lock (idleReaders)
        {
            idleReaders.Push(reader);
        }

        return passed;
    }
}
