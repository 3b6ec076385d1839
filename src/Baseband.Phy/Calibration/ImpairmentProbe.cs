using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>
/// Looks in a decoded block for what the paper's constant channel leaves out: a user's phase that drifts with time, which is an offset of
/// its oscillator, and a link's phase that slopes across the subcarriers, which is a delay. It reports only those that are both far beyond
/// chance and large enough to matter, and allocates nothing after construction.
/// </summary>
internal sealed class ImpairmentProbe(Cell cell, int accessPoints)
{
    /// <summary>Standard deviations. Chance exceeds it about twice in 10^9 tries.</summary>
    private const double Significance = 6;

    /// <summary>The least turn from one end of a block to the other that counts, in radians. It leaves an error of -23 dB.</summary>
    private const double LeastTurn = 0.25;

    /// <summary>With fewer dimensions left in the residual, its power is too uncertain to test against.</summary>
    private const int LeastFreedom = 12;

    private readonly ComplexMatrix combiner = new(1, accessPoints);
    private readonly ComplexMatrix sloped = new(1, cell.Block.Elements);
    private readonly float[] precisions = new float[accessPoints];
    private readonly float[] offsets = new float[cell.Users];
    private readonly float[] delays = new float[Math.Min(cell.Users * accessPoints, 4096)];
    private int offsetCount;
    private int delayCount;

    public PacketFit Fit { get; } = new(cell, accessPoints);

    /// <summary>The offsets found in the last block, in hertz, with what the receiver had taken out already.</summary>
    public ReadOnlySpan<float> OffsetsHz => offsets.AsSpan(0, offsetCount);

    /// <summary>The delays found in the last block, in seconds. An early link's is negative.</summary>
    public ReadOnlySpan<float> DelaysSeconds => delays.AsSpan(0, delayCount);

    public void Measure(BlockJob job, BlockResult result, bool findsOffsets = true, bool findsDelays = true)
    {
        (offsetCount, delayCount) = (0, 0);
        Fit.Fit(job, result, fitsDelays: false);
        for (int n = 0; n < accessPoints; n++)
        {
            precisions[n] = float.IsFinite(job.NoisePower[n]) ? 1 / Math.Max(Fit.ResidualPower[n], job.NoisePower[n]) : 0;
        }

        for (int row = 0; row < Fit.Count && Fit.Freedom >= LeastFreedom; row++)
        {
            if (findsOffsets && cell.Block.Symbols > 1)
            {
                MeasureOffset(row, result.OffsetHz[Fit.Users[row]]);
            }

            if (findsDelays && cell.Block.Subcarriers > 1)
            {
                MeasureDelays(row);
            }
        }
    }

    /// <summary>Combines the residual towards the user, and regresses the part in quadrature to its symbols on time.</summary>
    private void MeasureOffset(int row, float known)
    {
        RowProducts.CopyScaled(combiner, 0, Fit.Channel, row, precisions);
        double strength = RowProducts.Inner(combiner, 0, Fit.Channel, row).Real, cross = 0, spread = 0, squares = 0;
        int length = cell.Block.Elements;
        for (int k = 0; k < length; k++)
        {
            Complex symbol = Fit.Symbols[row, k];
            double quadrature = (Complex.Conjugate(symbol) * RowProducts.Inner(combiner, 0, Fit.Residual, k)).Imaginary / strength;
            double time = Fit.Time(k);
            (cross, spread) = (cross + (time * quadrature), spread + (time * time * symbol.Norm()));
            squares += quadrature * quadrature / Math.Max(symbol.Norm(), 1e-6);
        }

        // The fit has taken the share of the drift that lay along the users' symbols. A variance from few dimensions needs a wider margin.
        double toHertz = (double)length / Fit.Freedom / (2 * Math.PI * cell.Ofdm.SymbolSeconds), hertz = known + (cross / spread * toHertz);
        double variance = Math.Max(squares - (cross * cross / spread), 0) / length / spread * toHertz * toHertz;
        bool isCertain = hertz * hertz > Significance * Significance * (1 + (24.0 / Fit.Freedom)) * variance;
        if (isCertain && 2 * Math.PI * Math.Abs(hertz) * cell.FrameSeconds > LeastTurn)
        {
            offsets[offsetCount++] = (float)hertz;
        }
    }

    private void MeasureDelays(int row)
    {
        int length = cell.Block.Elements;
        double spread = 0;
        for (int k = 0; k < length; k++)
        {
            Complex value = Fit.Symbols[row, k] * Fit.Frequency(k);
            (sloped[0, k], spread) = (value, spread + value.Norm());
        }

        spread *= (double)Fit.Freedom / length;
        combiner.Clear();
        RowProducts.AddCombination(combiner, 0, 1, sloped, 0, Fit.Residual, length, conjugate: true);
        for (int n = 0; n < accessPoints && delayCount < delays.Length; n++)
        {
            // A slope of -θ a subcarrier shows as -jθ·h. The channel itself must be clear, or the ratio means nothing.
            Complex channel = Fit.Channel[row, n];
            double strength = channel.Norm() * precisions[n], radians = -(combiner[0, n] / channel).Imaginary / spread;
            if (strength > 20 * Fit.ErrorShares[row] && 2 * spread * strength * radians * radians > Significance * Significance
                && Math.Abs(radians) * cell.Block.Subcarriers > LeastTurn)
            {
                delays[delayCount++] = (float)(radians / (2 * Math.PI * cell.Ofdm.SubcarrierSpacingHz));
            }
        }
    }
}
