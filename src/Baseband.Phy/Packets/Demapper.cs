using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>Exact bit LLRs (TS 38.211 5.1.3 and 5.1.4) of symbols that are seen as r, in Gaussian noise of variance ψ.</summary>
internal static unsafe class Demapper<T>
    where T : unmanaged, ILanes<T>
{
    /// <summary>Writes [bit of the symbol, element] from r/ψ and 1/ψ, a whole register at a time. QPSK needs no 1/ψ.</summary>
    public static void WriteLlr(Modulation modulation, ComplexView weighted, float* precision, RealView llr, int elements)
    {
        for (int at = 0; at < elements; at += T.Count)
        {
            ComplexLanes<T> seen = weighted.Load<T>(at);
            if (modulation == Modulation.Qpsk)
            {
                (seen * T.Splat(4 * Constellation.QpskLevel)).Store(llr[0] + at, llr[1] + at);
            }
            else
            {
                FourLevels(seen.Re, T.Load(precision + at), llr[0] + at, llr[2] + at);
                FourLevels(seen.Im, T.Load(precision + at), llr[1] + at, llr[3] + at);
            }
        }
    }

    // A level a has the log-likelihood (2ar - a²)/ψ. A magnitude bit of 0 is the inner level.
    private static void FourLevels(T weighted, T precision, float* sign, float* magnitude)
    {
        const float Level = Constellation.Qam16Level;
        T step = weighted * T.Splat(2 * Level), cost = precision * T.Splat(8 * Level * Level);
        T plusThree = (step * T.Splat(3)) - cost, minusThree = (step * T.Splat(-3)) - cost;
        (LogSum(step, plusThree) - LogSum(-step, minusThree)).Store(sign);
        (LogSum(step, -step) - LogSum(plusThree, minusThree)).Store(magnitude);
    }

    private static T LogSum(T a, T b) => T.Max(a, b) + LaneMath.Log(T.Splat(1) + LaneMath.Exp(-T.Abs(a - b)));
}
