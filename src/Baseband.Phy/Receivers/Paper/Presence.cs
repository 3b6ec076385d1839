using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>The paper's sparsity factor 1/τ (26a), the probability that a user is active, and how damping forgets it.</summary>
internal static class Presence
{
    /// <summary>Log-odds above which the probability is 1 in single precision.</summary>
    public const float Certain = 17;

    /// <summary>The log-odds of a user that is ruled out, because no access point has a link to it.</summary>
    public const float Impossible = -100;

    // Beliefs scaled by less than this count for nothing, and their products would turn denormal.
    private const float Negligible = 1e-6f;

    /// <summary>ln(λ / (1 - λ)). It is bounded, so that clear evidence outweighs even an activity of 1.</summary>
    public static float Prior(double activity) => (float)Math.Clamp(Math.Log(activity / (1 - activity)), -30, 30);

    public static float Probability(float logOdds) => Flush(LaneMath.Sigmoid(logOdds));

    /// <summary>Zero in place of a weight too small to matter.</summary>
    public static float Flush(float weight) => weight < Negligible ? 0 : weight;

    /// <summary>The weight of an old belief in a damped update: 1 - η, or zero once the belief has faded to nothing.</summary>
    /// <param name="trace">The damped history of the probability, which bounds the old belief. It is updated.</param>
    /// <param name="probability">What the new belief is scaled by.</param>
    /// <param name="damping">η.</param>
    public static float Retention(ref float trace, float probability, float damping)
    {
        float retention = trace < Negligible ? 0 : 1 - damping;
        trace = (retention * trace) + (damping * probability);
        return retention;
    }
}
