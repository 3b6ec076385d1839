using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>
/// The posterior under the Bernoulli-Gaussian prior (3): a user is silent at every access point, or has Rayleigh links of power γ.
/// It is the paper's (26) for the odds, (27) for the mean and (28) for the variance, on the sums of Algorithm 2.
/// </summary>
internal static unsafe class ChannelDenoiser<T>
    where T : unmanaged, ILanes<T>
{
    /// <summary>Writes one user's mean, variance and log-odds, and returns ln det(I + Γ/Σ), the price of calling it active.</summary>
    public static float Denoise(ChannelEvidence evidence, WhitenedBlock block, int user, float prior, ChannelEstimate estimate)
    {
        int width = block.Gains.Columns;
        float* gains = block.Gains.At(user), precision = evidence.Precision.At(user), variance = estimate.Variance.At(user);
        ComplexView sums = evidence.Weighted.From(user), means = estimate.Mean.From(user);
        T one = T.Splat(1), energy = T.Zero, logs = T.Zero;
        for (int n = 0; n < width; n += T.Count)
        {
            ComplexLanes<T> weighted = sums.Load<T>(n);
            T gain = T.Load(gains + n), shrink = T.MultiplyAdd(gain, T.Load(precision + n), one), ifActive = gain / shrink;
            means.Store(n, weighted * ifActive);
            ifActive.Store(variance + n);
            energy = T.MultiplyAdd(weighted.Norm(), ifActive, energy);
            logs += LaneMath.Log(shrink);
        }

        float logDeterminant = T.Sum(logs);
        estimate.LogOdds[user] = block.Heard[user] ? prior + T.Sum(energy) - logDeterminant : Presence.Impossible;
        float probability = Presence.Probability(estimate.LogOdds[user]);
        T active = T.Splat(probability), doubt = T.Splat(1 - probability);
        for (int n = 0; n < width && probability < 1; n += T.Count)
        {
            ComplexLanes<T> mean = means.Load<T>(n);
            (active * T.MultiplyAdd(doubt, mean.Norm(), T.Load(variance + n))).Store(variance + n);
            means.Store(n, mean * active);
        }

        return logDeterminant;
    }
}
