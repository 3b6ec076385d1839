namespace Baseband.Phy;

/// <summary>Each access point's noise and received power, as a <see cref="CellTracker"/> follows them.</summary>
internal sealed class NoiseFollower
{
    private const float Memory = 32;

    private readonly float[] stated, noise, power, scratch;
    private int measures;

    /// <param name="stated">The cell's noise. With none the front end estimates it, and this only keeps the mean.</param>
    /// <param name="earlier">What was learnt before, if anything.</param>
    /// <param name="accessPoints">Access points.</param>
    public NoiseFollower(IReadOnlyList<double> stated, IReadOnlyList<double> earlier, int accessPoints)
    {
        (this.stated, noise) = (ForEach(stated), ForEach(earlier.Count > 0 ? earlier : stated));
        (power, scratch) = (new float[accessPoints], new float[accessPoints]);

        float[] ForEach(IReadOnlyList<double> values) =>
            [.. Enumerable.Range(0, accessPoints).Select(n => values.Count == 0 ? 0 : (float)values[n % values.Count])];
    }

    public bool HasLevels => measures > 0;

    /// <summary>The median noise.</summary>
    public float Typical
    {
        get
        {
            noise.CopyTo(scratch, 0);
            return Robust.Median(scratch);
        }
    }

    /// <summary>The median of what the access points receive beyond their noise.</summary>
    public float TypicalSignal
    {
        get
        {
            for (int n = 0; n < power.Length; n++)
            {
                scratch[n] = Math.Max(power[n] - noise[n], 0);
            }

            return Robust.Median(scratch);
        }
    }

    /// <summary>One access point's noise, or 0 while it is unknown.</summary>
    public float this[int accessPoint] => noise[accessPoint];

    /// <summary>Takes in a block's power.</summary>
    public void Measure(BlockJob job)
    {
        Array.Clear(scratch);
        for (int k = 0; k < job.Samples.Rows; k++)
        {
            RowProducts.AddNorms(scratch, job.Samples, k);
        }

        measures = Math.Min(measures + 1, 8);
        for (int n = 0; n < power.Length; n++)
        {
            power[n] += float.IsFinite(scratch[n]) ? ((scratch[n] / job.Samples.Rows) - power[n]) / measures : 0;
        }
    }

    /// <summary>Takes in what the packets of a block leave.</summary>
    /// <param name="job">The block.</param>
    /// <param name="residual">The power that is left at each access point.</param>
    /// <param name="isClean">Whether every user that was detected is out of the way.</param>
    public void Add(BlockJob job, ReadOnlySpan<float> residual, bool isClean)
    {
        // What was not decoded can only add to the residual. So the estimate climbs by limited steps, and falls quickly.
        float mostRise = isClean ? 2 : 1.25f;
        for (int n = 0; n < noise.Length; n++)
        {
            float seen = stated[n] > 0 ? residual[n] : job.NoisePower[n];
            if (job.IsWholeAt(n) && float.IsNormal(seen))
            {
                noise[n] += noise[n] == 0 ? seen : (Math.Min(seen, mostRise * noise[n]) - noise[n]) / (seen < noise[n] / 2 ? 4 : Memory);
            }
        }
    }

    /// <summary>Writes the noise as multiples of the cell's.</summary>
    public void WriteScales(Span<float> scales)
    {
        for (int n = 0; n < scales.Length; n++)
        {
            scales[n] = stated[n] > 0 ? noise[n] / stated[n] : 1;
        }
    }

    /// <summary>The noise for a cell file, or none while it is unknown. An access point that has heard nothing gets the highest.</summary>
    public double[] Snapshot()
    {
        float highest = noise.Max();
        return highest == 0
            ? []
            : [.. noise.Select(value => Math.Clamp(value > 0 ? value : highest, CellLimits.SmallestPower, CellLimits.LargestPower))];
    }
}
