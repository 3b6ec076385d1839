using Baseband.Phy;

namespace Baseband.Formats;

/// <summary>
/// Holds a capture against the cell. The first messages are a trial, during which it surveys the traffic and keeps quiet, so that a
/// wrong setting gives one refusal that names the right one. After that it warns once of each kind of fault.
/// </summary>
internal sealed class FitCheck(string name, FronthaulInput input, OfdmSettings ofdm, Notices notices)
{
    private const int TrialMessages = 512, StrangersBeforeWarning = 4096, Kinds = (int)MessageKind.OtherCompression + 1;

    private readonly CaptureSurvey survey = new();
    private readonly FronthaulSettings settings = input.Settings;
    private readonly HashSet<PacketSender> own = [.. input.Settings.Radios.SelectMany(PacketSender.Of)];
    private readonly long[] faults = new long[Kinds];
    private readonly PacketSender[] culprits = new PacketSender[Kinds];
    private readonly FronthaulCounts counts = input.Counts;
    private readonly long readableBefore = input.Counts.Readable, missingBefore = input.Counts.MissingPrbs;
    private long malformed;
    private bool isOnTrial = true, hasFinished;

    private long Readable => counts.Readable - readableBefore;

    public void See(in CapturedPacket packet)
    {
        if (!isOnTrial)
        {
            return;
        }

        survey.Add(packet);
        if (Readable + malformed >= TrialMessages)
        {
            EndTrial();
        }
        else if (survey.Packets == StrangersBeforeWarning && Readable + malformed == 0 && input.IsSocket)
        {
            notices.Warn($"{name}: {WhyNothingIsUsed()}");
        }
    }

    public void AddFault(MessageKind kind, PacketSender sender)
    {
        (malformed, counts.Malformed) = (malformed + 1, counts.Malformed + 1);
        if (faults[(int)kind]++ == 0)
        {
            culprits[(int)kind] = sender;
            if (!isOnTrial)
            {
                WarnOf(kind);
            }
        }
    }

    public void EndTrial()
    {
        if (!isOnTrial)
        {
            return;
        }

        isOnTrial = false;
        if ((BetterFormat(survey.Senders.Where(sender => own.Contains(sender.Sender))) ?? CommonestFault(9 * Readable)) is string misfit)
        {
            Refuse(misfit);
            return;
        }

        foreach (MessageKind kind in Enum.GetValues<MessageKind>().Where(kind => faults[(int)kind] > 0))
        {
            WarnOf(kind);
        }
    }

    /// <summary>The input has ended, but frames are still open.</summary>
    public void EndInput(bool isInsideRecord)
    {
        EndTrial();
        if (Readable + malformed == 0)
        {
            Refuse(WhyNothingIsUsed());
        }

        if (isInsideRecord && !input.IsSocket)
        {
            (malformed, counts.Malformed) = (malformed + 1, counts.Malformed + 1);
            notices.Warn($"{name}: it ends inside a packet, which is passed over; it was cut short");
        }
    }

    /// <summary>The last frame has closed.</summary>
    public void Finish(int accessPointsNeverHeard)
    {
        if (hasFinished || input.IsSocket)
        {
            return;
        }

        hasFinished = true;
        if (counts.MissingPrbs > missingBefore && CommonestFault(Readable) is string misfit)
        {
            Refuse(misfit);
        }

        if (2 * accessPointsNeverHeard > settings.AccessPoints && Strangers().Count() >= accessPointsNeverHeard)
        {
            Refuse($"{accessPointsNeverHeard} of the cell's {settings.AccessPoints} access points sent nothing; {WhoSends()}");
        }
    }

