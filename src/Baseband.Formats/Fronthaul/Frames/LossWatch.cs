using System.Globalization;
using Baseband.Phy;

namespace Baseband.Formats;

/// <summary>Tells of what the closed frames lack: holes, empty frames, and radios that fall silent and return.</summary>
internal sealed class LossWatch(string name, FronthaulSettings settings, OfdmSettings ofdm, Notices notices)
{
    /// <summary>A radio that keeps coming and going is counted after this, and no longer told of each time.</summary>
    private const int MostTold = 5;

    private readonly int[] silentStreams = new int[settings.Radios.Count], silences = new int[settings.Radios.Count];
    private readonly bool[] wasHeard = new bool[settings.AccessPoints];
    private long emptyFrames;
    private int stepsBack;

    /// <summary>Access points that no frame has had anything from.</summary>
    public int NeverHeard => wasHeard.AsSpan().Count(false);

    /// <summary>Radios with a stream that the last frame had nothing of.</summary>
    public int SilentRadios => silentStreams.Length - silentStreams.AsSpan().Count(0);

    public void Add(PackedFrame frame, FrameAssembler assembler)
    {
        if (assembler.StepsBack > stepsBack && notices.IsFirst("steps back of the radios' clocks"))
        {
            notices.Warn($"{name}: the radios' clocks went back before frame {frame.Number}; frames are numbered on from there");
        }

        if (assembler.EmptyFrames > emptyFrames && notices.IsFirst("pauses in the fronthaul"))
        {
            notices.Warn($"{name}: nothing came for {Wording.Count(assembler.EmptyFrames - emptyFrames, "frame")} before frame "
                + $"{frame.Number}; later frames keep their numbers. If those slots are not uplink, say so in fronthaul.slots");
        }

        (stepsBack, emptyFrames) = (assembler.StepsBack, assembler.EmptyFrames);
        int whole = frame.Symbols * frame.Prbs, most = 0, worst = 0, worstMissing = 0, holes = 0;
        for (int accessPoint = 0; accessPoint < wasHeard.Length; accessPoint++)
        {
            most = Math.Max(most, frame.Received[accessPoint]);
            wasHeard[accessPoint] |= frame.Received[accessPoint] > 0;
        }

        // A capture may start or end between one radio's messages and another's, which shows no silence.
        bool showsSilence = most >= Math.Min(whole, 2 * frame.Prbs);
        for (int radio = 0, first = 0; radio < silentStreams.Length; first += settings.Radios[radio++].Eaxc.Count)
        {
            ReadOnlySpan<int> received = frame.Received.Slice(first, settings.Radios[radio].Eaxc.Count);
            int missing = 0;
            foreach (int prbs in received)
            {
                missing += prbs > 0 || !showsSilence ? whole - prbs : 0;
            }

            (worst, worstMissing, holes) = missing > worstMissing ? (radio, missing, holes + missing) : (worst, worstMissing, holes + missing);
            if (showsSilence && received.Count(0) != silentStreams[radio])
            {
                TellChange(radio, received, frame.Number, assembler.Clocks.Lead(radio));
            }
        }

        if (holes > 0 && notices.IsFirst("frames with missing PRBs"))
        {
            notices.Warn($"{name}: frame {frame.Number} lacks {frame.Missing} of its {whole * frame.AccessPoints} PRBs, {worstMissing} of "
                + $"them from {NameOf(worst)}, and is received from the rest; if the summary counts late messages, raise fronthaul.wait_ms");
        }
    }

    private string NameOf(int radio) =>
        $"radio {string.Join(" at ", Sender.Of(settings.Radios[radio]))}";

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
            notices.Note($"{name}: {NameOf(radio)} is back in frame {frame}");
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
            ? string.Create(CultureInfo.InvariantCulture, $"is silent, or its clock is {Math.Abs(lead):F0} ms {(lead > 0 ? "ahead" : "behind")},")
            : "is silent";
        notices.Warn($"{name}: {NameOf(radio)} {cause} in frame {frame}; that is left out until it returns");
    }
}
