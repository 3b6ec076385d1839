namespace Baseband.Phy;

/// <summary>
/// Reads the noise from what is left of a block once its packets are decoded and subtracted. It needs no unused bins, so it serves
/// resource grids and full bands. It decodes about a dozen blocks at first, and then one in <see cref="Spacing"/>.
/// </summary>
internal sealed class DecodedNoise(TrialReceiver trial, int channels) : INoiseEstimator
{
    private const int Kept = 8, Spacing = 48, MostRestarts = 4;

    /// <summary>The share of the power taken for noise where nothing can be measured.</summary>
    internal const float RoughShare = 0.02f;

    // The residual powers of the last blocks, as [channel, block]. A channel that was left out has zeros.
    private readonly float[] history = new float[channels * Kept];
    private readonly float[] scratch = new float[channels];
    private int blocks;
    private int waited;
    private int next;

    /// <summary>Packets decoded in the last block tried.</summary>
    public int Passed => trial.Passed;

    /// <summary>Whether the last block had so many users that it left no room to see the noise in.</summary>
    public bool IsCrowded { get; private set; }

    /// <summary>Forgets everything.</summary>
    public void Reset() => (blocks, waited) = (0, 0);

    public void Update(ReadOnlySpan<BlockJob> jobs, ChannelLevels levels, ReadOnlySpan<float> power, Span<float> noise)
    {
        if (blocks == 0)
        {
            Guess(jobs[next % jobs.Length], power, noise);
        }

        bool hasNewChannel = false;
        for (int channel = 0; channel < channels; channel++)
        {
            hasNewChannel |= noise[channel] == 0 && power[channel] > 0;
            noise[channel] = noise[channel] == 0 ? power[channel] : noise[channel];
        }

        waited += jobs.Length;
        int due = blocks < Kept ? Math.Min(Kept - blocks, jobs.Length) : waited >= Spacing || hasNewChannel ? 1 : 0;
        for (int restarts = 0; due > 0; due--)
        {
            // A residual far below the estimate shows that the estimate held signal. More may decode without it, so go again.
            if (Measure(jobs[next++ % jobs.Length], power, noise) && restarts++ < MostRestarts)
            {
                due = Math.Min(Kept, jobs.Length + 1);
            }

            (next, waited) = (next % jobs.Length, 0);
        }
    }

    private static void Set(BlockJob job, ReadOnlySpan<float> power, ReadOnlySpan<float> noise, float share)
    {
        for (int channel = 0; channel < power.Length; channel++)
        {
            job.NoisePower[channel] = NoiseFloor.Apply(share * noise[channel], power[channel], 0);
        }
    }

    /// <summary>Takes for noise the share of the power with which most packets decode.</summary>
    private void Guess(BlockJob job, ReadOnlySpan<float> power, Span<float> noise)
    {
        (float Share, int Passed) best = (1, 0);
        foreach (float share in (ReadOnlySpan<float>)[0.2f, RoughShare, 0.002f])
        {
            Set(job, power, power, share);
            trial.Run(job);
            best = trial.Passed > best.Passed ? (share, trial.Passed) : best;
        }

        for (int channel = 0; channel < channels; channel++)
        {
            noise[channel] = best.Share * power[channel];
        }
    }

    /// <returns>Whether the history was dropped.</returns>
    private bool Measure(BlockJob job, ReadOnlySpan<float> power, Span<float> noise)
    {
        Set(job, power, noise, 1);
        trial.Run(job);
        PacketFit fit = trial.Fit;
        IsCrowded = !fit.IsComplete && fit.Freedom < fit.Residual.Rows / 4;
        bool restarts =
            blocks == 0 || (!IsCrowded && Robust.MedianRatio(fit.ResidualPower, noise, scratch) < 1 / (1.3 + (3.0 / fit.Freedom)));
        if (restarts)
        {
            Array.Clear(history);
            blocks = 0;
        }

        Span<float> recent = stackalloc float[Kept];
        for (int channel = 0; channel < channels; channel++)
        {
            Span<float> kept = history.AsSpan(channel * Kept, Kept);
            float measured = IsCrowded ? Math.Min(fit.ResidualPower[channel], RoughShare * power[channel]) : fit.ResidualPower[channel];
            kept[blocks % Kept] = power[channel] > 0 ? measured : 0;
            int count = 0;
            foreach (float value in kept)
            {
                if (value > 0)
                {
                    recent[count++] = value;
                }
            }

            noise[channel] = count == 0 ? noise[channel] : Robust.QuietMean(recent[..count], fit.Freedom);
        }

        blocks = blocks + 1 == 2 * Kept ? Kept : blocks + 1;
        return restarts;
    }
}

/// <summary>Keeps a noise power within what a receiver can work with.</summary>
internal static class NoiseFloor
{
    /// <summary>Single precision resolves no more than this ratio of signal to noise, and a larger one could overflow a receiver.</summary>
    private const float MostRatio = 1e12f;

    /// <summary>The noise to give a receiver: infinity for an access point with no power, which is left out.</summary>
    public static float Apply(float noise, float power, float totalGain) => power == 0
        ? float.PositiveInfinity
        : Math.Max(noise, Math.Max(Math.Max(power, totalGain) / MostRatio, (float)CellLimits.SmallestPower));
}
