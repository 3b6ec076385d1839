using System.Numerics;

namespace Baseband.Phy;

/// <summary>Averages that outliers do not move. Each sorts its values.</summary>
internal static class Robust
{
    /// <summary>Shell's sort. The framework's allocates a delegate on each call under native AOT.</summary>
    public static void Sort<T>(Span<T> values)
        where T : IComparisonOperators<T, T, bool>
    {
        for (int gap = (values.Length / 3) + 1; gap > 0; gap = gap == 1 ? 0 : (gap / 3) + 1)
        {
            for (int next = gap; next < values.Length; next++)
            {
                (T value, int at) = (values[next], next);
                for (; at >= gap && values[at - gap] > value; at -= gap)
                {
                    values[at] = values[at - gap];
                }

                values[at] = value;
            }
        }
    }

    public static float Median(Span<float> values)
    {
        Sort(values);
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

    /// <summary>
    /// The mean of several measures of one noise power, without those that interference has raised by more than chance would.
    /// </summary>
    /// <param name="powers">The measures.</param>
    /// <param name="samples">How many independent samples each is the mean of.</param>
    public static float QuietMean(Span<float> powers, double samples)
    {
        Sort(powers);
        double limit = powers[powers.Length / 4] * (1 + (4 / Math.Sqrt(samples))), sum = powers[0];
        int count = 1;
        for (; count < powers.Length && powers[count] <= limit; count++)
        {
            sum += powers[count];
        }

        return (float)(sum / count);
    }
}
