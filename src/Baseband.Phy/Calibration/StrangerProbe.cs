using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>Looks for a transmitter in what the decoded packets leave of a block.</summary>
/// <remarks>
/// Noise is independent between antennas, but a transmitter reaches them all through one channel. So it shows as an eigenvalue of the
/// residual's covariance that stands above the others, whatever the noise is said to be.
/// </remarks>
internal sealed class StrangerProbe(Cell cell, int accessPoints)
{
    // A user this far above the noise, after combining, would have been decoded.
    private const double LeastSnr = 30;

    // Transmitters are not perfect, so a share of each decoded signal stays in the residual.
    private const double Imperfection = 0.003;

    private const int Steps = 4;

    private readonly PacketFit fit = new(cell, accessPoints);
    private readonly ComplexMatrix whitened = new(cell.Block.Elements, accessPoints);
    private readonly ComplexMatrix direction = new(1, accessPoints), signal = new(1, cell.Block.Elements);
    private readonly float[] scales = new float[accessPoints];

    /// <summary>About how many complex products it takes to look at a block with so many packets.</summary>
    public double Products(int packets) => 2.0 * (packets + Steps + 1) * whitened.Rows * accessPoints;

    /// <summary>The stranger's signal-to-noise ratio, summed over the antennas, or 0 if the block has none.</summary>
    public double Find(BlockJob job, BlockResult result)
    {
        fit.Fit(job, result);
        (double left, double decoded, int whole) = (0, 0, 0);
        for (int n = 0; n < accessPoints; n++)
        {
            scales[n] = job.IsWholeAt(n) ? 1 / MathF.Sqrt(job.NoisePower[n]) : 0;
            (left, whole) = (left + (fit.ResidualPower[n] * scales[n] * scales[n]), whole + (scales[n] > 0 ? 1 : 0));
        }

        if (!fit.IsComplete || whole < 2)
        {
            return 0;
        }

        for (int row = 0; row < fit.Count; row++)
        {
            RowProducts.CopyScaled(direction, 0, fit.Channel, row, scales);
            decoded += RowProducts.Inner(direction, 0, direction, 0).Real;
        }

        // Marchenko and Pastur give the largest eigenvalue that the rest would show by chance.
        double strongest = StrongestDirection(), rest = Math.Max(left - strongest, 0) / (whole - 1);
        double chance = rest * Math.Pow(1 + Math.Sqrt((double)whole / fit.Freedom), 2);
        return strongest > Math.Max(Math.Max(2 * chance, LeastSnr * Math.Min(rest, 1)), Imperfection * decoded) ? strongest : 0;
    }

    /// <summary>The largest eigenvalue, by power iteration.</summary>
    private double StrongestDirection()
    {
        for (int k = 0; k < whitened.Rows; k++)
        {
            RowProducts.CopyScaled(whitened, k, fit.Residual, k, scales);
        }

        double energy = 0;
        RowProducts.CopyRow(direction, 0, whitened, whitened.Rows / 2);
        for (int step = 0; step < Steps; step++)
        {
            RowProducts.ScaleRow(direction, 0, (float)(1 / Math.Sqrt(RowProducts.Inner(direction, 0, direction, 0).Real)));
            for (int k = 0; k < whitened.Rows; k++)
            {
                signal[0, k] = RowProducts.Inner(whitened, k, direction, 0);
            }

            energy = RowProducts.Inner(signal, 0, signal, 0).Real;
            RowProducts.ClearRow(direction, 0);
            RowProducts.AddCombination(direction, 0, 1, signal, 0, whitened, whitened.Rows);
        }

        return energy / fit.Freedom;
    }
}
