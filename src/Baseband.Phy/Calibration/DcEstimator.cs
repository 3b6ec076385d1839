using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>Detects, estimates and subtracts each channel's DC offset in the grid, a run of symbols at a time.</summary>
/// <remarks>
/// Within a symbol, DC looks just like the signal on its subcarrier. It differs only in keeping its phase, so it is averaged over many
/// symbols, and each run counts by how quiet that subcarrier was.
/// </remarks>
internal sealed class DcEstimator(OfdmSettings ofdm, int channels, DcPattern pattern)
{
    /// <summary>About how many symbols the estimate and the test remember.</summary>
    private const int Memory = 8192;

    private const int Along = 0, Control = 1;

    // The run's correlations with the pattern, and with a control that alternates in sign, which only chance can match.
    private readonly ComplexMatrix sums = new(2, channels);
    private readonly float[] energy = new float[channels];
    private readonly ComplexMatrix shape = new(ofdm.Subcarriers, channels);
    private readonly ComplexMatrix leakage = new(ofdm.Subcarriers, channels);
    private readonly Evidence[] evidence = new Evidence[channels];
    private readonly Complex[] subtracted = new Complex[channels];
    private readonly bool[] isReached = new bool[ofdm.Subcarriers];
    private int symbols;
    private int tested;

    /// <summary>The subcarrier that is watched.</summary>
    public int Subcarrier => pattern.Nearest;

    /// <summary>Each channel's DC that <see cref="Subtract"/> takes out, as one row.</summary>
    public ComplexMatrix Step { get; } = new(1, channels);

    /// <summary>Adds a symbol to the run.</summary>
    /// <param name="slot">Its slot in the pattern.</param>
    /// <param name="block">A matrix that holds <see cref="Subcarrier"/>.</param>
    /// <param name="row">The row that does.</param>
    public void Observe(int slot, ComplexMatrix block, int row)
    {
        Complex back = Complex.Conjugate(pattern.Ramp(slot, Subcarrier));
        RowProducts.AddProducts(sums, Along, back, pattern.Turns, slot, block, row, conjugate: true);
        RowProducts.AddProducts(
            sums, Control, (tested + symbols++) % 2 == 0 ? back : -back, pattern.Turns, slot, block, row, conjugate: true);
        RowProducts.AddNorms(energy, block, row);
    }

    /// <summary>Ends a run, and tests for DC.</summary>
    /// <returns>The channel with the plainest DC offset, or null if none is certain.</returns>
    public int? Test()
    {
        double mean = 0, chance = 0, most = 0;
        int plainest = 0;
        for (int n = 0; n < channels; n++)
        {
            ref Evidence e = ref evidence[n];
            e = tested >= Memory ? default : e;
            (e.Sum, e.Control, e.Weight) = (e.Sum + sums[Along, n], e.Control + sums[Control, n], e.Weight + energy[n]);

            // Without DC, both ratios are exponential with the mean 1.
            double ratio = e.Weight > 0 ? e.Sum.Norm() / e.Weight : 0;
            (mean, chance) = (mean + (ratio / channels), chance + (e.Weight > 0 ? e.Control.Norm() / e.Weight / channels : 0));
            (most, plainest) = ratio > most ? (ratio, n) : (most, plainest);
        }

        tested = (tested >= Memory ? 0 : tested) + symbols;
        EndRun();
        return most > 30 * Math.Max(1, chance) || mean > 20 * Math.Max(1, chance) ? plainest : null;
    }

    /// <summary>Ends a run of symbols as they came, and readies <see cref="Subtract"/> to take the DC out of them.</summary>
    public void Estimate()
    {
        Array.Clear(subtracted);
        pattern.UpdateShape(shape);
        Update(1, Math.Max(0, 1 - ((double)symbols / Memory)));
    }

    /// <summary>Ends a run of the same symbols without their decoded packets, and readies <see cref="Subtract"/> to correct them.</summary>
    /// <param name="share">The share of the dimensions that is left after the packets were projected out.</param>
    public void Refine(double share) => Update(share, 1);

    /// <summary>Readies <see cref="Subtract"/> for the present <see cref="Step"/>.</summary>
    public void SpreadStep()
    {
        pattern.UpdateShape(shape);
        leakage.Clear();
        for (int k = 0; k < leakage.Rows; k++)
        {
            RowProducts.AddProducts(leakage, k, 1, shape, k, Step, 0);
            isReached[k] = leakage.Re.Row(k).ContainsAnyExcept(0f) || leakage.Im.Row(k).ContainsAnyExcept(0f);
        }
    }

    /// <summary>Subtracts from a symbol.</summary>
    public void Subtract(int slot, GridRows target)
    {
        int k = target.FirstSubcarrier;
        Complex turn = pattern.Ramp(slot, k), rise = pattern.Ramp(slot, k + 1) / turn;
        foreach (ComplexMatrix block in target.Blocks)
        {
            for (int row = target.FirstRow; row < target.FirstRow + target.Width; row++, k++, turn *= rise)
            {
                if (isReached[k])
                {
                    RowProducts.AddProducts(block, row, -turn, leakage, k, pattern.Turns, slot);
                }
            }
        }
    }

    private void Update(double share, double kept)
    {
        for (int n = 0; n < channels; n++)
        {
            // The run's estimate is what was subtracted, plus the correlation that is left over the pattern's energy.
            ref Evidence e = ref evidence[n];
            Complex gain = shape[Subcarrier, n], left = sums[Along, n];
            double count = symbols * share, variance = (energy[n] - (left.Norm() / Math.Max(count, 2))) / Math.Max(count - 1, 1);
            Step[0, n] = 0;
            if (energy[n] > 0 && gain.Norm() > 1e-8)
            {
                double weight = count * gain.Norm() / Math.Max(variance, 1e-6 * energy[n] / count);
                (e.Sum, e.Weight) = ((kept * e.Sum) + (weight * (subtracted[n] + (left / (gain * count)))), (kept * e.Weight) + weight);

                // An estimate within its own error would add more than it took out, so it is shrunk.
                Complex dc = e.Sum / e.Weight;
                dc *= Math.Max(0, 1 - (1 / (e.Weight * dc.Norm())));
                (Step[0, n], subtracted[n]) = (dc - subtracted[n], dc);
            }
        }

        SpreadStep();
        EndRun();
    }

    private void EndRun()
    {
        sums.Clear();
        Array.Clear(energy);
        symbols = 0;
    }

    private struct Evidence
    {
        public Complex Sum;
        public Complex Control;
        public double Weight;
    }
}
