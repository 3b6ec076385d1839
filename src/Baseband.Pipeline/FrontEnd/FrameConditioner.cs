using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>Screens the frames of any source, deals with DC, and gives each access point its noise. It takes them in order.</summary>
internal sealed class FrameConditioner
{
    /// <summary>Power this far above all that the cell can explain is garbage, which would spoil the other access points' work.</summary>
    private const float MostExcess = 1e9f;

    private readonly SampleScreen screen;
    private readonly DcStage dc;
    private readonly NoiseTracker? estimator;
    private readonly TrialReceiver? trial;
    private readonly BlockJob[] wholeJobs;
    private readonly int[] missing;
    private readonly float[] noise;
    private readonly float[] totalGains;
    private readonly float occupancy;
    private readonly bool removesDc, estimates;
    private bool hasSeenWhole;

    /// <param name="cell">The cell.</param>
    /// <param name="setup">The source's set-up.</param>
    /// <param name="isFollower">Whether it is only to <see cref="Follow"/>, and estimates nothing.</param>
    public FrameConditioner(Cell cell, ReaderSetup setup, bool isFollower = false)
    {
        int channels = setup.Recording.Channels;
        bool needsNoise = cell.NoisePower.Count == 0;
        (removesDc, occupancy) = (setup.Options.RemoveDc, (float)cell.Ofdm.Subcarriers / cell.Ofdm.FftSize);
        (screen, dc) = (new SampleScreen(setup.Recording, "frame", setup.Notices), new DcStage(setup));
        estimates = !SharedInput.IsHollow(cell, setup.Options);
        trial = cell.Gains is not null && estimates && !isFollower ? new TrialReceiver(cell, channels) : null;
        estimator = needsNoise ? new NoiseTracker(setup, trial) : null;
        LinkGains? gains = setup.LearnsGains ? null : cell.Gains;
        (wholeJobs, missing) = (new BlockJob[setup.Share.Count], new int[channels]);
        noise = [.. FrontEndOptions.ForEach(cell.NoisePower, channels).Select(value => (float)value)];
        totalGains = gains is null
            ? new float[channels]
            : [.. gains.Totals().OfAccessPoints.Select(total => (float)Math.Min(total, CellLimits.LargestPower))];
        for (int channel = 0; channel < channels && gains is not null && !needsNoise; channel++)
        {
            screen.Ceilings[channel] = Math.Min(screen.Ceilings[channel], MostExcess * (totalGains[channel] + noise[channel]));
        }
    }

    /// <summary>Takes a settled frame. One with no access point left is no longer valid.</summary>
    public void Process(Frame frame)
    {
        if (!frame.IsValid)
        {
            return;
        }

        ChannelLevels levels = frame.Plan.SumLevels();
        CountHoles(frame.SharedJobs);
        frame.IsValid = screen.Screen(frame.Number, levels, frame.Blocks, missing);
        if (!frame.IsValid)
        {
            return;
        }

        if (dc.Process(frame))
        {
            screen.MeasureAgain(frame.Blocks, missing);
        }

        screen.Power.CopyTo(frame.Power);
        if (estimator is not null && WholeJobs(frame) is { IsEmpty: false } jobs)
        {
            estimator.Update(jobs, levels, frame.Power, noise);
        }

        SetNoise(frame.SharedJobs, frame.Power);
        if (removesDc && trial is not null)
        {
            dc.Refine(trial, frame);
        }
    }

    /// <summary>Takes a frame in any order, and leaves it as <see cref="Process"/> would on the machine that planned it.</summary>
    /// <remarks>If that machine estimates noise or DC, the jobs have their noise already, and the frame's notes its DC.</remarks>
    public void Follow(Frame frame)
    {
        frame.IsValid = screen.Screen(frame.Number, frame.Plan.SumLevels(), frame.Blocks, missing);
        if (estimates)
        {
            dc.Repeat(frame);
        }
        else
        {
            dc.NoteRows(frame);
            SetNoise(frame.SharedJobs, screen.Power);
        }
    }

    private void CountHoles(ReadOnlySpan<BlockJob> jobs)
    {
        Array.Clear(missing);
        foreach (BlockJob job in jobs)
        {
            for (int channel = 0; job.HasHoles && channel < missing.Length; channel++)
            {
                missing[channel] += job.MissingCounts[channel];
            }
        }
    }

    /// <summary>The blocks to read the noise from. What is left of a hole after decoding is signal, so those with none are preferred.</summary>
    private ReadOnlySpan<BlockJob> WholeJobs(Frame frame)
    {
        int count = 0;
        foreach (BlockJob job in frame.SharedJobs)
        {
            bool isWhole = true;
            for (int channel = 0; job.HasHoles && channel < missing.Length; channel++)
            {
                isWhole &= job.MissingCounts[channel] == 0 || frame.Power[channel] == 0;
            }

            wholeJobs[count] = job;
            count += isWhole ? 1 : 0;
        }

        hasSeenWhole |= count > 0;
        return hasSeenWhole ? wholeJobs.AsSpan(0, count) : frame.SharedJobs;
    }

    private void SetNoise(ReadOnlySpan<BlockJob> jobs, ReadOnlySpan<float> power)
    {
        Span<float> first = jobs[0].NoisePower;
        for (int channel = 0; channel < first.Length; channel++)
        {
            first[channel] = NoiseFloor.Apply(noise[channel] + screen.Distortion(channel, occupancy), power[channel], totalGains[channel]);
        }

        for (int block = jobs.Length - 1; block >= 0; block--)
        {
            BlockJob job = jobs[block];
            first.CopyTo(job.NoisePower);
            for (int channel = 0; job.HasHoles && channel < first.Length; channel++)
            {
                job.NoisePower[channel] = job.MissingCounts[channel] == job.Samples.Rows ? float.PositiveInfinity : first[channel];
            }
        }
    }
}
