using Baseband.Phy;

namespace Baseband.Formats;

/// <summary>What one sender of eCPRI uplink sent.</summary>
internal sealed class SenderSurvey(PacketSender sender)
{
    public PacketSender Sender => sender;

    public int Vlan { get; set; } = -1;

    public FormatVotes Votes { get; } = new();

    /// <summary>The format that its first messages fit.</summary>
    public SectionFormat? Format { get; set; }

    /// <summary>Its streams with data, by eAxC.</summary>
    public IEnumerable<StreamSurvey> Streams => ByEaxc.Values.Where(stream => stream.Messages > 0).OrderBy(stream => stream.Eaxc);

    public Dictionary<ushort, StreamSurvey> ByEaxc { get; } = [];
}

/// <summary>Finds out what a capture holds, with no cell to go by. Its memory is bounded, whatever comes.</summary>
internal sealed class CaptureSurvey
{
    private const int MostStreams = 2 * CellLimits.AccessPoints, TriedMessages = 128, PatternMilliseconds = 20, MostSlots = 8;

    private readonly Dictionary<PacketSender, SenderSurvey> senders = [];
    private readonly long[] kinds = new long[(int)MessageKind.OtherCompression + 1];
    private readonly bool[] slotsSeen = new bool[PatternMilliseconds * MostSlots];
    private long earliest = long.MaxValue, latest;
    private int streams, highestSlot;
    private LinkType? strangeLink;

    public long Packets { get; private set; }

    /// <summary>Packets that are not eCPRI.</summary>
    public long OtherPackets { get; private set; }

    /// <summary>Packets of which the capture kept only the start.</summary>
    public long CutPackets { get; private set; }

    /// <summary>From the first uplink message's arrival to the last one's.</summary>
    public double Seconds => Math.Max(latest - earliest, 0) * 1e-9;

    /// <summary>In order of address.</summary>
    public IEnumerable<SenderSurvey> Senders =>
        senders.Values.OrderBy(one => one.Sender.IsIp).ThenBy(one => one.Sender.High).ThenBy(one => one.Sender.Low);

    /// <summary>The least subcarrier spacing that has the slots which were seen.</summary>
    public int LeastSpacingHz => 15000 * (int)System.Numerics.BitOperations.RoundUpToPowerOf2((uint)highestSlot + 1);

    public long Count(MessageKind kind) => kinds[(int)kind];

    public void Add(in CapturedPacket packet)
    {
        (Packets, CutPackets) = (Packets + 1, CutPackets + (packet.IsCut ? 1 : 0));
        if (!Envelope.TryOpen(packet, out Envelope envelope))
        {
            OtherPackets++;
            strangeLink = Enum.IsDefined(packet.Link) ? strangeLink : packet.Link;
            return;
        }

        ReadOnlySpan<byte> payload = envelope.Payload;
        do
        {
            ReadOnlySpan<byte> all = payload;
            Message sized = Message.Take(ref payload, ignoresSize: false), unsized = Message.Take(ref all, ignoresSize: true);
            kinds[(int)(envelope.IsIpFragment ? MessageKind.IpFragment : Add(envelope, sized, unsized, packet.Nanoseconds))]++;
        }
        while (!payload.IsEmpty);
    }

    /// <summary>A key that receives every radio in the commonest format, or null if there is none.</summary>
    public FronthaulSettings? Settings(int spacingHz)
    {
        SenderSurvey[] readable = [.. Senders.Where(sender => sender.Format is not null)];
        SenderSurvey[] radios = [.. readable.GroupBy(sender => sender.Format).MaxBy(group => group.Count())?.ToArray() ?? []];
        StreamSurvey[] read = [.. radios.SelectMany(sender => sender.Streams).Where(stream => stream.Coding is not null)];
        return read.Length == 0 ? null : new FronthaulSettings
        {
            Radios = [.. radios.Select(radio => new FronthaulRadio(
                radio.Sender.IsIp ? null : radio.Sender.Low,
                radio.Sender.IsIp ? radio.Sender.ToIp() : null,
                [.. radio.Streams.Select(stream => stream.Eaxc)]))],
            Coding = read[0].Coding.GetValueOrDefault(),
            Header = radios[0].Format?.HasHeader == true,
            IgnorePayloadSize = radios[0].Format?.IgnoresSize == true,
            FirstPrb = read.Min(stream => stream.LowestPrb),
            Slots = SlotPattern(Math.Clamp(spacingHz / 15000, 1, MostSlots)),
        };
    }

