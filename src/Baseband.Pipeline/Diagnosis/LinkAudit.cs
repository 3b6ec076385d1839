using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>Sets the channels of the packets that a trial decoded against the cell's gains and noise.</summary>
internal sealed class LinkAudit
{
    /// <summary>The least error of the level that is reported. Fading and stale gains give less.</summary>
    public const double LeastLevelDb = 7.5;

    private const int MostOrdered = 256, MostLinks = 1 << 22;

    /// <summary>A mean squared log ratio of about 11 dB, where fading alone gives 1.6.</summary>
    private const double MostMisfit = 6;

    private readonly Trial trial;
    private readonly HeardUser[] users;
    private readonly int[] all;

    // The gains of each heard user, as [heard user][access point].
    private double[][] gains;

    private LinkAudit(Trial trial, LinkGains given)
    {
        (this.trial, all) = (trial, [.. Enumerable.Range(0, given.AccessPoints)]);
        users = [.. trial.Links.Users.OrderByDescending(user => user.Packets)
            .Take(all.Length > MostOrdered ? MostLinks / all.Length : MostOrdered)];
        gains = Array.ConvertAll(users, user => Array.ConvertAll(all, n => (double)given[user.Block, n, user.User]));
    }

    /// <summary>That the cell's gains or noise are so wrong that they lose packets. The audit then says in what way.</summary>
    public static IEnumerable<Hypothesis[]> Suspects(Trial trial) =>
        trial.Setup.LearnsGains || (long)trial.Cell.Users * trial.Setup.Excerpt.Channels > MostLinks
            ? []
            : [[new Hypothesis("gains", setup => setup with { LearnsGains = true }, _ => null)]];

    /// <summary>Adds a finding for the access points at which more than 1% of the samples are clipped, and gives them.</summary>
    public static int[] Clipped(Excerpt excerpt, List<Finding> findings)
    {
        ChannelMeter meter = excerpt.Measure();
        int[] clipped = [.. meter.Levels.Index().Where(level => level.Item.Clipped > 0.01 * meter.Samples).Select(level => level.Index)];
        if (clipped.Length > 0)
        {
            findings.Add(
                new("clipped_access_points", clipped, $"up to {100.0 * meter.Levels.Max(level => level.Clipped) / meter.Samples:F0}% of "
                + $"the samples are clipped at {SampleScreen.Describe(clipped)}; lower the radio's gain"));
        }

        return clipped;
    }

    public static IEnumerable<Finding> Of(Trial trial, int[] clipped) => trial.Cell.Gains is not LinkGains given ? []
        : trial.Links.IsCrowded ? CrowdAudit.Of(trial, given, clipped)
        : trial.Links.Users.Length > 0 ? new LinkAudit(trial, given).Run(given, clipped)
        : [];

    public static Finding Level(double db, string cause) =>
        new("level_db", db, $"the level is {Math.Abs(db):F0} dB {(db > 0 ? "above" : "below")} what the cell's gains say{cause}");

    public static string Rescale(string keys, double db) =>
        "; the radios' gain may have changed, or the cell may be in other units than the samples (integers have a full scale "
        + $"of 1), so multiply {keys} by {Math.Pow(10, db / 10):G3}, or run `baseband calibrate`";

    public static Finding Deaf(int[] deaf) =>
        new("deaf_access_points", deaf, $"{SampleScreen.Describe(deaf)} {(deaf.Length > 1 ? "hear" : "hears")} none of the users "
            + "that the gains promise; check the antenna, its cable and its radio");

    public static Finding Loud(int[] loud, double ratio) =>
        new("loud_access_points", loud, $"the level is up to {Db(ratio):F0} dB higher at {SampleScreen.Describe(loud)} than the gains "
            + "and the others say; restore the radio's gain, or run `baseband calibrate`");

    private static double Db(double ratio) => 10 * Math.Log10(ratio);

    // A few links may be very short, or marked as absent with 0 or 999. Linear gains that are mostly this large have far larger ones.
    private bool LookLikeDb => gains.Sum(row => row.Count(gain => gain is >= 20 and <= 250)) > 0.5 * users.Length * all.Length
        && gains.Max(row => row.Max()) <= 1000;

    private List<Finding> Run(LinkGains given, int[] clipped)
    {
        const string Decibels = "most gains lie between 20 and 250; if they are path losses in dB, give transmit power × 10^(-loss/10)";
        List<Finding> findings = [.. Rearrange(given)];
        double rough = RoughLevel();
        (double Ratio, double Error, double Weight)[] levels = Array.ConvertAll(all, n => LevelAt(n, rough));
        double level = TrialBlocks.Median((clipped.Length < all.Length ? all.Except(clipped) : all)
            .Where(n => levels[n].Ratio > 3 * levels[n].Error).Select(n => levels[n].Ratio));
        double db = Math.Round(Db(level / trial.Scale), 1);
        if (Math.Abs(db) >= LeastLevelDb)
        {
            string keys = Math.Abs(Db(trial.Links.NoiseRatio ?? 1) - db) < LeastLevelDb - 1 ? "the gains and noise_power" : "the gains";
            findings.Add(Level(db, LookLikeDb ? $", and {Decibels}" : Rescale(keys, db)));
        }

        if (LookLikeDb && findings.Count > 0)
        {
            return findings;
        }

        // Sparse gains leave out links that are there, and so cannot be judged by their pattern.
        double[][] expected = Expected(gains);
        if (given.Links is null && TrialBlocks.Median(all.Select(n => Misfit(expected, n, n))) > MostMisfit * users.Length)
        {
            return [.. findings, new("gains", null,
                "the users are heard at other access points than the gains say; run `baseband calibrate` to measure them again")];
        }

        // Where every link is weak, nothing can be shown to lie 13 dB down, but it can be shown to look like noise.
        bool IsDeaf((double Ratio, double Error, double Weight) own) => (own.Weight >= 4 && own.Ratio + (3 * own.Error) < level / 20)
            || (own.Weight >= 8 && own.Ratio < 3 * own.Error && own.Ratio + (3 * own.Error) < level / 4);
        int[] deaf = [.. all.Except(clipped).Where(n => IsDeaf(levels[n]))];
        if (deaf.Length > 0)
        {
            findings.Add(Deaf(deaf));
        }

        int[] loud = [.. all.Except(clipped).Where(n => levels[n].Weight >= 4 && levels[n].Ratio - (3 * levels[n].Error) > 20 * level)];
        if (loud.Length > 0)
        {
            findings.Add(Loud(loud, loud.Max(n => levels[n].Ratio) / level));
        }

        if (findings.Count == 0 && trial.Links.NoiseRatio is double ratio)
        {
            double noiseDb = Db(ratio);
            findings.Add(
                new("noise_db", Math.Round(noiseDb, 1), $"the noise is {Math.Abs(noiseDb):F0} dB {(noiseDb > 0 ? "above" : "below")} the "
                + "cell's noise_power, which may be in other units than the samples; correct it, or leave it out to have it estimated"));
        }

        return findings.Count + clipped.Length == 0 && trial.Setup.LearnsGains
            ? [new("gains", null, "more packets decode with gains and noise measured from the recording; run `baseband calibrate`")]
            : findings;
    }

