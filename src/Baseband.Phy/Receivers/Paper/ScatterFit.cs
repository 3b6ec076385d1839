namespace Baseband.Phy;

/// <summary>Corrects each user's variances by how far its symbols really scatter around the constellation.</summary>
/// <remarks>
/// MMV-AMP understates its own error, and the error of one block is a single draw, so a detector that trusts it gives LLRs that are too
/// large. One factor on a user's variances is fitted by expectation maximisation. That changes no sign of a QPSK bit.
/// </remarks>
internal static class ScatterFit
{
    private const int Steps = 4;

    // The detector's own variance counts as this many symbols, which steadies the fit in a short block.
    private const float ModelWeight = 8;

    public static void Apply(Modulation modulation, SymbolEvidence symbols, int user)
    {
        Span<float> re = symbols.Weighted.Re.Row(user), im = symbols.Weighted.Im.Row(user), precision = symbols.Precision.Row(user);
        float trust = 1;
        for (int step = 0; step < Steps; step++)
        {
            double scatter = ModelWeight;
            for (int i = 0; i < re.Length; i++)
            {
                scatter += precision[i] > 0
                    ? Scatter(modulation, re[i], precision[i], trust) + Scatter(modulation, im[i], precision[i], trust)
                    : 1;
            }

            trust = (float)((re.Length + ModelWeight) / scatter);
        }

        for (int i = 0; i < re.Length; i++)
        {
            (re[i], im[i], precision[i]) = (trust * re[i], trust * im[i], trust * precision[i]);
        }
    }

    /// <summary>The posterior mean of (r - x)²/ψ on one axis.</summary>
    private static double Scatter(Modulation modulation, float weighted, float precision, float trust)
    {
        double mean = SoftAxis.Mean(modulation, trust * weighted, trust * precision, out double power);
        double miss = ((double)weighted / precision) - mean;
        return precision * ((miss * miss) + Math.Max(power - (mean * mean), 0));
    }
}
