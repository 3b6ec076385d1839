using System.Diagnostics;
using System.Numerics;
using Baseband.Formats;
using Baseband.Phy;
using Baseband.Pipeline;

namespace Baseband.Cli;

/// <summary>Warns of a transmitter that is none of the cell's users. It looks at the likeliest block of some frames.</summary>
internal sealed class StrangerWatch(Cell cell, int accessPoints, bool learnsGains, Notices notices)
{
    // So many of the last 32 looks must find one.
    private const int LeastFindings = 4;

    // The complex products that looking may take for a second of signal, and the looks that may be saved up.
    private const double ProductsPerSecond = 5e7, MostSavedLooks = 16;

    // Until gains have been learnt, a user who has none yet looks like a stranger.
    private const int LearningFrames = 48;

    private static readonly TimeSpan Memory = TimeSpan.FromSeconds(10);

    private readonly StrangerProbe probe = new(cell, accessPoints);
    private double looks = MostSavedLooks;
    private long confirmedAt, frames;
    private uint findings;

    /// <summary>Whether one has been heard lately.</summary>
    public bool IsPresent => confirmedAt != 0 && Stopwatch.GetElapsedTime(confirmedAt) < Memory;

    public void Observe(Frame frame)
    {
        int block = Likeliest(frame), passed = frame.Results[block].Verdicts.Count(PacketVerdict.Passed);
        looks = Math.Min(looks + (ProductsPerSecond * cell.FrameSeconds / probe.Products(passed)), MostSavedLooks);
        if ((learnsGains && ++frames <= LearningFrames) || looks < 1 || passed >= cell.Block.Elements)
        {
            return;
        }

        looks--;
        double snr = probe.Find(frame.Jobs[block], frame.Results[block]);
        findings = (findings << 1) | (snr > 0 ? 1u : 0);
        if (snr > 0 && BitOperations.PopCount(findings) >= LeastFindings)
        {
            if (!IsPresent)
            {
                notices.Warn($"an unregistered transmitter is heard in block {block} of frame {frame.Number}, {10 * Math.Log10(snr):F0} dB "
                    + "above the noise; if it is one of yours, give it a pilot in the cell, or check its user number, its settings and its gains");
            }

            confirmedAt = Stopwatch.GetTimestamp();
        }
    }

    // A receiver either leaves a stranger unexplained, or takes it for a user whose packet then fails.
    private static int Likeliest(Frame frame)
    {
        (int best, float most) = (frame.Share.First, 0);
        for (int block = frame.Share.First; block < frame.Share.End; block++)
        {
            BlockResult result = frame.Results[block];
            float suspicion = result.UnexplainedShare + (result.Verdicts.Contains(PacketVerdict.Failed) ? 0.1f : 0);
            (best, most) = suspicion > most ? (block, suspicion) : (best, most);
        }

        return best;
    }
}