    /// <summary>Looks for a transposition or an order of the rows that fits far better, and adopts it.</summary>
    private IEnumerable<Finding> Rearrange(LinkGains given)
    {
        if (all.Length > MostOrdered || given.Links is not null)
        {
            yield break;
        }

        double[][] expected = Expected(gains);
        if (given.Users == given.AccessPoints)
        {
            double[][] turned = Array.ConvertAll(users, user => Array.ConvertAll(all, n => (double)given[user.Block, user.User, n]));
            double[][] other = Expected(turned);
            if (IsFarBetter(all.Sum(n => Misfit(other, n, n)), all.Sum(n => Misfit(expected, n, n)), all.Length))
            {
                gains = turned;
                yield return new("gains_transposed", null, "the gains are transposed; they must be [access point, user]");
                yield break;
            }
        }

        double[][] misfits = Array.ConvertAll(all, n => Array.ConvertAll(all, row => Misfit(expected, n, row)));
        int[] rows = [.. all];
        for (bool isBetter = true; isBetter;)
        {
            isBetter = false;
            foreach ((int a, int b) in all.SelectMany(a => all.Take(a).Select(b => (a, b))))
            {
                if (misfits[a][rows[b]] + misfits[b][rows[a]] < misfits[a][rows[a]] + misfits[b][rows[b]] - 1)
                {
                    (rows[a], rows[b], isBetter) = (rows[b], rows[a], true);
                }
            }
        }

        // Neighbours hear much the same, so each cycle of the order must earn its place.
        foreach (int first in all)
        {
            List<int> cycle = [first];
            for (int n = rows[first]; n != first; n = rows[n])
            {
                cycle.Add(n);
            }

            if (!IsFarBetter(cycle.Sum(n => misfits[n][rows[n]]), cycle.Sum(n => misfits[n][n]), cycle.Count))
            {
                cycle.ForEach(n => rows[n] = n);
            }
        }

        if (Array.FindAll(all, n => rows[n] != n) is [int moved, ..] apart)
        {
            gains = Array.ConvertAll(gains, row => Array.ConvertAll(rows, at => row[at]));
            yield return new(
                "channel_order", rows, $"{apart.Length} channels are in another order than the rows of the gains, such as channel "
                + $"{moved}, which is access point {rows[moved]}; put the inputs or the rows in order");
        }

        static bool IsFarBetter(double misfit, double before, int channels) => misfit < before / 2 && before - misfit > 15 * channels;
    }

    /// <summary>Gains scaled to each user's total power, which neither the level nor the order changes.</summary>
    private double[][] Expected(double[][] of) => [.. users.Zip(of, (user, row) =>
    {
        double scale =
            TrialBlocks.Median(user.Power.Order().Zip(row.Order(), (power, gain) => power / gain).TakeLast((row.Length + 1) / 2));
        return Array.ConvertAll(row, gain => double.IsNaN(scale) ? 0 : gain * scale);
    })];

    /// <summary>The sum of squared log ratios between what a channel heard and what a row of the gains promises.</summary>
    private double Misfit(double[][] expected, int channel, int row)
    {
        double sum = 0;
        for (int at = 0; at < users.Length; at++)
        {
            double error = users[at].Error[channel];
            sum += error > 0 ? Math.Pow(Math.Log((users[at].Power[channel] + error) / (expected[at][row] + (2 * error))), 2) : 0;
        }

        return sum;
    }

    private double RoughLevel() => TrialBlocks.Median(users.Zip(gains, (user, row) => user.Power.Sum() / row.Sum()));

    /// <summary>An access point's power over its gains, from the links that should stand clear of their error at a level.</summary>
    private (double Ratio, double Error, double Weight) LevelAt(int channel, double rough)
    {
        double sum = 0, variance = 0, weights = 0;
        foreach ((HeardUser user, double[] row) in users.Zip(gains).Where(pair => pair.Second[channel] > 0))
        {
            double gain = row[channel], error = user.Error[channel];
            double weight = user.Packets * Math.Pow(gain * rough / ((gain * rough) + error), 2);
            (sum, weights) = (sum + (weight * (user.Power[channel] - error) / gain), weights + weight);
            variance += Math.Pow(weight * error / gain, 2) / user.Packets;
        }

        return (sum / weights, Math.Sqrt(variance) / weights, weights);
    }
}