    /// <summary>The cause and the remedy, for a capture in which no sender has a stream that can be read.</summary>
    public string WhyNoUplink() =>
        Packets == 0 ? "it holds no packet; capture while the radios send"
        : strangeLink is LinkType link ? $"its link type is {(int)link}, which is not read; capture on an Ethernet interface"
        : Count(MessageKind.MuLaw) > 0 ? "its samples are compressed with µ-law (mu-law), which is not supported; use block floating point"
        : Count(MessageKind.Fragment) > 0 ? "it holds transport fragments, which are not supported; have symbols split into whole messages"
        : CutPackets > 0 ? $"{CutPackets} of its {Packets} packets are cut short; capture whole packets, with tcpdump -s 0"
        : $"none of its {Wording.Count(Packets, "packet")} is O-RAN uplink data that can be read (downlink {Count(MessageKind.Downlink)}, "
            + $"PRACH {Count(MessageKind.Prach)}, control {Count(MessageKind.Control)}, not eCPRI {OtherPackets}); "
            + "capture towards the O-DU while it schedules the uplink";

    private MessageKind Add(in Envelope envelope, in Message sized, in Message unsized, long arrival)
    {
        bool isData = unsized.Kind == MessageKind.Uplink;
        if (!(isData || sized.Kind == MessageKind.Prach) || StreamOf(envelope.Sender, (ushort)unsized.Eaxc) is not StreamSurvey stream)
        {
            return sized.Kind;
        }

        stream.AddSequence(unsized.Sequence);
        if (!isData)
        {
            return sized.Kind;
        }

        SenderSurvey sender = senders[envelope.Sender];
        (sender.Vlan, stream.Messages) = (envelope.Vlan, stream.Messages + 1);
        if (sender.Votes.Messages < TriedMessages)
        {
            sender.Votes.Add(sized, unsized);
            sender.Format = sender.Votes.Best;
        }

        // Where nothing fits, a header may still name a method that is not supported.
        SectionFormat format = sender.Format ?? new(default, HasHeader: true);
        Message message = format.IgnoresSize ? unsized : sized;
        MessageKind kind = message.Kind != MessageKind.Uplink ? message.Kind
            : message.Slot >= MostSlots ? MessageKind.BadSlot
            : sender.Votes.IsMuLaw ? MessageKind.MuLaw
            : new SectionReader(message.Sections, format).Check();
        if (kind == MessageKind.Uplink)
        {
            stream.AddSections(new(message.Sections, format));
            (earliest, latest, highestSlot) = (Math.Min(earliest, arrival), Math.Max(latest, arrival), Math.Max(highestSlot, message.Slot));
            slotsSeen[(message.Subframe % PatternMilliseconds * MostSlots) + message.Slot] = true;
        }

        return kind;
    }

    private StreamSurvey? StreamOf(PacketSender address, ushort eaxc)
    {
        StreamSurvey? stream = null;
        if ((senders.TryGetValue(address, out SenderSurvey? sender) && sender.ByEaxc.TryGetValue(eaxc, out stream))
            || streams == MostStreams)
        {
            return stream;
        }

        streams++;
        return (senders[address] = sender ?? new(address)).ByEaxc[eaxc] = new(eaxc);
    }

    /// <summary>A TDD pattern repeats within 20 ms (TS 38.213 11.1), so twice that shows which slots never come.</summary>
    private string SlotPattern(int slotsPerSubframe)
    {
        string all = string.Concat(Enumerable.Range(0, PatternMilliseconds * slotsPerSubframe)
            .Select(slot => slotsSeen[(slot / slotsPerSubframe * MostSlots) + (slot % slotsPerSubframe)] ? 'U' : 'D'));
        int period = (all + all).IndexOf(all, 1, StringComparison.Ordinal);
        return Seconds < 2e-3 * PatternMilliseconds || !all.Contains('U', StringComparison.Ordinal) ? "U" : all[..period];
    }
}
