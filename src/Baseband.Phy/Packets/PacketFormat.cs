using System.Runtime.CompilerServices;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>The code that protects a packet.</summary>
public enum ChannelCode
{
    /// <summary>None: the payload fills the block.</summary>
    None,

    /// <summary>The polar code of 5G NR's uplink control channel (TS 38.212 5.3.1 and 5.4.1).</summary>
    Polar,
}

/// <summary>A cell's packets: payload, CRC, code and scrambling. It holds the tables that all of the cell's decoders share.</summary>
/// <remarks>A user is a row of the cell's pilots. LLRs are planes, as [bit of the symbol, data element], with rows of whole registers.</remarks>
internal abstract class PacketFormat
{
    private static readonly ConditionalWeakTable<Cell, PacketFormat> Known = [];

    private readonly byte[] scramblers;
    private readonly int scramblerBytes;

    protected PacketFormat(Cell cell)
    {
        (Modulation, Planes, Elements) = (cell.Modulation, Constellation.BitsPerSymbol(cell.Modulation), cell.DataElements);
        (Checksum, Bits, PayloadBytes) = (new Checksum(cell.Crc), cell.PacketBits, cell.PayloadBytes);

        // The air interface allows 1 wrong packet in 10^5 with 24 check bits, and 1 in 10^4 with 16. Trials may make half of that.
        TrialsPerPacket = cell.Crc switch { CrcKind.Crc24A => 0.5e-5f * (1 << 24), CrcKind.Crc16 => 0.5e-4f * (1 << 16), _ => 0 };
        scramblerBytes = (Bits + 7) / 8;
        scramblers = new byte[cell.Users * scramblerBytes];
        for (int user = 0; user < cell.Users && cell.Scrambling; user++)
        {
            GoldSequence.Fill((uint)(((cell.UserId(user) + 1) << 15) + cell.CellId), scramblers.AsSpan(user * scramblerBytes, scramblerBytes));
        }
    }

    public Modulation Modulation { get; }

    /// <summary>Bits in a symbol, and so rows of LLRs.</summary>
    public int Planes { get; }

    /// <summary>Data elements, and so columns of LLRs.</summary>
    public int Elements { get; }

    /// <summary>Bits that are sent.</summary>
    public int Bits { get; }

    public int PayloadBytes { get; }

    public Checksum Checksum { get; }

    /// <summary>Bits of the payload and the CRC.</summary>
    public int CheckedBits => (8 * PayloadBytes) + Checksum.Bits;

    /// <summary>The wrong words that may be put to the CRC for each packet that is sent.</summary>
    public float TrialsPerPacket { get; }

    /// <summary>The SINR, as a ratio, at which packets begin to pass. Next to none do at 0.7 times that, and nearly all at 2.4 times.</summary>
    public abstract float PassSinr { get; }

    /// <summary>The CRC trials of one decoding without any guessing.</summary>
    public abstract int PlainTrials { get; }

    /// <summary>Whether its decoder can make use of more trials than <see cref="PlainTrials"/>.</summary>
    public abstract bool CanGuess { get; }

    /// <summary>The cell's format, which is built once for all threads.</summary>
    public static PacketFormat Of(Cell cell) =>
        Known.GetValue(cell, static cell => cell.Code == ChannelCode.Polar ? new PolarFormat(cell) : new UncodedFormat(cell));

    /// <summary>Writes a payload's packet before scrambling, one bit to a byte.</summary>
    public abstract void Encode(ReadOnlySpan<byte> payload, Span<byte> bits);

    /// <summary>Builds a decoder for one thread.</summary>
    public abstract PacketDecoder CreateDecoder<T>()
        where T : unmanaged, ILanes<T>;

    /// <summary>What a user's packet is xored with, eight bits to a byte, most significant first.</summary>
    public ReadOnlySpan<byte> Scrambler(int user) => scramblers.AsSpan(user * scramblerBytes, scramblerBytes);

    /// <summary>Bit <paramref name="at"/> of bytes whose most significant bit comes first.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Bit(ReadOnlySpan<byte> bytes, int at) => (bytes[at >> 3] >> (~at & 7)) & 1;

    /// <summary>The LLR of a packet's bit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public unsafe ref float At(RealView llr, int bit) => ref llr[bit & (Planes - 1)][bit >> (Planes >> 1)];

    /// <summary>Bit <paramref name="at"/> of a payload that is followed by its CRC.</summary>
    protected byte CheckedBit(ReadOnlySpan<byte> payload, uint crc, int at) =>
        (byte)(at < 8 * PayloadBytes ? Bit(payload, at) : (int)(crc >> (CheckedBits - 1 - at)) & 1);
}
