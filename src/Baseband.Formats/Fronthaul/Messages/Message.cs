using System.Buffers.Binary;

namespace Baseband.Formats;

/// <summary>What a message is. Those from <see cref="NotEcpri"/> on are faults.</summary>
internal enum MessageKind
{
    /// <summary>Uplink samples of the data channel.</summary>
    Uplink,
    Downlink,
    Prach,

    /// <summary>Another type of eCPRI message, such as the control plane's.</summary>
    Control,
    NotEcpri,
    Truncated,
    Fragment,
    OtherVersion,
    BadTime,

    /// <summary>A slot that the cell's numerology does not have.</summary>
    BadSlot,
    IpFragment,
    BadSections,
    MuLaw,
    OtherCompression,
}

/// <summary>An eCPRI message. Only an uplink one is read beyond its kind: the timing header of O-RAN.WG4.CUS 8.3.2, and sections.</summary>
internal readonly ref struct Message
{
    /// <summary>The eCPRI header with the stream's name and sequence id, and the timing header.</summary>
    public const int HeaderBytes = 12;

    private readonly ReadOnlySpan<byte> bytes;

    private Message(MessageKind kind, ReadOnlySpan<byte> bytes)
    {
        Kind = kind;
        this.bytes = bytes;
    }

    public MessageKind Kind { get; }

    /// <summary>The antenna stream, or -1 if the message does not get that far.</summary>
    public int Eaxc => bytes.Length >= 6 ? BinaryPrimitives.ReadUInt16BigEndian(bytes[4..]) : -1;

    public byte Sequence => bytes[6];

    /// <summary>Milliseconds since frameId 0.</summary>
    public int Subframe => (10 * bytes[9]) + (bytes[10] >> 4);

    /// <summary>The slot within the subframe.</summary>
    public int Slot => ((bytes[10] & 15) << 2) | (bytes[11] >> 6);

    /// <summary>The symbol within the slot.</summary>
    public int Symbol => bytes[11] & 63;

    public ReadOnlySpan<byte> Sections => bytes[HeaderBytes..];

    /// <summary>Cuts the next message off a packet's payload, which it leaves empty unless another is concatenated.</summary>
    public static Message Take(scoped ref ReadOnlySpan<byte> payload, bool ignoresSize)
    {
        ReadOnlySpan<byte> all = payload;
        payload = default;
        if (all.Length < 4 || all[0] >> 4 != 1)
        {
            return new(all.Length < 4 ? MessageKind.Truncated : MessageKind.NotEcpri, default);
        }

        int end = ignoresSize ? all.Length : 4 + BinaryPrimitives.ReadUInt16BigEndian(all[2..]);
        if ((all[0] & 1) != 0 && end < all.Length)
        {
            payload = all[Math.Min((end + 3) & -4, all.Length)..];
        }

        ReadOnlySpan<byte> own = all[..Math.Min(end, all.Length)];
        MessageKind kind = all[1] != 0 ? MessageKind.Control
            : own.Length < HeaderBytes ? MessageKind.Truncated
            : (own[7] & 0x7F) != 0 ? MessageKind.Fragment
            : own[8] >= 0x80 ? MessageKind.Downlink
            : (own[8] & 15) != 0 ? MessageKind.Prach
            : own[7] != 0x80 ? MessageKind.Fragment
            : end > all.Length ? MessageKind.Truncated
            : own[8] != 0x10 ? MessageKind.OtherVersion
            : own[10] >> 4 > 9 || (own[11] & 63) > 13 ? MessageKind.BadTime
            : MessageKind.Uplink;
        return new(kind, own);
    }
}
