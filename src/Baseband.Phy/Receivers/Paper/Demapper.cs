namespace Baseband.Phy;

/// <summary>Exact LLRs and posterior means for one axis of a symbol (TS 38.211 5.1.3 and 5.1.4), from r/ψ and 1/ψ.</summary>
internal static class Demapper
{
    /// <summary>Returns the posterior mean of the axis.</summary>
    public static float Qpsk(float weighted, out float sign)
    {
        sign = 4 * Constellation.QpskLevel * weighted;
        return Constellation.QpskLevel * Balance(sign);
    }

    /// <summary>Returns the posterior mean of the axis. A magnitude bit of 0 is the inner level.</summary>
    public static float Qam16(float weighted, float precision, out float sign, out float magnitude)
    {
        // A level a has the log-likelihood (2ar - a²)/ψ.
        const float Level = Constellation.Qam16Level;
        float slope = 2 * Level * weighted, outerCost = 8 * Level * Level * precision;
        float inner = slope, innerNegative = -slope, outer = (3 * slope) - outerCost, outerNegative = (-3 * slope) - outerCost;
        sign = LogSum(inner, outer) - LogSum(innerNegative, outerNegative);
        magnitude = LogSum(inner, innerNegative) - LogSum(outer, outerNegative);
        float isInner = 0.5f * (1 + Balance(magnitude));
        return Level * ((isInner * Balance(2 * slope)) + (3 * (1 - isInner) * Balance(6 * slope)));
    }

    /// <summary>P(0) - P(1) of a bit.</summary>
    private static float Balance(float llr) => MathF.Abs(llr) > 20 ? MathF.CopySign(1, llr) : MathF.Tanh(0.5f * llr);

    private static float LogSum(float a, float b)
    {
        float gap = MathF.Abs(a - b);
        return MathF.Max(a, b) + (gap > 20 ? 0 : MathF.Log(1 + MathF.Exp(-gap)));
    }
}
