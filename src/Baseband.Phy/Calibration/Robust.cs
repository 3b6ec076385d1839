namespace Baseband.Phy;

/// <summary>Averages that outliers do not move. Each sorts its values.</summary>
internal static class Robust
{
    public static float Median(Span<float> values)
    {
        values.Sort();
        return values.IsEmpty ? float.NaN : values[values.Length / 2];
    }

    /// <summary>The median of above / below, over the entries where both are positive and finite.</summary>
    public static float MedianRatio(ReadOnlySpan<float> above, ReadOnlySpan<float> below, Span<float> scratch)
    {
        int count = 0;
        for (int i = 0; i < above.Length; i++)
        {
            scratch[count] = above[i] / below[i];
            count += float.IsNormal(scratch[count]) ? 1 : 0;
        }

        return Median(scratch[..count]);
    }

    /// <summary>The mean of several measures of one noise power, without those that interference has raised by more than chance would.</summary>
    /// <param name="powers">The measures.</param>
    /// <param name="samples">How many independent samples each is the mean of.</param>
    public static float QuietMean(Span<float> powers, double samples)
    {
        powers.Sort();
        double limit = powers[powers.Length / 4] * (1 + (4 / Math.Sqrt(samples))), sum = powers[0];
        int count = 1;
        for (; count < powers.Length && powers[count] <= limit; count++)
        {
            sum += powers[count];
        }

        return (float)(sum / count);
    }
}
