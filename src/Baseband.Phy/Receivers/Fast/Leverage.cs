using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>The error of an LMMSE estimate whose rows share the elements, without inverting each access point's matrix.</summary>
/// <remarks>
/// A row with the SNR a takes the freedom a s / (1 + a s), where the slack s is the share of the elements' freedom that all rows leave.
/// That is the large-system limit for independent symbols, and it holds with more rows than elements too.
/// </remarks>
internal static unsafe class Leverage<T>
    where T : unmanaged, ILanes<T>
{
    /// <summary>Writes each access point's slack, and each link's error variance. Both planes are [row, access point].</summary>
    public static void Solve(
        RealView prior, ReadOnlySpan<float> energy, float* noise, int elements, int accessPoints, float* slacks, RealView variance,
        float leastSlack)
    {
        T one = T.Splat(1), perElement = T.Splat(1f / elements);
        for (int at = 0; at < accessPoints; at += T.Count)
        {
            // Newton's method converges monotonically from below, and takes longer from further down.
            T slack = T.Splat(MathF.Max(1 - ((float)energy.Length / elements), leastSlack)), inverseNoise = one / T.Load(noise + at);
            for (int steps = 2 * energy.Length <= elements ? 1 : (int)(1 - MathF.Log(leastSlack)); steps > 0; steps--)
            {
                T freedom = T.Zero, slope = T.Zero;
                for (int row = 0; row < energy.Length; row++)
                {
                    T snr = T.Load(prior[row] + at) * T.Splat(energy[row]) * inverseNoise;
                    T shrink = T.Reciprocal(T.MultiplyAdd(snr, slack, one)), part = snr * shrink;
                    freedom += part;
                    slope = T.MultiplyAdd(part, shrink, slope);
                }

                T excess = T.MultiplyAdd(freedom * slack, perElement, slack) - one;
                slack = T.Min(T.Max(slack - (excess / T.MultiplyAdd(slope, perElement, one)), T.Splat(leastSlack)), one);
            }

            slack.Store(slacks + at);
            for (int row = 0; row < energy.Length; row++)
            {
                T power = T.Load(prior[row] + at);
                (power * T.Reciprocal(T.MultiplyAdd(power * T.Splat(energy[row]), slack * inverseNoise, one))).Store(variance[row] + at);
            }
        }
    }
}
