using System.Buffers.Binary;
using Baseband.Numerics;

namespace Baseband.Formats;

/// <summary>Writes the headers of an uplink message, and of the Ethernet frame around it.</summary>
internal static class MessageWriter
{
    public const int EthernetBytes = 14;

    public static void WriteEthernet(Span<byte> frame, ulong destination, ulong source)
    {
        BinaryPrimitives.WriteUInt64BigEndian(frame, destination << 16);
        BinaryPrimitives.WriteUInt64BigEndian(frame[6..], (source << 16) | Envelope.EcpriType);
    }

    /// <summary>Fills in the first <see cref="Message.HeaderBytes"/> of a message.</summary>
    /// <param name="message">All of the message.</param>
    /// <param name="eaxc">The antenna stream.</param>
    /// <param name="sequence">The stream's count of messages.</param>
    /// <param name="symbol">The symbol, counted from frameId 0.</param>
    /// <param name="slotsPerSubframe">2^μ.</param>
    public static void WriteHeader(Span<byte> message, ushort eaxc, byte sequence, long symbol, int slotsPerSubframe)
    {
        (long subframe, long slot) = Math.DivRem(symbol / 14, slotsPerSubframe);
        (message[0], message[1], message[6], message[7], message[8], message[9]) = (0x10, 0, sequence, 0x80, 0x10, (byte)(subframe / 10));
        BinaryPrimitives.WriteUInt16BigEndian(message[2..], (ushort)(message.Length - 4));
        BinaryPrimitives.WriteUInt16BigEndian(message[4..], eaxc);
        BinaryPrimitives.WriteUInt16BigEndian(message[10..], (ushort)(((subframe % 10) << 12) | (slot << 6) | (symbol % 14)));
    }

    /// <summary>Writes a section's header, with udCompHdr if a coding is given, and returns its length.</summary>
    public static int WriteSection(Span<byte> section, int firstPrb, int prbs, PrbCoding? stated)
    {
        BinaryPrimitives.WriteInt32BigEndian(section, (1 << 20) | (firstPrb << 8) | (prbs > 255 ? 0 : prbs));
        if (stated is not PrbCoding coding)
        {
            return 4;
        }

        (section[4], section[5]) = ((byte)((coding.Bits << 4) | (coding.IsBfp ? 1 : 0)), 0);
        return 6;
    }
}
