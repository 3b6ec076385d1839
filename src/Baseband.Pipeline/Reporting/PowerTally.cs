using System.Numerics;
using System.Runtime.CompilerServices;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>
/// Sums, over some blocks, each access point's power and what its noise and the gains of the detected users promise. It needs no channels,
/// so it serves a network of any size. It allocates nothing after construction.
/// </summary>
internal sealed class PowerTally(LinkGains gains)
{
    // In how many blocks each user was detected, as [block of the gains, user].
    private readonly int[] sent = new int[gains.Blocks * gains.Users];

    // In how many blocks each access point was left out.
    private readonly int[] absences = new int[gains.AccessPoints];
    private int blocks;

    public double[] Measured { get; } = new double[gains.AccessPoints];

    public double[] Noise { get; } = new double[gains.AccessPoints];

    /// <summary>The sum of the gains, after <see cref="SumGains"/>.</summary>
    public double[] Signal { get; } = new double[gains.AccessPoints];

    /// <summary>The sum of their squares.</summary>
    public double[] Squares { get; } = new double[gains.AccessPoints];

    public void Add(int block, BlockJob job, BlockResult result, ReadOnlySpan<float> power)
    {
        Span<int> counts = sent.AsSpan((gains.Blocks == 1 ? 0 : block) * gains.Users, gains.Users);
        for (int user = 0; user < counts.Length; user++)
        {
            counts[user] += result.Verdicts[user] == PacketVerdict.Silent ? 0 : 1;
        }

        blocks++;
        for (int n = 0; n < Measured.Length; n++)
        {
            if (float.IsFinite(job.NoisePower[n]))
            {
                (Measured[n], Noise[n]) = (Measured[n] + power[n], Noise[n] + job.NoisePower[n]);
            }
            else
            {
                absences[n]++;
            }
        }
    }

    /// <summary>Ends the tally. It passes over the gains once, however many blocks share them.</summary>
    public void SumGains()
    {
        for (int at = 0; at < sent.Length; at++)
        {
            if (sent[at] > 0)
            {
                AddLinks(gains.Of(at / gains.Users, at % gains.Users), sent[at]);
            }
        }

        for (int n = 0; n < absences.Length; n++)
        {
            double share = 1 - ((double)absences[n] / blocks);
            (Signal[n], Squares[n]) = (Signal[n] * share, Squares[n] * share);
        }
    }

    /// <summary>Whether fading would rarely leave any one of the network's access points as little signal as this one has.</summary>
    /// <remarks>
    /// Users that stand still keep their fading from block to block, so each link counts as one draw. Chernoff's bound on the chance that
    /// Σ g·|h|² stays under x is exp(s·x) / Π (1 + s·g), for any s.
    /// </remarks>
    /// <param name="n">The access point.</param>
    /// <param name="level">The factor on all gains.</param>
    public bool IsBeyondFading(int n, double level = 1)
    {
        double heard = Math.Max(Measured[n] - Noise[n], 0.2 * Noise[n]);
        Span<double> logChances = stackalloc double[6];
        for (int at = 0; at < sent.Length; at++)
        {
            double gain = sent[at] == 0 ? 0 : sent[at] * (double)gains[at / gains.Users, n, at % gains.Users];
            for (int step = 0; step < logChances.Length && gain > 0; step++)
            {
                logChances[step] -= Math.Log(1 + ((1 << step) * gain * level / heard));
            }
        }

        // Nothing is known of an access point that was left out of some blocks.
        for (int step = 0; step < logChances.Length && absences[n] == 0; step++)
        {
            if (logChances[step] + (1 << step) < Math.Log(0.05 / Measured.Length))
            {
                return true;
            }
        }

        return false;
    }

    public void Clear()
    {
        blocks = 0;
        Array.Clear(absences);
        Array.Clear(sent);
        Array.Clear(Measured);
        Array.Clear(Noise);
        Array.Clear(Signal);
        Array.Clear(Squares);
    }

    private void AddLinks(UserLinks links, double times)
    {
        int link = 0;
        for (; links.Count == Signal.Length && link <= links.Count - Vector<float>.Count; link += Vector<float>.Count)
        {
            Vector.Widen(new Vector<float>(links.Gains[link..]), out Vector<double> low, out Vector<double> high);
            AddLanes(link, low, times);
            AddLanes(link + Vector<double>.Count, high, times);
        }

        for (; link < links.Count; link++)
        {
            (int n, double gain) = (links.AccessPoint(link), links.Gains[link]);
            (Signal[n], Squares[n]) = (Signal[n] + (times * gain), Squares[n] + (times * gain * gain));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AddLanes(int n, Vector<double> gain, double times)
    {
        (new Vector<double>(Signal, n) + (times * gain)).CopyTo(Signal, n);
        (new Vector<double>(Squares, n) + (times * gain * gain)).CopyTo(Squares, n);
    }
}
