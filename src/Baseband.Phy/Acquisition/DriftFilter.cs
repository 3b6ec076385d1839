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
    private double slope;
    private double valueVariance;
    private double covariance;
    private double slopeVariance;
    private int updates;
    private int run;

    // Measurements scatter more than they claim when, say, each user has an offset of its own. The excess is learnt.
    private double excess;

    /// <summary>The variance of the value, were the slope known.</summary>
    public double Variance => valueVariance - (covariance * covariance / slopeVariance);

    /// <summary>The value at a time, and the slope.</summary>
    /// <param name="when">The time.</param>
    /// <param name="usualSlope">
    /// What the slope is taken to be unless it differs by more than its own error, which would only add noise.
    /// </param>
    public (double Value, double Slope) At(long when, double usualSlope)
    {
        double difference = slope - usualSlope;
        return difference * difference > 5 * slopeVariance
            ? (value + (slope * (when - time)), slope)
            : (value - (difference * covariance / slopeVariance) + (usualSlope * (when - time)), usualSlope);
    }

    /// <summary>Starts again from a rough guess.</summary>
    public void Restart(long when, double guess, double guessedSlope)
    {
        (time, value, slope) = (when, guess, guessedSlope);
        (valueVariance, covariance, slopeVariance) = (valueSpread * valueSpread, 0, slopeSpread * slopeSpread);
        (updates, run) = (Math.Min(updates, 2), 0);
    }

    /// <summary>Moves the origins of time and of the value.</summary>
    public void Shift(long later, double larger) => (time, value) = (time + later, value + larger);

    public void Update(long when, double measured, double variance)
    {
        double elapsed = when - time, gained = wander * Math.Abs(elapsed);
        (value, time) = (value + (slope * elapsed), when);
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
        (value, slope) = (value + (valueGain * error), slope + (slopeGain * error));
        (valueVariance, covariance, slopeVariance) =
            (valueVariance * (1 - valueGain), covariance * (1 - valueGain), slopeVariance - (slopeGain * covariance));
    }
}
