using System.Buffers.Binary;

namespace Baseband.Formats;

/// <summary>A packet of a capture. Its bytes last until the parser is called again.</summary>
internal readonly ref struct CapturedPacket(ReadOnlySpan<byte> bytes, LinkType link, long nanoseconds, bool isCut)
{
    public ReadOnlySpan<byte> Bytes { get; } = bytes;

    public LinkType Link { get; } = link;

    /// <summary>When it arrived, since 1970.</summary>
    public long Nanoseconds { get; } = nanoseconds;

    /// <summary>Whether the capture kept only its start.</summary>
    public bool IsCut { get; } = isCut;
}

/// <summary>Cuts pcap or pcapng into packets, however its bytes are split. Only a record that is split gets copied.</summary>
internal sealed class CaptureParser(string name)
{
    public const uint Microseconds = 0xA1B2C3D4, Nanoseconds = 0xA1B23C4D;
    public const int FileHeaderBytes = 24, RecordHeaderBytes = 16;

    private const uint SectionBlock = 0x0A0D0D0A, ByteOrderMark = 0x1A2B3C4D;
    private const uint InterfaceBlock = 1, OldPacketBlock = 2, SimplePacketBlock = 3, PacketBlock = 6;
    private const int LeadBytes = 12, MostRecordBytes = 1 << 19, MostInterfaces = 1 << 12;

    private readonly byte[] held = GC.AllocateUninitializedArray<byte>(MostRecordBytes);
    private readonly List<Interface> interfaces = [];
    private Format format;
    private bool isBigEndian;
    private int heldBytes;
    private long toSkip, position, lastTime;

    private enum Format
    {
        Unknown,
        Pcap,
        PcapNg,
    }

    /// <summary>Whether the bytes so far end inside a record.</summary>
    public bool IsInsideRecord => heldBytes > 0 || toSkip > 0;

    /// <summary>Whether the file's header has been read.</summary>
    public bool HasStarted => format != Format.Unknown;

    public static bool IsCapture(ReadOnlySpan<byte> lead) =>
        lead.Length >= LeadBytes && (OrderOfPcap(lead) ?? OrderOfSection(lead)) != null;

    /// <summary>Takes bytes up to the end of the next packet. It returns false when it has taken them all and found none.</summary>
    /// <exception cref="Phy.BasebandException">It is no capture, or is so damaged that the next record cannot be found.</exception>
    public bool TryRead(scoped ref ReadOnlySpan<byte> bytes, out CapturedPacket packet)
    {
        while (!bytes.IsEmpty)
        {
            if (toSkip > 0)
            {
                int skipped = (int)Math.Min(toSkip, bytes.Length);
                toSkip -= skipped;
                bytes = bytes[skipped..];
                continue;
            }

            ReadOnlySpan<byte> record = heldBytes > 0 ? held.AsSpan(0, heldBytes) : bytes;
            int size = SizeOf(record);
            if (heldBytes == 0 && size <= bytes.Length)
            {
                record = bytes[..size];
                bytes = bytes[size..];
            }
            else
            {
                int more = Math.Min(size - heldBytes, bytes.Length);
                bytes[..more].CopyTo(held.AsSpan(heldBytes));
                bytes = bytes[more..];
                record = held.AsSpan(0, heldBytes += more);
                if (SizeOf(record) > heldBytes)
                {
                    continue;
                }

                heldBytes = 0;
            }

            bool isPacket = Parse(record, out packet);
            position += record.Length + toSkip;
            if (isPacket)
            {
                return true;
            }
        }

        packet = default;
        return false;
    }

    /// <summary>Whether a pcap header is big-endian, or null if this is none.</summary>
    private static bool? OrderOfPcap(ReadOnlySpan<byte> lead) =>
        BinaryPrimitives.ReadUInt32LittleEndian(lead) is Microseconds or Nanoseconds && lead[4..] is [2, 0, ..] ? false
        : BinaryPrimitives.ReadUInt32BigEndian(lead) is Microseconds or Nanoseconds && lead[4..] is [0, 2, ..] ? true
        : null;

    private static bool? OrderOfSection(ReadOnlySpan<byte> lead) =>
        BinaryPrimitives.ReadUInt32LittleEndian(lead) != SectionBlock ? null
        : BinaryPrimitives.ReadUInt32LittleEndian(lead[8..]) == ByteOrderMark ? false
        : BinaryPrimitives.ReadUInt32BigEndian(lead[8..]) == ByteOrderMark ? true
        : null;

    /// <summary>The bytes of a record that are needed, as far as its start tells. Of a block that is passed over, only the lead.</summary>
    private int SizeOf(ReadOnlySpan<byte> record)
    {
        if (record.Length < LeadBytes)
        {
            return LeadBytes;
        }

        long size = format switch
        {
            Format.Pcap => RecordHeaderBytes + (long)Word(record[8..]),
            Format.PcapNg when Word(record) is InterfaceBlock or OldPacketBlock or SimplePacketBlock or PacketBlock => Word(record[4..]),
            Format.Unknown when OrderOfPcap(record) is not null => FileHeaderBytes,
            _ => LeadBytes,
        };
        return size is >= LeadBytes and <= MostRecordBytes ? (int)size : throw Damaged($"a record claims {size} bytes");
    }

