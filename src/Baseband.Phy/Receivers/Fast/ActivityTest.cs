using System.Runtime.CompilerServices;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>What a user's links say of it.</summary>
/// <param name="Odds">The log-odds that it is active.</param>
/// <param name="Scale">The power, over the stated one, under which it is likeliest to be so: the common level, or its own.</param>
/// <param name="LikeliestScale">Its own.</param>
internal readonly record struct Evidence(float Odds, float Scale, float LikeliestScale);

/// <summary>Weighs whether a user is active, with its true power as a second unknown: equation (6).</summary>
internal sealed unsafe class ActivityTest<T>(int mostLinks, double activity)
    where T : unmanaged, ILanes<T>
{
    private readonly RealMatrix seen = new(1, mostLinks + Simd.MaxLanes), expected = new(1, mostLinks + Simd.MaxLanes);

    /// <summary>The log-odds of a user of whom nothing is seen.</summary>
    public float PriorOdds { get; } = (float)Math.Log(Math.Min(activity, 0.999) / (1 - Math.Min(activity, 0.999)));

    /// <summary>Each link's power as it was seen, over the error of that sight: q in (6).</summary>
    public float* Seen => seen.At(0);

    /// <summary>Each link's stated gain, over the same error: ρ in (6).</summary>
    public float* Expected => expected.At(0);

    /// <param name="links">The links that are filled in.</param>
    /// <param name="level">The power that all users have in common, over the stated one.</param>
    /// <param name="guess">The user's own power as last estimated, from which one step of Fisher's scoring is taken.</param>
    public Evidence Weigh(int links, float level, float guess)
    {
        float* powers = Seen, gains = Expected;
        T.Zero.Store(powers + links);
        T.Zero.Store(gains + links);
        T one = T.Splat(1), pull = T.Zero, weight = T.Zero, common = T.Zero, own = T.Zero;
        for (int at = 0; at < links; at += T.Count)
        {
            T gain = T.Load(gains + at), power = T.Load(powers + at), shrink = T.Reciprocal(T.MultiplyAdd(gain, T.Splat(guess), one));
            pull = T.MultiplyAdd((power - one) * shrink, gain * shrink, pull);
            weight = T.MultiplyAdd(gain * shrink, gain * shrink, weight);
            common += LogRatio(power, gain * T.Splat(level));
        }

        // The guess counts for a little too, which keeps it where the links say nothing.
        float likeliest = (T.Sum(pull) + (0.3f / guess)) / (T.Sum(weight) + (0.3f / (guess * guess)));
        likeliest =
            likeliest > level / Tuning.ScaleRange ? float.MinNative(likeliest, level * Tuning.ScaleRange) : level / Tuning.ScaleRange;
        for (int at = 0; at < links; at += T.Count)
        {
            own += LogRatio(T.Load(powers + at), T.Load(gains + at) * T.Splat(likeliest));
        }

        float atLevel = T.Sum(common);
        float atOwn = T.Sum(own) - Tuning.ScaleCost - (Tuning.ScaleSlope * MathF.Abs(LaneMath.RoughLog(likeliest / level)));
        return atOwn > atLevel ? new(PriorOdds + atOwn, likeliest, likeliest) : new(PriorOdds + atLevel, level, likeliest);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T LogRatio(T power, T gain)
    {
        T spread = gain + T.Splat(1);
        return (power * (gain * T.Reciprocal(spread))) - LaneMath.Log(spread);
    }
}
