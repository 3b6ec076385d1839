namespace Baseband.Phy;

/// <summary>The posterior of one axis of a symbol, from r/ψ and 1/ψ. Unlike the kernels' estimates, it holds at any SINR.</summary>
internal static class SoftAxis
{
    /// <summary>Returns the mean of the axis, and gives its mean square.</summary>
    public static float Mean(Modulation modulation, float weighted, float precision, out double power)
    {
        if (modulation == Modulation.Qpsk)
        {
            power = Constellation.QpskLevel * (double)Constellation.QpskLevel;
            return Qpsk(weighted);
        }

        // A level a has the log-likelihood (2ar - a²)/ψ.
        const float Level = Constellation.Qam16Level;
        float slope = 2 * Level * weighted, inner = Tanh(slope), outer = Tanh(3 * slope);
        float odds = (8 * Level * Level * precision) - (2 * MathF.Abs(slope)) + MathF.Log((1 + MathF.Abs(outer)) / (1 + MathF.Abs(inner)));
        float isInner = 0.5f * (1 + Tanh(odds / 2));
        power = Level * (double)Level * (9 - (8 * isInner));
        return Level * ((isInner * inner) + (3 * (1 - isInner) * outer));
    }

    /// <summary>The mean of an axis of QPSK.</summary>
    public static float Qpsk(float weighted) => Constellation.QpskLevel * Tanh(2 * Constellation.QpskLevel * weighted);

    private static float Tanh(float x) => MathF.Abs(x) > 10 ? MathF.CopySign(1, x) : MathF.Tanh(x);
}
