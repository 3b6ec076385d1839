using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>A weighted mean for each access point, of the values that are not zero.</summary>
internal sealed class PowerMean(int count)
{
    private readonly double[] weights = new double[count];

    public float[] Values { get; } = new float[count];

    public void Add(float[] values, double weight)
    {
        foreach (int n in Enumerable.Range(0, count).Where(n => values[n] > 0))
        {
            Values[n] += (float)((values[n] - Values[n]) * weight / (weights[n] += weight));
        }
    }

    /// <summary>The means, as powers that a cell can have. An access point that had no value gets the others' median.</summary>
    public double[] Complete()
    {
        float typical = Robust.Median([.. Values.Where(value => value > 0).DefaultIfEmpty(1)]);
        return [.. Values.Select(value => Math.Clamp(value > 0 ? value : typical, CellLimits.SmallestPower, CellLimits.LargestPower))];
    }
}
