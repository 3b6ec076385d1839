using System.Globalization;
using Baseband.Phy;

namespace Baseband.Formats;

/// <summary>Tells of what the closed frames lack: holes, empty frames, and radios that fall silent and return.</summary>
internal sealed class LossWatch(string name, FronthaulSettings settings, OfdmSettings ofdm, bool isGrid, Notices notices)
{
    /// <summary>A radio that keeps coming and going is counted after this, and no longer told of each time.</summary>
    private const int MostTold = 5;

    /// <summary>A stream is silent when nothing came of it for a slot. Shorter frames are judged together.</summary>
    private const int SymbolsOfSilence = 14;

    private readonly string unit = isGrid ? "symbol" : "frame", holesKind = $"{(isGrid ? "symbol" : "frame")}s with missing PRBs";
    private readonly int[] lately = new int[settings.AccessPoints];
    private readonly int[] silentStreams = new int[settings.Radios.Count], silences = new int[settings.Radios.Count];
    private readonly bool[] wasHeard = new bool[settings.AccessPoints];
    private long emptyFrames;
    private int stepsBack, symbolsLately;

    /// <summary>Access points that no frame has had anything from.</summary>
    public int NeverHeard => wasHeard.AsSpan().Count(false);

    /// <summary>Radios with a stream that the last frame had nothing of.</summary>
    public int SilentRadios => silentStreams.Length - silentStreams.AsSpan().Count(0);

    public void Add(PackedFrame frame, FrameAssembler assembler)
    {
        if (assembler.StepsBack > stepsBack && notices.IsFirst("steps back of the radios' clocks"))
        {
            notices.Warn($"{name}: the radios' clocks went back before {unit} {frame.Number}; {unit}s are numbered on from there");
        }

        if (assembler.EmptyFrames > emptyFrames && notices.IsFirst("pauses in the fronthaul"))
        {
            notices.Warn($"{name}: nothing came for {Wording.Count(assembler.EmptyFrames - emptyFrames, unit)} before {unit} "
                + $"{frame.Number}; later ones keep their numbers. If those slots are not uplink, say so in fronthaul.slots");
        }

        (stepsBack, emptyFrames) = (assembler.StepsBack, assembler.EmptyFrames);
        for (int accessPoint = 0; accessPoint < wasHeard.Length; accessPoint++)
        {
            lately[accessPoint] += frame.Received[accessPoint];
            wasHeard[accessPoint] |= frame.Received[accessPoint] > 0;
        }

        // A capture may start or end between one radio's messages and another's, which shows no silence.
        bool showsSilence = (symbolsLately += frame.Symbols) >= SymbolsOfSilence
            && lately.AsSpan().ContainsAnyExceptInRange(0, (2 * frame.Prbs) - 1);
        int whole = frame.Symbols * frame.Prbs, worst = 0, worstMissing = 0;
        for (int radio = 0, first = 0; radio < silentStreams.Length; first += settings.Radios[radio++].Eaxc.Count)
        {
            ReadOnlySpan<int> received = lately.AsSpan(first, settings.Radios[radio].Eaxc.Count);
            int missing = 0;
            for (int port = 0; port < received.Length; port++)
            {
                missing += received[port] > 0 || !showsSilence ? whole - frame.Received[first + port] : 0;
            }

            (worst, worstMissing) = missing > worstMissing ? (radio, missing) : (worst, worstMissing);
            if (showsSilence && received.Count(0) != silentStreams[radio])
            {
                TellChange(radio, received, frame.Number, assembler.Clocks.Lead(radio));
            }
        }

        if (symbolsLately >= SymbolsOfSilence)
        {
            symbolsLately = 0;
            Array.Clear(lately);
        }

        if (worstMissing > 0 && notices.IsFirst(holesKind))
        {
            notices.Warn($"{name}: {unit} {frame.Number} lacks {frame.Missing} of its {whole * frame.AccessPoints} PRBs, {worstMissing} of "
                + $"them from {NameOf(worst)}, and {(isGrid ? "has zeros there" : "is received from the rest")}; if messages come late, "
                + "raise fronthaul.wait_ms");
        }
    }

    private string NameOf(int radio) => $"radio {string.Join(" at ", PacketSender.Of(settings.Radios[radio]))}";

    private void TellChange(int radio, ReadOnlySpan<int> received, long frame, long? lead)
    {
        (int before, int silent) = (silentStreams[radio], received.Count(0));
        silentStreams[radio] = silent;
        if (silent > before)
        {
            _ = notices.IsFirst("silences of a radio");
            silences[radio] = Math.Min(silences[radio], MostTold) + 1;
        }

        if (silences[radio] <= MostTold && silent == 0)
        {
            notices.Note($"{name}: {NameOf(radio)} is back in {unit} {frame}");
        }
        else if (silences[radio] <= MostTold && silent > before)
        {
            WarnOfSilence(radio, received.ToArray(), frame, lead * ofdm.SymbolSeconds * 1e3);
        }
    }

    private void WarnOfSilence(int radio, int[] received, long frame, double? leadMilliseconds)
    {
        string streams = string.Join(", ", settings.Radios[radio].Eaxc.Where((_, port) => received[port] == 0));
        string cause = received.Any(prbs => prbs > 0) ? $"sent nothing on eAxC {streams}"
            : leadMilliseconds is double lead && Math.Abs(lead) > settings.WaitMilliseconds + 1
            ? string.Create(
                CultureInfo.InvariantCulture, $"is silent, or its clock is {Math.Abs(lead):F0} ms {(lead > 0 ? "ahead" : "behind")},")
            : "is silent";
        notices.Warn($"{name}: {NameOf(radio)} {cause} in {unit} {frame}; that is left out until it returns");
    }
}
