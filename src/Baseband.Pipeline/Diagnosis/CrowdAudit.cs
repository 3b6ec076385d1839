using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>Judges the levels by power alone, where more users send than least squares could tell apart.</summary>
internal static class CrowdAudit
{
    public static List<Finding> Of(Trial trial, LinkGains gains, int[] clipped)
    {
        PowerTally tally = new(gains);
        foreach (((BlockJob job, int index, _), BlockResult result) in trial.Received.Zip(trial.Results))
        {
            float[] energy = new float[gains.AccessPoints];
            for (int k = 0; k < job.Samples.Rows; k++)
            {
                RowProducts.AddNorms(energy, job.Samples, k);
            }

            tally.Add(index, job, result, Array.ConvertAll(energy, sum => sum / job.Samples.Rows));
        }

        tally.SumGains();
        int[] judged = [.. Enumerable.Range(0, gains.AccessPoints).Except(clipped).Where(n => tally.Signal[n] > 0)];

        // No access point of a crowd hears its noise alone, so the cell's figure beats the trial's, unless the powers fall short of it.
        double[] stated = [.. FrontEndOptions.ForEach(trial.Cell.NoisePower, gains.AccessPoints)
            .Select(noise => noise * Math.Min(trial.Scale, 1) * trial.Received.Length)];
        if (judged.All(n => tally.Measured[n] > 0.7 * stated[n]))
        {
            Array.ForEach(judged, n => tally.Noise[n] = Math.Max(tally.Noise[n], stated[n]));
        }

        double Ratio(int n) => (tally.Measured[n] - tally.Noise[n]) / tally.Signal[n];
        double level = TrialBlocks.Median(judged.Select(Ratio)), db = Math.Round(10 * Math.Log10(level / trial.Scale), 1);
        int[] deaf = [.. judged.Where(n => Ratio(n) < level / 20 && tally.IsBeyondFading(n, level))];

        // Users that were missed are heard too, so an access point is loud only if it would be with all of them sending.
        double[] totals = gains.Totals().OfAccessPoints;
        int[] loud = [.. judged.Where(n => tally.Measured[n] > 20 * ((level * totals[n] * trial.Received.Length) + tally.Noise[n]))];
        return
        [
            .. Math.Abs(db) >= LinkAudit.LeastLevelDb ? [LinkAudit.Level(db, LinkAudit.Rescale("the gains", db))] : (Finding[])[],
            .. deaf.Length > 0 ? [LinkAudit.Deaf(deaf)] : (Finding[])[],
            .. loud.Length > 0 ? [LinkAudit.Loud(loud, loud.Max(Ratio) / level)] : (Finding[])[],
        ];
    }
}