    private static string Describe(MessageKind kind) => kind switch
    {
        MessageKind.NotEcpri => "is not eCPRI of revision 1",
        MessageKind.Truncated =>
            "is shorter than it says; capture whole packets (tcpdump -s 0), or set fronthaul.ignore_payload_size if the "
            + "radio states wrong sizes",
        MessageKind.Fragment => "is a transport fragment, which is not supported; set the radio to split symbols into whole messages",
        MessageKind.IpFragment => "is split into IP fragments, which a capture does not join; raise the MTU, or receive from udp://",
        MessageKind.OtherVersion => "has a payloadVersion other than 1, which is not supported",
        MessageKind.BadTime => "has a subframeId above 9 or a symbolId above 13",
        MessageKind.BadSlot => "has a slotId that the cell's numerology lacks; raise ofdm.subcarrier_spacing_hz to that of the radios",
        MessageKind.MuLaw => "is compressed with µ-law (mu-law), which is not supported; set the radio to block floating point or none",
        MessageKind.OtherCompression => "has a compression method that is not supported; set the radio to block floating point or none, "
            + "or set fronthaul.header to false if it sends no udCompHdr",
        _ => "has sections that do not fill it; check compression, bits and header in fronthaul",
    };

    private void Refuse(string cause)
    {
        if (!input.IsSocket)
        {
            throw Refusal.Of(name, cause);
        }

        notices.Warn($"{name}: {cause}");
    }

    private void WarnOf(MessageKind kind)
    {
        PacketSender sender = culprits[(int)kind];
        string cause = BetterFormat(survey.Senders.Where(other => other.Sender == sender)) is string better
            ? $"from {sender}, {better}"
            : $"a message from {sender} {Describe(kind)}";
        notices.Warn($"{name}: {cause}; such messages are counted as malformed and passed over");
    }

    private string? CommonestFault(long least)
    {
        int kind = Array.IndexOf(faults, faults.Max());
        return faults[kind] == 0 || malformed < least ? null
            : $"{malformed} of {malformed + Readable} messages cannot be read: one from {culprits[kind]} "
            + Describe((MessageKind)kind);
    }

    private string? BetterFormat(IEnumerable<SenderSurvey> senders)
    {
        FormatVotes votes = FormatVotes.Sum(senders.Select(sender => sender.Votes));
        SectionFormat given = SectionFormat.Of(settings);
        return votes.IsMuLaw ? $"nearly every message {Describe(MessageKind.MuLaw)}"
            : votes.Best is SectionFormat best && 2 * votes.For(given) < votes.For(best)
            ? $"most messages misfit the cell's {given}; they fit {best}, so put that in its fronthaul key"
            : null;
    }

    private IEnumerable<StreamSurvey> Strangers() => survey.Senders.SelectMany(sender => sender.Streams.Where(stream =>
        !settings.Radios.Any(radio => radio.Eaxc.Contains(stream.Eaxc) && PacketSender.Of(radio).Contains(sender.Sender))));

    private string WhoSends()
    {
        const int MostNamed = 8;
        SenderSurvey[] senders = [.. survey.Senders.Where(sender => sender.Streams.Any())];
        IEnumerable<string> named = senders.Take(MostNamed).Select(sender => $"{(sender.Sender.IsIp ? "ip" : "mac")} {sender.Sender} "
            + $"(eaxc {Refusal.Shorten(string.Join(", ", sender.Streams.Select(stream => stream.Eaxc)))})");
        return $"uplink comes from {string.Join(", ", named)}"
            + $"{(senders.Length > MostNamed ? $" and {senders.Length - MostNamed} more" : "")}; "
            + "list those in fronthaul.radios, as `baseband inspect` prints them";
    }

    private string WhyNothingIsUsed()
    {
        StreamSurvey[] streams = [.. survey.Senders.SelectMany(sender => sender.Streams)], ours = [.. streams.Except(Strangers())];
        if (ours.Length == 0)
        {
            return streams.Length == 0 ? survey.WhyNoUplink() : $"nothing is from the cell's radios; {WhoSends()}";
        }

        (int lowest, int highest) = (ours.Min(stream => stream.LowestPrb), ours.Max(stream => stream.HighestPrb));
        int last = settings.FirstPrb + FronthaulSettings.PrbsOf(ofdm.Subcarriers) - 1;
        return settings.Slots.Length > 1 && lowest <= last && highest >= settings.FirstPrb
            ? "no message falls in a frame that fronthaul.slots makes uplink; check that pattern, which counts from frameId 0"
            : $"the radios send PRBs {lowest} to {highest}, but the cell lies in {settings.FirstPrb} to {last}; "
            + $"set fronthaul.first_prb to where it starts, such as {lowest}";
    }
}
