using System.Buffers.Binary;

namespace Baseband.Formats;

/// <summary>What a captured packet starts with, by the numbers of pcap.</summary>
internal enum LinkType
{
    BsdLoopback = 0,
    Ethernet = 1,
    RawIp = 101,
    LinuxCooked = 113,

    /// <summary>The first number for private use. Here it is a sender's IPv6 address, and then a datagram's payload.</summary>
    Datagram = 147,
    Ipv4 = 228,
    Ipv6 = 229,
    LinuxCooked2 = 276,
}

/// <summary>What is left of a packet without its link, VLAN, IP and UDP headers.</summary>
internal readonly ref struct Envelope(PacketSender sender, ReadOnlySpan<byte> payload, int vlan = -1, bool isIpFragment = false)
{
    public const ushort EcpriType = 0xAEFE, VlanType = 0x8100;

    private const ushort Ipv4Type = 0x0800, Ipv6Type = 0x86DD;
    private const int Udp = 17, UdpHeaderBytes = 8;

    public PacketSender Sender { get; } = sender;

    /// <summary>The eCPRI messages, perhaps with padding and a frame check sequence after them.</summary>
    public ReadOnlySpan<byte> Payload { get; } = payload;

    /// <summary>The innermost VLAN, or -1.</summary>
    public int Vlan { get; } = vlan;

    /// <summary>Whether it is the start of a datagram that IP has split.</summary>
    public bool IsIpFragment { get; } = isIpFragment;

    /// <summary>False for a packet that cannot be eCPRI. UDP on any port can be, if it starts with eCPRI's revision.</summary>
    public static bool TryOpen(in CapturedPacket packet, out Envelope envelope)
    {
        ReadOnlySpan<byte> bytes = packet.Bytes;
        envelope = default;
        return packet.Link switch
        {
            LinkType.Ethernet => bytes.Length >= 14 && TryOpenFrame(bytes[6..], Half(bytes[12..]), bytes[14..], out envelope),
            LinkType.LinuxCooked => bytes.Length >= 16 && TryOpenFrame(bytes[6..], Half(bytes[14..]), bytes[16..], out envelope),
            LinkType.LinuxCooked2 => bytes.Length >= 20 && TryOpenFrame(bytes[12..], Half(bytes), bytes[20..], out envelope),
            LinkType.RawIp or LinkType.Ipv4 or LinkType.Ipv6 => TryOpenIp(bytes, -1, out envelope),
            LinkType.BsdLoopback => bytes.Length >= 4 && TryOpenIp(bytes[4..], -1, out envelope),
            LinkType.Datagram => bytes.Length >= 16 && TryOpenDatagram(bytes[..16], bytes[16..], -1, false, out envelope),
            _ => false,
        };
    }

    private static bool TryOpenFrame(ReadOnlySpan<byte> mac, ushort type, ReadOnlySpan<byte> rest, out Envelope envelope)
    {
        int vlan = -1;
        for (; type is VlanType or 0x88A8 or 0x9100 && rest.Length >= 4; rest = rest[4..])
        {
            (vlan, type) = (Half(rest) & 0xFFF, Half(rest[2..]));
        }

        envelope = new(PacketSender.OfMac(mac), rest, vlan);
        return type == EcpriType || (type is Ipv4Type or Ipv6Type && TryOpenIp(rest, vlan, out envelope));
    }

    private static bool TryOpenIp(ReadOnlySpan<byte> ip, int vlan, out Envelope envelope)
    {
        const int MoreFragments = 0x2000, FragmentOffset = 0x1FFF;
        envelope = default;
        bool isV4 = ip.Length >= 20 && ip[0] is >= 0x45 and <= 0x4F && ip[9] == Udp && (Half(ip[6..]) & FragmentOffset) == 0;
        int start = isV4 ? 4 * (ip[0] & 15) : 40;
        if (ip.Length < start + UdpHeaderBytes || !(isV4 || (ip[0] >> 4 == 6 && ip[6] == Udp)))
        {
            return false;
        }

        int end = Math.Clamp(start + Half(ip[(start + 4)..]), start + UdpHeaderBytes, ip.Length);
        bool isFragment = isV4 && (Half(ip[6..]) & MoreFragments) != 0;
        return TryOpenDatagram(isV4 ? ip[12..16] : ip[8..24], ip[(start + UdpHeaderBytes)..end], vlan, isFragment, out envelope);
    }

    private static bool TryOpenDatagram(ReadOnlySpan<byte> ip, ReadOnlySpan<byte> payload, int vlan, bool isFragment, out Envelope envelope)
    {
        envelope = new(PacketSender.OfIp(ip), payload, vlan, isFragment);
        return payload is [0x10 or 0x11, ..];
    }

    private static ushort Half(ReadOnlySpan<byte> bytes) => BinaryPrimitives.ReadUInt16BigEndian(bytes);
}
