using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>Tells the user what the <see cref="Synchroniser"/> found. Offsets come in turns a sample.</summary>
internal sealed class SyncReport(OfdmSettings ofdm, FrontEndOptions options, Recording recording, bool hasPilots, Notices notices)
{
    private StartFinding miss;
    private bool hasWarned;

    public void FoundOffset(double offset) => notices.Note($"{recording.Name}: the frequency offset is {Hertz(offset)}, and is taken out");

    public void FoundStart(double sample, double frameLength, double rate, double offset, long spread)
    {
        notices.Note($"{recording.Name}: "
            + $"{(hasPilots ? "frame 0" : "the first half subframe")} starts at sample {Math.Round(sample, 2) + 0:F2}, {Drift(rate)}"
            + (spread > 0 ? $"; the access points start up to {Wording.Count(spread, "sample")} later, and are put in step" : "")
            + (!hasPilots ? "; finding the frames takes a cell with pilots" : "")
            + (sample > frameLength + 1 ? "; what lies before it is passed over, as silent or out of step with it" : ""));
        if (options.FindFrequencyOffset)
        {
            FoundOffset(offset);
        }
    }

    public void FoundAgain(long frame, double jump)
    {
        if (Math.Abs(jump) > 1 && notices.IsFirst("jumps in the timing"))
        {
            notices.Warn($"{recording.Name}: the timing had jumped by {jump:+0;-0} samples before frame {frame}, and was found again; "
                + "the radio may have dropped samples, and if it dropped more than half a frame, later frames' numbers are too low");
        }
    }

    /// <summary>A file may hold the signal further on, so only a live stream is warned of at once.</summary>
    public void Missed(StartFinding finding)
    {
        if (recording.IsLive && (!hasWarned || finding.Outcome > miss.Outcome))
        {
            options.OnMiss?.Invoke();
        }

        miss = finding.Outcome >= miss.Outcome ? finding : miss;
        if (recording.IsLive && !hasWarned)
        {
            Warn("so far, and goes on looking");
        }
    }

    public void End(bool isLocked, bool hasFollowed, double rate, double offset)
    {
        if (!isLocked)
        {
            Warn(options.FindStart ? "at all" : "at all, so none was taken out");
        }
        else if (hasFollowed)
        {
            notices.Note($"{recording.Name}: at the end, "
                + (options.FindFrequencyOffset ? $"the frequency offset is {Hertz(offset)}" : "the timing was followed")
                + (options.FindStart ? $", {Drift(rate)}" : ""));
        }
    }

    private static string Drift(double rate) =>
        rate == 0
            ? "with no drift of the sample clock to be seen"
            : $"with the sample clock {Math.Abs(rate) * 1e6:F1} ppm {(rate > 0 ? "fast" : "slow")}";

    private string Hertz(double offset) => $"{offset * ofdm.SampleRate:+0.0;-0.0;0.0} Hz";

    private void Warn(string when)
    {
        hasWarned = true;
        string what = options.FindStart ? $"{Knob.FindStart} found no frame" : $"{Knob.FindOffset} found no offset";
        string why =
            miss.Outcome == StartOutcome.NoPrefixes ? "no cyclic prefixes stand out" : "there are OFDM symbols, but not the cell's pilots";
        notices.Warn($"{recording.Name}: {what} {when}; {why}"
            + (options.OnMiss is null ? "; `baseband inspect` with the whole cell looks for the cause" : ""));
    }
}
