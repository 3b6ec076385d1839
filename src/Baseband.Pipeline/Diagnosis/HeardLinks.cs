using System.Numerics;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>One user's decoded packets under one set of gains.</summary>
/// <param name="User">The user.</param>
/// <param name="Block">A block that has those gains.</param>
/// <param name="Packets">How many there are.</param>
/// <param name="Power">The mean of |h|² at each access point, with the error in it.</param>
/// <param name="Error">The variance of the error in h.</param>
internal sealed record HeardUser(int User, int Block, int Packets, double[] Power, double[] Error);

/// <summary>
/// What a trial's decoded packets show of each link, by least squares and so without the cell's gains. Units are the trial's.
/// </summary>
internal sealed class HeardLinks
{
    private const int MostPoints = 3000;

    // The share of each access point's power that the packets leave.
    private readonly double[] shares;

    public HeardLinks(Trial trial)
    {
        int channels = trial.Setup.Excerpt.Channels, blocks = 0, crowded = 0;
        (Residual, double[] power) = (new double[channels], new double[channels]);
        PacketFit fit = new(trial.Cell, channels);
        Dictionary<(int User, int Block), HeardUser> users = [];
        (NoiseCheck check, BlockJob stated, List<double> mismatches) = (new(channels), new(elements: 0, channels), []);
        FrontEndOptions.ForEach(trial.Cell.NoisePower, channels).Select(noise => (float)(noise * trial.Scale)).ToArray()
            .CopyTo(stated.NoisePower);
        foreach (((BlockJob job, int index, _), BlockResult result) in trial.Received.Zip(trial.Results))
        {
            fit.Fit(job, result);
            if (trial.Cell.NoisePower.Count > 0 && check.Mismatch(fit, stated) is float ratio)
            {
                mismatches.Add(ratio);
            }

            float[] energy = new float[channels];
            for (int k = 0; k < job.Samples.Rows; k++)
            {
                RowProducts.AddNorms(energy, job.Samples, k);
            }

            (blocks, crowded) = (blocks + 1, crowded + (fit.IsComplete ? 0 : 1));
            for (int n = 0; n < channels; n++)
            {
                Residual[n] += (fit.ResidualPower[n] - Residual[n]) / blocks;
                power[n] += (((double)energy[n] / job.Samples.Rows) - power[n]) / blocks;
            }

            for (int row = 0; row < fit.Count; row++)
            {
                (int User, int Block) key = (fit.Users[row], trial.Cell.Gains?.Blocks > 1 ? index : 0);
                HeardUser user = users.GetValueOrDefault(key) ?? new(key.User, key.Block, 0, new double[channels], new double[channels]);
                users[key] = user = user with { Packets = user.Packets + 1 };
                for (int n = 0; n < channels; n++)
                {
                    user.Power[n] += (fit.Channel[row, n].Norm() - user.Power[n]) / user.Packets;
                    user.Error[n] += (((double)fit.ErrorShares[row] * fit.ResidualPower[n]) - user.Error[n]) / user.Packets;
                }

                Combine(fit, row, trial.Cell.Pilots.Length, MostPoints / Math.Max(trial.Passed, 1));
            }
        }

        Users = [.. users.Values];
        NoiseRatio = mismatches.Count > blocks / 2 ? TrialBlocks.Median(mismatches) : null;
        shares = [.. Residual.Zip(power, (left, whole) => whole > 0 ? left / whole : 1)];
        IsCrowded = 2 * crowded > blocks;
        Unexplained = IsCrowded ? [] : [.. Enumerable.Range(0, channels).Where(n => shares[n] > 0.6 && power[n] > 3 * trial.Blocks.Noise[n])];
    }

    public HeardUser[] Users { get; }

    /// <summary>Whether most blocks hold more packets than the fit has room for, so that it leaves the others.</summary>
    public bool IsCrowded { get; }

    /// <summary>The power that the packets leave at each access point.</summary>
    public double[] Residual { get; }

    /// <summary>The noise over the cell's, if they plainly differ.</summary>
    public double? NoiseRatio { get; }

    /// <summary>The access points that hear something loud, but little of the packets.</summary>
    public int[] Unexplained { get; }

    /// <summary>Some data symbols after combining, with the other decoded users taken out.</summary>
    public List<Complex> Constellation { get; } = [];

    /// <summary>How many access points the packets explain here that they do not in another trial.</summary>
    public int Regained(HeardLinks other) => other.Unexplained.Count(n => shares[n] < 0.4 * other.shares[n]);

    private void Combine(PacketFit fit, int row, int firstElement, int points)
    {
        for (int k = firstElement; k < fit.Residual.Rows && k <= firstElement + points; k++)
        {
            (Complex sum, double weights) = (0, 0);
            for (int n = 0; n < fit.Residual.Columns; n++)
            {
                double weight = fit.ResidualPower[n] > 0 ? 1.0 / fit.ResidualPower[n] : 0;
                sum += weight * Complex.Conjugate(fit.Channel[row, n]) * fit.Residual[k, n];
                weights += weight * fit.Channel[row, n].Norm();
            }

            Constellation.Add(fit.Symbols[row, k] + (weights > 0 ? sum / weights : 0));
        }
    }
}
