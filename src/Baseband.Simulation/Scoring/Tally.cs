namespace Baseband.Simulation;

/// <summary>
/// The sums behind a ratio Σx / Σy, with one pair for each block. Users in a block share their interference and fail together, so the
/// spread is taken between blocks and never between packets or bits.
/// </summary>
internal readonly record struct Tally(double Blocks, double X, double Y, double XX, double XY, double YY)
{
    private const double Normal975 = 1.959964;

    public double Ratio => Y > 0 ? X / Y : double.NaN;

    // The variance of a ratio estimator over clusters. NaN for a single block.
    private double Variance => Blocks > 1
        ? Math.Max(XX - (2 * Ratio * XY) + (Ratio * Ratio * YY), 0) * Blocks / ((Blocks - 1) * Y * Y)
        : double.NaN;

    /// <summary>The tally of one block.</summary>
    public static Tally Of(double x, double y = 1) => new(1, x, y, x * x, x * y, y * y);

    public static Tally operator +(Tally a, Tally b) =>
        new(a.Blocks + b.Blocks, a.X + b.X, a.Y + b.Y, a.XX + b.XX, a.XY + b.XY, a.YY + b.YY);

    /// <summary>A share: Wilson's interval, for as many independent trials as would give the variance that the blocks show.</summary>
    /// <param name="trialsIfAlike">The trials to assume when none or all failed, so that there is no variance to go by.</param>
    public Estimate AsShare(double trialsIfAlike)
    {
        double share = Ratio;
        if (double.IsNaN(share))
        {
            return Estimate.None;
        }

        double trials = Blocks == 1 ? 1 : share is 0 or 1 ? trialsIfAlike : Math.Min(share * (1 - share) / Variance, Y);
        double quantile = Blocks == 1 ? Normal975 : Student975(Blocks - 1), pull = quantile * quantile / trials;
        double centre = (share + (pull / 2)) / (1 + pull), half = Math.Sqrt(pull * ((share * (1 - share)) + (pull / 4))) / (1 + pull);
        return new(share, share == 0 ? 0 : Math.Max(centre - half, 0), share == 1 ? 1 : Math.Min(centre + half, 1));
    }

    /// <summary>
    /// The mean of a positive quantity. Its interval is symmetric in the logarithm, since a few blocks carry most of an error.
    /// </summary>
    public Estimate AsMean()
    {
        double mean = Ratio, factor = mean == 0 ? 1 : Math.Exp(Student975(Blocks - 1) * Math.Sqrt(Variance) / mean);
        return new(mean, mean / factor, mean * factor);
    }

    /// <summary>The 97.5% point of Student's t: tabulated for the fewest degrees of freedom, then the Cornish-Fisher series.</summary>
    internal static double Student975(double degrees) => degrees switch
    {
        < 1 => double.NaN,
        1 => 12.706,
        2 => 4.303,
        3 => 3.182,
        _ => Normal975 + (2.37227 / degrees) + (2.8225 / Math.Pow(degrees, 2)) + (2.5558 / Math.Pow(degrees, 3))
            + (1.5895 / Math.Pow(degrees, 4)),
    };
}
