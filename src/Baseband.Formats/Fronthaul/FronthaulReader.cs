using Baseband.Phy;

namespace Baseband.Formats;

/// <summary>A fronthaul input. Whatever it comes from, its bytes are those of a capture.</summary>
/// <param name="Settings">The cell's radios.</param>
/// <param name="IsSocket">Whether anyone on a network can send to it, so that what misfits must not end the run.</param>
internal sealed record FronthaulInput(FronthaulSettings Settings, bool IsSocket = false)
{
    /// <summary>What became of its traffic, over every time that it was read.</summary>
    public FronthaulCounts Counts { get; } = new();
}

/// <summary>
/// Turns a capture's bytes into frames, still packed. It has no thread, and its frames do not depend on how the bytes are split.
/// </summary>
internal sealed class FronthaulReader
{
    private readonly CaptureParser parser;
    private readonly FrameAssembler assembler;
    private readonly LossWatch losses;
    private readonly FitCheck fit;
    private readonly SectionFormat format;
    private readonly Dictionary<PacketSender, Port[]> senders;
    private readonly int slotsPerSubframe;
    private PacketSender lastSender = new(IsIp: false, High: 1, Low: 0);
    private Port[]? lastPorts;
    private int lastPort;
    private BasebandException? damage;
    private bool hasEnded, isInterrupted;

    private FronthaulReader(string name, FronthaulInput input, OfdmSettings ofdm, int symbols, Notices notices, bool isGrid)
    {
        FronthaulSettings settings = input.Settings;
        (Counts, format, slotsPerSubframe) = (input.Counts, SectionFormat.Of(settings), ofdm.SymbolsPerSubframe / 14);
        parser = new CaptureParser(name);
        assembler = new FrameAssembler(settings, ofdm, symbols, Counts, isGrid);
        losses = new LossWatch(name, settings, ofdm, isGrid, notices);
        fit = new FitCheck(name, input, ofdm, notices);
        senders = settings.Radios
            .SelectMany((radio, index) => radio.Eaxc.Select(eaxc => (Radio: index, Eaxc: eaxc)))
            .SelectMany((stream, accessPoint) => PacketSender.Of(settings.Radios[stream.Radio])
                .Select(sender => (Sender: sender, Port: new Port(stream.Eaxc, stream.Radio, accessPoint))))
            .GroupBy(entry => entry.Sender, entry => entry.Port)
            .ToDictionary(group => group.Key, group => group.ToArray());
    }

    public FronthaulCounts Counts { get; }

    /// <summary>Allocates all that it will need.</summary>
    /// <param name="name">What messages call the input.</param>
    /// <param name="input">The radios.</param>
    /// <param name="ofdm">The numerology.</param>
    /// <param name="symbols">Symbols in a frame.</param>
    /// <param name="notices">Hears of losses and faults.</param>
    /// <param name="isGrid">
    /// Whether the frames are the rows of a grid, which starts at the earliest symbol and not the first message.
    /// </param>
    /// <exception cref="BasebandException">The settings do not fit the frame, or the memory.</exception>
    public static FronthaulReader Create(
        string name, FronthaulInput input, OfdmSettings ofdm, int symbols, Notices notices, bool isGrid = false)
    {
        const string Remedy = "lower fronthaul.wait_ms, or use fewer block.symbols, subcarriers or radios";
        input.Settings.Validate(ofdm, symbols);
        long each = PackedFrame.Bytes(input.Settings, ofdm.Subcarriers, symbols);
        long bytes = each * FrameAssembler.Capacity(input.Settings, ofdm, symbols);
        Cell.Require(
            each < Array.MaxLength - 64, $"a frame of fronthaul would take {MemoryBudget.Size(each)}, past the limit of 2 GiB; {Remedy}");
        MemoryBudget.For(bytes).Require(bytes, "putting the fronthaul's frames together", Remedy);
        return new(name, input, ofdm, symbols, notices, isGrid);
    }

    /// <summary>About the bytes that a symbol of every access point takes in a capture.</summary>
    public static long WireBytes(FronthaulSettings settings, OfdmSettings ofdm) =>
        settings.AccessPoints * (80L + ((settings.FirstPrb + FronthaulSettings.PrbsOf(ofdm.Subcarriers)) * settings.Coding.Bytes));

