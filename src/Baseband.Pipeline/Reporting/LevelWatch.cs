using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>
/// Sets each access point's power against its noise and the gains of the users that were detected. That is cheap, and only says when a
/// diagnosis is worth its time. It looks at a few blocks now and then, and allocates nothing.
/// </summary>
internal sealed class LevelWatch(int accessPoints)
{
    private const int Blocks = 24, LongestRest = 1 << 18;

    /// <summary>5 dB, as a natural logarithm.</summary>
    private const double MostError = 1.15;

    private readonly double[] measured = new double[accessPoints], promised = new double[accessPoints], squares = new double[accessPoints];
    private readonly double[] errors = new double[accessPoints];
    private int blocks, rest, nextRest = 1024;
    private bool isSparse, hasJudged;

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
            Add(frame.Jobs[block], frame.Results[block], frame.Power);
        }

        return blocks >= Blocks && Judge();
    }

    /// <summary>Judges a run that was too short for that.</summary>
    public bool IsOffAtEnd() => !hasJudged && blocks > 0 && Judge();

    private void Add(BlockJob job, BlockResult result, float[] power)
    {
        isSparse = job.Links is not null;
        for (int user = 0; user < result.Verdicts.Length; user++)
        {
            UserLinks links = result.Verdicts[user] == PacketVerdict.Silent ? default : job.LinksOf(user);
            for (int link = 0; link < links.Count; link++)
            {
                (int n, double gain) = (links.AccessPoint(link), links.Gains[link]);
                gain = float.IsFinite(job.NoisePower[n]) ? gain : 0;
                (promised[n], squares[n]) = (promised[n] + gain, squares[n] + (gain * gain));
            }
        }

        for (int n = 0; n < accessPoints; n++)
        {
            if (float.IsFinite(job.NoisePower[n]))
            {
                (measured[n], promised[n]) = (measured[n] + power[n], promised[n] + job.NoisePower[n]);
            }
        }
    }

    private bool Judge()
    {
        // Fading scatters the logarithm of a sum by about the root of Σg² / (Σg)².
        (int count, double all, double due, double excess, bool isDeaf) = (0, 0, 0, 0, false);
        for (int n = 0; n < accessPoints; n++)
        {
            if (measured[n] > 0 && promised[n] > 0)
            {
                double error = errors[count++] = Math.Log(measured[n] / promised[n]), fading = squares[n] / (promised[n] * promised[n]);
                (all, due, excess) = (all + measured[n], due + promised[n], excess + (error * error) - (2.5 * fading));
                isDeaf |= error < -2 && fading < 0.1;
            }
        }

        Robust.Sort(errors.AsSpan(0, count));
        Array.Clear(measured);
        Array.Clear(promised);
        Array.Clear(squares);
        (blocks, rest, nextRest, hasJudged) = (0, nextRest, Math.Min(4 * nextRest, LongestRest), true);

        // Sparse gains leave out links that are there, so only the sum and what is too weak can be held against them.
        return count > 0 && (Math.Abs(Math.Log(all / due)) > MostError || isDeaf
            || (!isSparse && (Math.Abs(errors[count / 2]) > MostError || excess > 0.8 * count)));
    }
}
