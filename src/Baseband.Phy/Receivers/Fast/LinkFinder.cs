using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>
/// Picks links of a user, from dense or sparse gains. A link's score is its gain times a weight that its access point has.
/// </summary>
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

    /// <summary>
    /// Writes four links that score well: the best of every fourth, which takes no sorting. One that is lacking scores 0.
    /// </summary>
    /// <returns>The access point of the best, or -1 if none scores.</returns>
    public int PickFour(in UserLinks links, float* weights, int* accessPoints, float* scores)
    {
        float* weight = Gather(links, weights);
        Vector128<int> most = default, places = Vector128<int>.Indices, mask = Vector128.Create(PlaceMask);
        Vector128<float> limit = Vector128.Create(MostGain);
        int* bits = (int*)scores;
        fixed (float* gains = links.Gains)
        {
            nint at = 0;
            for (nint last = links.Count - 4; at <= last; at += 4, places += Vector128.Create(4))
            {
                Vector128<int> score = Vector128.MinNative(Vector128.Load(gains + at) * Vector128.Load(weight + at), limit).AsInt32();
                most = Vector128.Max(Vector128.AndNot(score, mask) | places, most);
            }

            for (most.Store(bits); at < links.Count; at++)
            {
                bits[at & 3] =
                    Math.Max((BitConverter.SingleToInt32Bits(Whiten(gains[at], weight[at])) & ~PlaceMask) | (int)at, bits[at & 3]);
            }
        }

        int best = Math.Max(Math.Max(bits[0], bits[1]), Math.Max(bits[2], bits[3]));
        for (int i = 0; i < 4; i++)
        {
            accessPoints[i] = bits[i] > PlaceMask ? links.AccessPoint(bits[i] & PlaceMask) : 0;
        }

        (Vector128.Load(bits) & ~mask).Store(bits);
        return best > PlaceMask ? links.AccessPoint(best & PlaceMask) : -1;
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