    /// <summary>Ends the input short of its own end. The open frames still close, but what it lacks is not held against it.</summary>
    public void Interrupt() => hasEnded = isInterrupted = true;

    /// <summary>Takes bytes until a frame closes. It returns false when it has taken them all and no frame is left to close.</summary>
    /// <param name="bytes">The next bytes, from which it cuts those that it has taken.</param>
    /// <param name="isFinal">Whether the input ends with these bytes.</param>
    /// <param name="frame">A frame that the caller is done with, which it exchanges for the one that closed.</param>
    /// <exception cref="BasebandException">The capture is damaged, or mostly misfits the cell.</exception>
    public bool TryRead(scoped ref ReadOnlySpan<byte> bytes, bool isFinal, ref PackedFrame frame)
    {
        while (!assembler.TryClose(ref frame, hasEnded))
        {
            if (hasEnded)
            {
                if (!isInterrupted)
                {
                    fit.Finish(losses.NeverHeard);
                }

                return damage is null ? false : throw damage;
            }

            if (TryParse(ref bytes, out CapturedPacket packet))
            {
                Take(packet);
            }
            else if (isFinal && !hasEnded)
            {
                hasEnded = true;
                fit.EndInput(parser.IsInsideRecord);
            }
            else if (!hasEnded)
            {
                return false;
            }
        }

        fit.EndTrial();
        losses.Add(frame, assembler);
        Counts.SilentRadios = losses.SilentRadios;
        return true;
    }

    /// <summary>The frames before damage are good, so the refusal waits for them.</summary>
    private bool TryParse(scoped ref ReadOnlySpan<byte> bytes, out CapturedPacket packet)
    {
        try
        {
            return parser.TryRead(ref bytes, out packet);
        }
        catch (BasebandException refusal)
        {
            damage = refusal;
            Interrupt();
            packet = default;
            return false;
        }
    }

    private void Take(in CapturedPacket packet)
    {
        fit.See(packet);
        bool isCounted = false;
        if (Envelope.TryOpen(packet, out Envelope envelope) && PortsOf(envelope.Sender) is Port[] ports)
        {
            ReadOnlySpan<byte> payload = envelope.Payload;
            do
            {
                isCounted |= Take(Message.Take(ref payload, format.IgnoresSize), envelope, ports, packet.Nanoseconds);
            }
            while (!payload.IsEmpty);
        }

        Counts.Ignored += isCounted ? 0 : 1;
    }

    private bool Take(in Message message, in Envelope envelope, Port[] ports, long arrival)
    {
        (MessageKind kind, int eaxc, int at, int tried) = (message.Kind, message.Eaxc, lastPort < ports.Length ? lastPort : 0, 0);

        // Streams mostly come in turn, so the search starts where the last one ended.
        for (; tried < ports.Length && ports[at].Eaxc != eaxc; tried++)
        {
            at = at + 1 < ports.Length ? at + 1 : 0;
        }

        lastPort = at;
        if (kind is MessageKind.Downlink or MessageKind.Prach or MessageKind.Control || (tried == ports.Length && eaxc >= 0))
        {
            return false;
        }

        SectionReader sections = new(kind == MessageKind.Uplink ? message.Sections : default, format);
        kind = kind != MessageKind.Uplink ? kind : message.Slot >= slotsPerSubframe ? MessageKind.BadSlot : sections.Check();
        if (kind != MessageKind.Uplink)
        {
            fit.AddFault(envelope.IsIpFragment ? MessageKind.IpFragment : kind, envelope.Sender);
            return true;
        }

        int stamp = (((message.Subframe * slotsPerSubframe) + message.Slot) * 14) + message.Symbol;
        Placement fate = assembler.Place(ports[at].Radio, ports[at].AccessPoint, stamp, ref sections, arrival);
        Counts.Used += fate == Placement.Used ? 1 : 0;
        Counts.Duplicate += fate == Placement.Duplicate ? 1 : 0;
        Counts.Late += fate == Placement.Late ? 1 : 0;
        return fate != Placement.Unwanted;
    }

    private Port[]? PortsOf(PacketSender sender)
    {
        if (sender != lastSender)
        {
            lastSender = sender;
            _ = senders.TryGetValue(sender, out lastPorts);
        }

        return lastPorts;
    }

    private readonly record struct Port(ushort Eaxc, int Radio, int AccessPoint);
}
