using System.Buffers.Binary;

namespace Baseband.Formats;

/// <summary>The headers of a little-endian pcap file that counts nanoseconds.</summary>
internal static class PcapWriter
{
    public static byte[] FileHeader(LinkType link)
    {
        byte[] header = new byte[CaptureParser.FileHeaderBytes];
        BinaryPrimitives.WriteUInt32LittleEndian(header, CaptureParser.Nanoseconds);
        (header[4], header[6]) = (2, 4);
        BinaryPrimitives.WriteInt32LittleEndian(header.AsSpan(16), 1 << 18);
        BinaryPrimitives.WriteInt32LittleEndian(header.AsSpan(20), (int)link);
        return header;
    }

    public static void WriteRecordHeader(Span<byte> header, long nanoseconds, int packetBytes)
    {
        (long seconds, long rest) = Math.DivRem(nanoseconds, 1_000_000_000);
        BinaryPrimitives.WriteUInt32LittleEndian(header, (uint)seconds);
        BinaryPrimitives.WriteUInt32LittleEndian(header[4..], (uint)rest);
        BinaryPrimitives.WriteInt32LittleEndian(header[8..], packetBytes);
        BinaryPrimitives.WriteInt32LittleEndian(header[12..], packetBytes);
    }

    public static void WriteRecord(Stream output, long nanoseconds, ReadOnlySpan<byte> packet)
    {
        Span<byte> header = stackalloc byte[CaptureParser.RecordHeaderBytes];
        WriteRecordHeader(header, nanoseconds, packet.Length);
        output.Write(header);
        output.Write(packet);
    }
}
