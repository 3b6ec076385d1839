using System.Numerics;
using System.Runtime.CompilerServices;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>Picks links of a user, from dense or sparse gains. A link's score is its gain times a weight that its access point has.</summary>
internal sealed unsafe class LinkFinder<T>(BlockLayout layout)
    where T : unmanaged, ILanes<T>
{
    // Gains are kept below this, so that their squares cannot overflow.
    private const float MostGain = 1e12f;

    // A link's place in its user's list fits into the last bits of its score.
    private const int PlaceMask = (1 << 14) - 1;

    private readonly RealMatrix gathered = new(1, layout.AccessPoints);
    private readonly int[] found = new int[layout.AccessPoints];

    /// <summary>A gain over its access point's noise.</summary>
    public static float Whiten(float gain, float inverseNoise) => float.MinNative(gain * inverseNoise, MostGain);

    /// <summary>The best score.</summary>
    public float Best(in UserLinks links, float* weights)
    {
        float* weight = Gather(links, weights);
        fixed (float* gains = links.Gains)
        {
            (T most, int at) = (T.Zero, 0);
            for (; at + T.Count <= links.Count; at += T.Count)
            {
                most = T.Max(T.Load(gains + at) * T.Load(weight + at), most);
            }

            float best = T.Largest(most);
            for (; at < links.Count; at++)
            {
                best = float.MaxNative(gains[at] * weight[at], best);
            }

            return float.MinNative(best, MostGain);
        }
    }

    /// <summary>The links that score above a bar, as places in the user's list. They last until the next call.</summary>
    /// <param name="links">The user's links.</param>
    /// <param name="weights">Each access point's weight.</param>
    /// <param name="bar">The bar.</param>
    /// <param name="skipped">A bit for each link that is to be passed over, or null.</param>
    public ReadOnlySpan<int> Above(scoped in UserLinks links, float* weights, float bar, ulong* skipped = null)
    {
        float* weight = Gather(links, weights);
        bar = float.MaxNative(bar, 1e-12f);
        (T least, nint picked) = (T.Splat(bar), 0);
        fixed (float* gains = links.Gains)
        fixed (int* places = found)
        {
            for (nint word = 0, count = links.Count; word < count; word += 64)
            {
                ulong above = 0;
                nint at = word, end = Math.Min(word + 64, count);
                for (nint last = end - T.Count; at <= last; at += T.Count)
                {
                    above |= (ulong)T.SignBits(T.LessThan(least, T.Load(gains + at) * T.Load(weight + at))) << (int)at;
                }

                for (; at < end; at++)
                {
                    above |= (gains[at] * weight[at] > bar ? 1ul : 0) << (int)at;
                }

                for (above &= skipped == null ? ~0ul : ~skipped[word >> 6]; above != 0; above &= above - 1)
                {
                    places[picked++] = (int)word + BitOperations.TrailingZeroCount(above);
                }
            }
        }

        return found.AsSpan(0, (int)picked);
    }

    /// <summary>Writes four links that score well: the best of every fourth, which takes no sorting. One that is lacking scores 0.</summary>
    public void PickFour(in UserLinks links, float* weights, int* accessPoints, float* scores)
    {
        float* weight = Gather(links, weights);
        Lanes128 most = Lanes128.Zero, limit = Lanes128.Splat(MostGain), places = Unsafe.BitCast<Vector4, Lanes128>(new(0, 1, 2, 3));
        Lanes128 kept = Lanes128.Splat(BitConverter.Int32BitsToSingle(~PlaceMask));
        int* bits = (int*)scores;
        fixed (float* gains = links.Gains)
        {
            int at = 0;
            for (int last = links.Count - 4; at <= last; at += 4, places += Lanes128.Splat(4))
            {
                most = Lanes128.Max((Lanes128.Min(Lanes128.Load(gains + at) * Lanes128.Load(weight + at), limit) & kept) | Lanes128.ValueToBits(places), most);
            }

            for (most.Store(scores); at < links.Count; at++)
            {
                bits[at & 3] = Math.Max((BitConverter.SingleToInt32Bits(Whiten(gains[at], weight[at])) & ~PlaceMask) | at, bits[at & 3]);
            }
        }

        for (int i = 0; i < 4; i++)
        {
            (accessPoints[i], scores[i]) = scores[i] > 1e-12f ? (links.AccessPoint(bits[i] & PlaceMask), scores[i]) : (0, 0);
        }
    }

    // The weights in the order of the links.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private float* Gather(in UserLinks links, float* weights)
    {
        if (links.Count == layout.AccessPoints)
        {
            return weights;
        }

        float* weight = gathered.At(0);
        links.Gather(weights, weight);
        return weight;
    }
}
