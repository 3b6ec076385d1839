namespace Baseband.Phy;

/// <summary>Reads the noise from the unused FFT bins next to the band, where a radio's filters are still flat.</summary>
internal sealed class GuardNoise(int bins, int channels, int frameSymbols) : INoiseEstimator
{
    private const int BinsEachSide = 4;

    /// <summary>About how many symbols an estimate remembers.</summary>
    private const int Memory = 512;

    private readonly float[] means = new float[channels * bins];
    private readonly int[] symbols = new int[channels];

    /// <summary>
    /// The bins to measure, or none when the band leaves too few. The nearest bin on each side takes most leakage, and is skipped.
    /// </summary>
    public static int[] Bins(OfdmSettings ofdm) => ofdm.FftSize - ofdm.Subcarriers < 2 * (BinsEachSide + 1) ? []
        : [.. Enumerable.Range(2, BinsEachSide).SelectMany(i => new[] { ofdm.SignedBin(-i), ofdm.SignedBin(ofdm.Subcarriers - 1 + i) })];

    /// <summary>
    /// Whether the bins can be trusted, from their power over what decoding leaves, which also holds the users that were lost.
    /// </summary>
    public static bool Agrees(float ratio) => ratio is not (< 0.2f or > 1.6f);

    public void Update(ReadOnlySpan<BlockJob> jobs, ChannelLevels levels, ReadOnlySpan<float> power, Span<float> noise)
    {
        Span<float> sorted = stackalloc float[bins];
        for (int channel = 0; channel < channels; channel++)
        {
            if (power[channel] == 0)
            {
                continue;
            }

            int seen = symbols[channel] = Math.Min(symbols[channel], Memory) + frameSymbols;
            Span<float> mean = means.AsSpan(channel * bins, bins);
            for (int bin = 0; bin < bins; bin++)
            {
                float energy = Math.Min(levels.GuardEnergy[bin, channel] / frameSymbols, (float)CellLimits.LargestPower);
                mean[bin] += (energy - mean[bin]) * frameSymbols / seen;
            }

            // A spur, or a neighbour on one side, raises some bins by more than chance would. Those are left out.
            mean.CopyTo(sorted);
            noise[channel] = Math.Min(Robust.QuietMean(sorted, seen), 2 * power[channel]);
        }
    }
}
