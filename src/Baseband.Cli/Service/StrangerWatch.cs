using System.Diagnostics;
using System.Numerics;
using Baseband.Formats;
using Baseband.Phy;
using Baseband.Pipeline;

namespace Baseband.Cli;

/// <summary>Warns of a transmitter that is none of the cell's users. It looks at each frame's likeliest block, as its time allows.</summary>
internal sealed class StrangerWatch(Cell cell, int accessPoints, Notices notices)
{
    // So many of the last 32 looks must find one.
    private const int LeastFindings = 4;

    // Looking may take this share of one core, and save up this much.
    private const double TimeShare = 0.02, MostSavedSeconds = 0.05;

    private static readonly TimeSpan Memory = TimeSpan.FromSeconds(10);

    private readonly StrangerProbe probe = new(cell, accessPoints);
    private double seconds = MostSavedSeconds;
    private long countedAt = Stopwatch.GetTimestamp(), confirmedAt;
    private uint findings;

    /// <summary>Whether one has been heard lately.</summary>
    public bool IsPresent => confirmedAt != 0 && Stopwatch.GetElapsedTime(confirmedAt) < Memory;

    public void Observe(Frame frame)
    {
        long now = Stopwatch.GetTimestamp();
        seconds = Math.Min(seconds + (TimeShare * Stopwatch.GetElapsedTime(countedAt, now).TotalSeconds), MostSavedSeconds);
        countedAt = now;
        if (seconds <= 0)
        {
            return;
        }

        int block = Likeliest(frame);
        double snr = probe.Find(frame.Jobs[block], frame.Results[block]);
        seconds -= Stopwatch.GetElapsedTime(now).TotalSeconds;
        findings = (findings << 1) | (snr > 0 ? 1u : 0);
        if (snr > 0 && BitOperations.PopCount(findings) >= LeastFindings)
        {
            if (!IsPresent)
            {
                notices.Warn($"an unregistered transmitter is heard in block {block} of frame {frame.Number}, {10 * Math.Log10(snr):F0} dB "
                    + "above the noise; if it is one of yours, give it a pilot in the cell, or check its user number and its settings");
            }

            confirmedAt = now;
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
