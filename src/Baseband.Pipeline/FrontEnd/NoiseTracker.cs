using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>
/// Estimates the noise of a cell that gives none. The bins beside the band are cheapest, but a neighbour may fill them or a filter empty
/// them, so they are checked once against what decoding leaves, which also serves where there are no such bins.
/// </summary>
/// <param name="setup">The reader's set-up.</param>
/// <param name="trial">Decodes blocks. A cell without gains has none.</param>
internal sealed class NoiseTracker(ReaderSetup setup, TrialReceiver? trial) : INoiseEstimator
{
    /// <summary>The check needs packets. It is tried on frames 1, 2, 4 and so on, up to this one.</summary>
    private const int LastCheck = 1 << 12;

    private readonly DecodedNoise? decoded = trial is null ? null : new(trial, setup.Recording.Channels);
    private readonly float[] other = new float[setup.Recording.Channels];
    private readonly float[] scratch = new float[setup.Recording.Channels];
    private GuardNoise? guard = setup.GuardBins.Length == 0
        ? null
        : new(setup.GuardBins.Length, setup.Recording.Channels, setup.Shape.Symbols);
    private int frames;
    private bool hasWarned;

    public void Update(ReadOnlySpan<BlockJob> jobs, ChannelLevels levels, ReadOnlySpan<float> power, Span<float> noise)
    {
        if (guard is not null)
        {
            guard.Update(jobs, levels, power, noise);
            if (decoded is not null && frames < LastCheck && int.IsPow2(++frames))
            {
                Check(decoded, jobs, levels, power, noise);
            }
        }
        else if (decoded is not null)
        {
            decoded.Update(jobs, levels, power, noise);
            if (decoded.IsCrowded && !hasWarned)
            {
                hasWarned = true;
                setup.Notices.Warn($"{setup.Recording.Name}: the users fill their blocks, which leaves only a rough guess at the noise; "
                    + "give noise_power");
            }
        }
        else
        {
            for (int channel = 0; channel < noise.Length; channel++)
            {
                noise[channel] = DecodedNoise.RoughShare * power[channel];
            }
        }
    }

    private void Check(
        DecodedNoise decoded, ReadOnlySpan<BlockJob> jobs, ChannelLevels levels, ReadOnlySpan<float> power, Span<float> noise)
    {
        decoded.Reset();
        decoded.Update(jobs.Slice(frames % jobs.Length, 1), levels, power, other);

        // While gains are being learnt, what decoding leaves may be the users that it has not got yet.
        if (decoded.Passed == 0 || (setup.LearnsGains && trial!.Failed > 0))
        {
            return;
        }

        frames = LastCheck;
        float ratio = Robust.MedianRatio(noise, other, scratch);
        if (!decoded.IsCrowded && !GuardNoise.Agrees(ratio))
        {
            setup.Notices.Note($"{setup.Recording.Name}: the bins beside the band are {Math.Abs(10 * Math.Log10(ratio)):F0} dB "
                + $"{(ratio > 1 ? "louder" : "quieter")} than what decoding leaves within it, so that is taken for the noise");
            guard = null;
            other.CopyTo(noise);
            decoded.Update(jobs, levels, power, noise);
        }
    }
}
