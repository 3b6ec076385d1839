namespace Baseband.Phy;

/// <summary>A Kalman filter for a value that drifts at a slowly changing slope: a clock's lateness, or an oscillator's offset.</summary>
/// <param name="valueSpread">The standard deviation of the value before any measurement.</param>
/// <param name="slopeSpread">That of the slope.</param>
/// <param name="wander">The variance that the slope gains in a unit of time.</param>
internal sealed class DriftFilter(double valueSpread, double slopeSpread, double wander)
{
    /// <summary>So many errors of one sign in a row mean a step or a bend, not noise.</summary>
    private const int LongestRun = 10;

    private long time;
    private double value;
    private double valueVariance;
    private double covariance;
    private double slopeVariance;
    private int updates;
    private int run;

    // Measurements scatter more than they claim when, say, each user has an offset of its own. The excess is learnt.
    private double excess;

    public double Slope { get; private set; }

    /// <summary>Whether the slope differs from a value by more than its own error explains.</summary>
    public bool SlopeDiffersFrom(double other) => (Slope - other) * (Slope - other) > 6 * slopeVariance;

    public double At(long when) => value + (Slope * (when - time));

    /// <summary>Starts again from a rough guess.</summary>
    public void Restart(long when, double guess, double slope)
    {
        (time, value, Slope) = (when, guess, slope);
        (valueVariance, covariance, slopeVariance) = (valueSpread * valueSpread, 0, slopeSpread * slopeSpread);
        (updates, run) = (Math.Min(updates, 2), 0);
    }

    /// <summary>Moves the origins of time and of the value.</summary>
    public void Shift(long later, double larger) => (time, value) = (time + later, value + larger);

    public void Update(long when, double measured, double variance)
    {
        double elapsed = when - time, gained = wander * Math.Abs(elapsed);
        (value, time) = (At(when), when);
        valueVariance += (2 * elapsed * covariance) + (elapsed * elapsed * (slopeVariance + (gained / 3)));
        covariance += elapsed * (slopeVariance + (gained / 2));
        slopeVariance += gained;

        double error = measured - value;
        run = Math.Sign(error) == Math.Sign(run) ? run + Math.Sign(error) : Math.Sign(error);
        if (Math.Abs(run) >= LongestRun && error * error > 4 * (valueVariance + variance))
        {
            (valueVariance, slopeVariance) = (valueVariance + (error * error), slopeVariance + (slopeSpread * slopeSpread));
            (excess, run) = (excess / 4, 0);
        }

        updates = Math.Min(updates + 1, 16);
        excess += (Math.Max((error * error) - (2 * (valueVariance + variance)), 0) - excess) / updates;
        double total = valueVariance + variance + excess, valueGain = valueVariance / total, slopeGain = covariance / total;
        (value, Slope) = (value + (valueGain * error), Slope + (slopeGain * error));
        (valueVariance, covariance, slopeVariance) =
            (valueVariance * (1 - valueGain), covariance * (1 - valueGain), slopeVariance - (slopeGain * covariance));
    }
}
