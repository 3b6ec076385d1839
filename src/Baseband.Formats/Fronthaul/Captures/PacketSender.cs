using System.Buffers.Binary;
using System.Globalization;
using System.Net;

namespace Baseband.Formats;

/// <summary>Who sent a packet: its IP address under UDP, with IPv4 mapped into IPv6, and otherwise its MAC address.</summary>
internal readonly record struct PacketSender(bool IsIp, ulong High, ulong Low)
{
    public static PacketSender OfMac(ulong mac) => new(false, 0, mac);

    public static PacketSender OfMac(ReadOnlySpan<byte> mac) =>
        OfMac(((ulong)BinaryPrimitives.ReadUInt16BigEndian(mac) << 32) | BinaryPrimitives.ReadUInt32BigEndian(mac[2..]));

    /// <summary>From 4 bytes or 16.</summary>
    public static PacketSender OfIp(ReadOnlySpan<byte> ip) => ip.Length == 4
        ? new(true, 0, 0xFFFF_0000_0000UL | BinaryPrimitives.ReadUInt32BigEndian(ip))
        : new(true, BinaryPrimitives.ReadUInt64BigEndian(ip), BinaryPrimitives.ReadUInt64BigEndian(ip[8..]));

    public static PacketSender OfIp(IPAddress ip) => OfIp(ip.GetAddressBytes());

    /// <summary>The senders that a radio may appear as.</summary>
    public static IEnumerable<PacketSender> Of(Phy.FronthaulRadio radio) =>
        [.. radio.Mac is ulong mac ? [OfMac(mac)] : Array.Empty<PacketSender>(), .. radio.Ip is null ? [] : new[] { OfIp(radio.Ip) }];

    /// <summary>Reads six pairs of hexadecimal digits, with colons or hyphens between them, or as Cisco or nothing parts them.</summary>
    public static ulong? ParseMac(string text)
    {
        string[] groups = text.Trim().Split(':', '-', '.');
        return groups.Length is 1 or 3 or 6 && groups.All(group => group.Length == 12 / groups.Length && group.All(char.IsAsciiHexDigit))
            ? ulong.Parse(string.Concat(groups), NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture)
            : null;
    }

    public void WriteIp(Span<byte> ip) => BinaryPrimitives.WriteUInt128BigEndian(ip, new UInt128(High, Low));

    public IPAddress ToIp()
    {
        Span<byte> bytes = stackalloc byte[16];
        WriteIp(bytes);
        IPAddress ip = new(bytes);
        return ip.IsIPv4MappedToIPv6 ? ip.MapToIPv4() : ip;
    }

    public override string ToString() => IsIp
        ? ToIp().ToString()
        : string.Join(':', Low.ToString("x12", CultureInfo.InvariantCulture).Chunk(2).Select(pair => new string(pair)));
}