    private bool Parse(ReadOnlySpan<byte> record, out CapturedPacket packet)
    {
        packet = default;
        if (format == Format.Pcap)
        {
            Interface only = interfaces[0];
            long time = (Word(record) * 1_000_000_000L) + (Word(record[4..]) * (long)only.NanosecondsPerTick);
            packet = new(record[RecordHeaderBytes..], only.Link, time, Word(record[12..]) > record.Length - RecordHeaderBytes);
            return true;
        }

        if (format == Format.Unknown && OrderOfPcap(record) is bool pcapOrder)
        {
            (format, isBigEndian) = (Format.Pcap, pcapOrder);
            interfaces.Add(new((LinkType)(ushort)Word(record[20..]), Word(record) == Nanoseconds ? 1 : 1000, 0));
            return false;
        }

        if (OrderOfSection(record) is bool sectionOrder)
        {
            (format, isBigEndian) = (Format.PcapNg, sectionOrder);
            interfaces.Clear();
        }

        return format == Format.PcapNg
            ? ParseBlock(record, out packet)
            : throw Refusal.Of(name, "it is neither pcap nor pcapng; "
                + $"write it with `tcpdump -w`, or give {Knob.Format} if it is raw IQ");
    }

    private bool ParseBlock(ReadOnlySpan<byte> block, out CapturedPacket packet)
    {
        packet = default;
        (uint kind, uint size) = (Word(block), Word(block[4..]));
        int least = kind switch { InterfaceBlock => 20, SimplePacketBlock => 16, OldPacketBlock or PacketBlock => 32, _ => LeadBytes };
        if (size < least || size % 4 != 0 || (least > LeadBytes && Word(block[^4..]) != size))
        {
            throw Damaged($"a block's length of {size} is wrong");
        }

        if (least == LeadBytes)
        {
            toSkip = size - LeadBytes;
            return false;
        }

        if (kind == InterfaceBlock)
        {
            interfaces.Add(interfaces.Count < MostInterfaces ? ReadInterface(block[8..^4]) : throw Damaged("it has too many interfaces"));
            return false;
        }

        bool isSimple = kind == SimplePacketBlock;
        uint index = isSimple ? 0 : kind == PacketBlock ? Word(block[8..]) : Half(block[8..]);
        ReadOnlySpan<byte> data = block[(least - 4)..^4];
        if (index >= interfaces.Count)
        {
            throw Damaged($"a packet is from interface {index}, which was never described");
        }

        Interface source = interfaces[(int)index];
        int kept = (int)Math.Min(Word(block[(isSimple ? 8 : 20)..]), data.Length);
        if (!isSimple)
        {
            ulong ticks = ((ulong)Word(block[12..]) << 32) | Word(block[16..]);
            lastTime = (long)Math.Clamp((ticks * source.NanosecondsPerTick) + (source.OffsetSeconds * 1e9), 0, 8e18);
        }

        packet = new(data[..kept], source.Link, lastTime, Word(block[(least - 8)..]) > kept);
        return true;
    }

    private Interface ReadInterface(ReadOnlySpan<byte> body)
    {
        const int Resolution = 9, Offset = 14;
        Interface found = new((LinkType)Half(body), 1000, 0);
        for (ReadOnlySpan<byte> options = body[8..]; options.Length >= 4 && Half(options[2..]) <= options.Length - 4;)
        {
            ReadOnlySpan<byte> value = options.Slice(4, Half(options[2..]));
            found = (Half(options), value.Length) switch
            {
                (Resolution, 1) => found with { NanosecondsPerTick = 1e9 / Math.Pow(value[0] < 128 ? 10 : 2, value[0] & 127) },
                (Offset, 8) => found with
                {
                    OffsetSeconds =
                        isBigEndian ? BinaryPrimitives.ReadInt64BigEndian(value) : BinaryPrimitives.ReadInt64LittleEndian(value),
                },
                _ => found,
            };
            options = options[(4 + ((value.Length + 3) & -4))..];
        }

        return found;
    }

    private uint Word(ReadOnlySpan<byte> bytes) =>
        isBigEndian ? BinaryPrimitives.ReadUInt32BigEndian(bytes) : BinaryPrimitives.ReadUInt32LittleEndian(bytes);

    private ushort Half(ReadOnlySpan<byte> bytes) =>
        isBigEndian ? BinaryPrimitives.ReadUInt16BigEndian(bytes) : BinaryPrimitives.ReadUInt16LittleEndian(bytes);

    private Phy.BasebandException Damaged(string how) =>
        Refusal.Of(name, $"the capture is damaged at byte {position}: {how}; copy it again, or keep the part before with `head -c`");

    private readonly record struct Interface(LinkType Link, double NanosecondsPerTick, long OffsetSeconds);
}
