using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>Notices when packets do not come, mostly fail, or belie the cell's levels, and has the cause looked for.</summary>
/// <param name="cell">The cell.</param>
/// <param name="isLive">Whether the run may have no end.</param>
/// <param name="levels">Watches the levels, unless the cell's are only a start.</param>
/// <param name="examine">Takes each symptom.</param>
internal sealed class TroubleWatch(Cell cell, bool isLive, LevelWatch? levels, Action<Symptom> examine)
{
    // A working cell does not lose every packet of this many blocks in a row.
    private const int PatienceBlocks = 120;

    // So many at the end of a run, after packets, are more than chance.
    private const int TrailingBlocks = 12;

    private const int MostFailuresPerPacket = 2, LeastFailures = 20;

    // Noise alone stays well within this factor of its stated power, even over one small frame.
    private const double Margin = 2;

    // An estimate of the noise takes in whatever else is there, and so vouches for nothing.
    private readonly QuietWatch? quiet = levels is not null && cell.NoisePower.Count > 0 ? new(cell.Gains!.AccessPoints) : null;

    private Stretch recent, suspect;
    private long packets, blocks, lastHeard;
    private double suspectLevel;
    private int quietLooks;
    private bool hasWarned, hasDoubted;

    public void Observe(Frame frame, in FrameReport report)
    {
        if (hasWarned)
        {
            return;
        }

        (packets, blocks) = (packets + report.Packets, blocks + frame.Share.Count);
        if (packets == 0)
        {
            quiet?.Add(frame);
        }

        int patience = Math.Max(PatienceBlocks, 3 * frame.Share.Count);
        if (report.Packets > 0)
        {
            // Frames without packets count among the failures only once packets follow them.
            recent.Add(suspect);
            recent.Add(Stretch.Of(frame, report));
            (suspect, lastHeard) = (default, frame.Number);
            if (!hasDoubted && levels?.IsOff(frame) == true)
            {
                Doubt(levels.Seconds);
            }
        }
        else if (LevelWatch.OverNoise(frame) is double level and not (> 1 / Margin and < Margin))
        {
            suspect.Add(Stretch.Of(frame, report));
            suspectLevel = level;
        }

        if (suspect.Blocks >= patience)
        {
            WarnOfSilence(packets == 0 ? $"of the frames up to {frame.Number}" : $"of frames {lastHeard + 1} to {frame.Number}");
        }
        else if (recent.Blocks >= patience)
        {
            JudgeFailures();
        }
        else if (isLive && packets == 0 && suspect.Blocks == 0 && blocks >= (long)patience << (4 * quietLooks))
        {
            // A signal that is weak, misread or beside the band can pass for a quiet cell, which is looked into ever more seldom.
            examine(new(quietLooks++ == 0 ? 0 : double.PositiveInfinity, IsQuiet: quiet?.IsQuiet == true));
        }
    }

    /// <summary>Has the levels looked into, once.</summary>
    public void Doubt(double seconds)
    {
        if (!hasDoubted && !hasWarned && levels is not null)
        {
            hasDoubted = true;
            examine(new(seconds));
        }
    }

    /// <summary>Judges what is left at the end of a run.</summary>
    /// <param name="hasSearched">Whether a search for the start had to succeed for any frame to come.</param>
    public void Finish(bool hasSearched)
    {
        if (!hasWarned && suspect.Blocks >= (packets == 0 ? 1 : Math.Max(TrailingBlocks, 2 * cell.BlocksPerFrame))
            && (packets == 0 || suspectLevel > 1))
        {
            WarnOfSilence(packets == 0 ? "at all" : $"after frame {lastHeard}");
        }

        JudgeFailures();
        if (hasWarned)
        {
            return;
        }

        if (packets == 0 && blocks > 0)
        {
            // Misread samples look like noise, and an estimate of the noise then takes them in.
            bool isEstimated = cell.NoisePower.Count == 0;
            examine(new(0, new(isEstimated, "no packet came out, and "
                + (isEstimated ? "the cell's band looks like noise" : "the cell's band is no stronger than its noise_power")),
                IsQuiet: quiet?.IsQuiet == true));
        }
        else if (blocks == 0 && hasSearched && !isLive)
        {
            examine(new(0));
        }
        else if (levels?.IsOffAtEnd() == true)
        {
            Doubt(levels.Seconds);
        }
    }

    private void JudgeFailures()
    {
        // A lucky packet must not hide that the input is misread.
        if (!hasWarned && recent.Failures > Math.Max(MostFailuresPerPacket * recent.Packets, LeastFailures))
        {
            Warn(recent.Seconds, $"{recent.Failures} of the {recent.Failures + recent.Packets} packets detected "
                + $"from frame {recent.First} on failed their CRC");
        }

        recent = default;
    }

    private void WarnOfSilence(string when) => Warn(suspect.Seconds, $"no packet came out {when}, " + (suspectLevel > 1
        ? $"though the signal is {10 * Math.Log10(suspectLevel):F0} dB above the noise"
        : "and the input is far weaker than the cell's noise") + (packets > 0 ? ", so the radio may have dropped samples" : ""));

    private void Warn(double seconds, string message)
    {
        hasWarned = true;
        examine(new(seconds, new(true, message)));
    }

    private record struct Stretch(long First, double Seconds, long Blocks, long Packets, long Failures)
    {
        public static Stretch Of(Frame frame, in FrameReport report) =>
            new(frame.Number, frame.Number == 0 ? 0 : frame.StartSeconds, frame.Share.Count, report.Packets, report.CrcFailures);

        public void Add(Stretch next) => this = Blocks == 0
            ? next
            : new(First, Seconds, Blocks + next.Blocks, Packets + next.Packets, Failures + next.Failures);
    }
}
