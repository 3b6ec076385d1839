using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>
/// Sets each access point's power against its noise and the gains of the users that were detected. That is cheap, and only says when a
/// diagnosis is worth its time. It looks at a few blocks now and then, and allocates nothing.
/// </summary>
internal sealed class LevelWatch(LinkGains gains)
{
    private const int Blocks = 24, LongestRest = 1 << 18;

    /// <summary>5 dB, as a natural logarithm.</summary>
    private const double MostError = 1.15;

    private readonly PowerTally tally = new(gains);
    private readonly double[] errors = new double[gains.AccessPoints];
    private int blocks, rest, nextRest = 1024;
    private bool hasJudged;

    /// <summary>When the blocks that were last judged began.</summary>
    public double Seconds { get; private set; }

    /// <summary>The mean, over access points, of the received power as a multiple of the noise.</summary>
    public static double OverNoise(Frame frame)
    {
        (double sum, long count) = (0, 0);
        ReadOnlySpan<float> noise = frame.SharedJobs[0].NoisePower;
        for (int n = 0; n < noise.Length; n++)
        {
            (sum, count) = float.IsFinite(noise[n]) ? (sum + ((double)frame.Power[n] / noise[n]), count + 1) : (sum, count);
        }

        return count == 0 ? 0 : sum / count;
    }

    /// <summary>Takes a frame that holds packets, and says whether the levels are now known to be off.</summary>
    public bool IsOff(Frame frame)
    {
        if ((rest -= frame.Share.Count) >= 0)
        {
            return false;
        }

        Seconds = blocks > 0 ? Seconds : frame.Number == 0 ? 0 : frame.StartSeconds;
        for (int block = frame.Share.First; block < frame.Share.End; block++, blocks++)
        {
            tally.Add(block, frame.Jobs[block], frame.Results[block], frame.Power);
        }

        return blocks >= Blocks && Judge();
    }

    /// <summary>Judges a run that was too short for that.</summary>
    public bool IsOffAtEnd() => !hasJudged && blocks > 0 && Judge();

    private bool Judge()
    {
        tally.SumGains();

        // Fading scatters the logarithm of a sum by about the root of Σg² / (Σg)².
        (int count, double all, double due, double excess, bool isDeaf) = (0, 0, 0, 0, false);
        for (int n = 0; n < errors.Length; n++)
        {
            (double measured, double promised) = (tally.Measured[n], tally.Signal[n] + tally.Noise[n]);
            if (measured > 0 && promised > 0)
            {
                double error = errors[count++] = Math.Log(measured / promised), fading = tally.Squares[n] / (promised * promised);
                (all, due, excess) = (all + measured, due + promised, excess + (error * error) - (2.5 * fading));
                isDeaf = isDeaf || (error < -2 && tally.IsBeyondFading(n));
            }
        }

        Robust.Sort(errors.AsSpan(0, count));
        tally.Clear();
        (blocks, rest, nextRest, hasJudged) = (0, nextRest, Math.Min(4 * nextRest, LongestRest), true);

        // Sparse gains leave out links that are there, so only the sum and what is too weak can be held against them.
        return count > 0 && (Math.Abs(Math.Log(all / due)) > MostError || isDeaf
            || (gains.Links is null && (Math.Abs(errors[count / 2]) > MostError || excess > 0.8 * count)));
    }
}
