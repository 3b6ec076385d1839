using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>Sees to it that input which is being misread never passes for a quiet cell.</summary>
internal sealed class SilenceWatch(Cell cell, Notices notices)
{
    private const string Causes = "check the sample type (--format), the start (--start-sample auto), the frequency offset "
        + "(--frequency-offset-hz auto), the number and order of the channels, whether I and Q are swapped or the pilots conjugated, "
        + "and the cell's cell_id, user_ids, block, modulation, crc, scrambling and ofdm.phase_compensation";

    // A working cell does not lose every packet of this many blocks in a row. A live run is warned then, since it has no end.
    private const int PatienceBlocks = 120;

    // So many at the end of a run, after packets, are more than chance.
    private const int TrailingBlocks = 12;

    private const int MostFailuresPerPacket = 2, LeastFailures = 20;

    // Noise alone stays well within this factor of its stated power, even over one small frame.
    private const double Margin = 2;

    private long packets, crcFailures, emptyFrames, suspectBlocks, lastHeard;
    private double suspectLevel;
    private bool hasWarned;

    public void Observe(Frame frame, in FrameReport report)
    {
        (packets, crcFailures) = (packets + report.Packets, crcFailures + report.CrcFailures);
        if (report.Packets > 0 || hasWarned)
        {
            (suspectBlocks, lastHeard) = (0, frame.Number);
            return;
        }

        emptyFrames++;
        double level = Level(frame);
        if (level is not (> 1 / Margin and < Margin))
        {
            (suspectBlocks, suspectLevel) = (suspectBlocks + frame.Share.Count, level);
            if (suspectBlocks >= Math.Max(PatienceBlocks, 3 * frame.Share.Count))
            {
                WarnOfLevel(packets == 0
                    ? $"no packet came out of the frames up to {frame.Number}"
                    : $"no packet came out of frames {lastHeard + 1} to {frame.Number}");
            }
        }
    }

    public void Finish()
    {
        if (packets > 0 && suspectBlocks >= Math.Max(TrailingBlocks, 2 * cell.BlocksPerFrame) && suspectLevel > 1 && !hasWarned)
        {
            WarnOfLevel($"no packet came out after frame {lastHeard}");
        }

        // A lucky packet must not hide that the input is misread.
        if (packets > 0 && crcFailures > Math.Max(MostFailuresPerPacket * packets, LeastFailures) && !hasWarned)
        {
            notices.Warn($"{crcFailures} of the {crcFailures + packets} packets detected failed their CRC; "
                + $"unless the users are too weak, or foreign transmitters are being taken for them, {Causes}");
        }

        if (packets > 0 || emptyFrames == 0 || hasWarned)
        {
            return;
        }

        if (suspectBlocks > 0)
        {
            WarnOfLevel("no packet came out");
        }
        else if (cell.NoisePower.Count == 0)
        {
            // Misread samples look like noise, and an estimate of the noise then takes them in.
            notices.Warn($"no packet came out, and the input looks like noise; if users were sending, {Causes}");
        }
        else
        {
            notices.Note("no packet came out, and the input is no stronger than the cell's noise_power");
        }
    }

    /// <summary>The mean, over access points, of the received power as a multiple of the noise.</summary>
    private static double Level(Frame frame)
    {
        double sum = 0;
        int count = 0;
        ReadOnlySpan<float> noise = frame.SharedJobs[0].NoisePower;
        for (int channel = 0; channel < noise.Length; channel++)
        {
            if (float.IsFinite(noise[channel]))
            {
                (sum, count) = (sum + (frame.Power[channel] / (double)noise[channel]), count + 1);
            }
        }

        return count == 0 ? 0 : sum / count;
    }

    private void WarnOfLevel(string what)
    {
        hasWarned = true;
        string lost = packets > 0 ? "the radio may have dropped samples; otherwise " : "";
        notices.Warn(suspectLevel > 1
            ? $"{what}, though the signal is {10 * Math.Log10(suspectLevel):F0} dB above the noise; {lost}{Causes}"
            : $"{what}, and the input is far weaker than the cell's noise; "
                + "check the sample type (--format), and the units of noise_power and gains");
    }
}
