namespace Baseband.Pipeline;

/// <summary>Tells whether every access point has had just the power of its noise, in each frame and in all of them together.</summary>
internal sealed class QuietWatch(int accessPoints)
{
    /// <summary>Standard deviations, of which chance gives so many about once in 10⁹.</summary>
    private const double Deviations = 6;

    private readonly double[] excess = new double[accessPoints];
    private long frames;
    private int elements;
    private bool wasLoud;

    public bool IsQuiet => !wasLoud && frames > 0 && IsChance(excess.Sum() / frames, excess.Max() / frames, frames * elements);

    public void Add(Frame frame)
    {
        if (wasLoud)
        {
            return;
        }

        ReadOnlySpan<float> noise = frame.SharedJobs[0].NoisePower;
        (double sum, double most) = (0, 0);
        for (int n = 0; n < excess.Length; n++)
        {
            double own = ((double)frame.Power[n] / noise[n]) - 1;
            (excess[n], sum, most) = (excess[n] + own, sum + own, Math.Max(most, own));
        }

        (frames, elements) = (frames + 1, frame.Share.Count * frame.Cell.Block.Elements);
        wasLoud = !IsChance(sum, most, elements);
    }

    // A signal that all access points together hear at half their noise cannot be decoded, so the stated noise may be off by as much.
    private bool IsChance(double sum, double most, long count) =>
        Math.Abs(sum) < 0.5 + (Deviations * Math.Sqrt((double)accessPoints / count)) && most < 0.1 + (Deviations / Math.Sqrt(count));
}
