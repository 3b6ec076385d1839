using System.Buffers;
using Baseband.Formats;
using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>Reads a recording's frames, screens them, deals with DC, and gives each access point its noise.</summary>
internal sealed class CellFrontEnd : IFrontEnd
{
    /// <summary>Power this far above all that the cell can explain is garbage, which would spoil the other access points' work.</summary>
    private const float MostExcess = 1e9f;

    private readonly GridReader reader;
    private readonly SampleScreen screen;
    private readonly DcStage dc;
    private readonly PowerAudit? audit;
    private readonly NoiseTracker? estimator;
    private readonly TrialReceiver? trial;
    private readonly ComplexMatrix[] blocks;
    private readonly float[] noise;
    private readonly float[] totalGains;
    private readonly float occupancy;
    private readonly bool removesDc;

    public CellFrontEnd(Cell cell, ReaderSetup setup)
    {
        int channels = setup.Recording.Channels;
        bool needsNoise = cell.NoisePower.Count == 0;
        (reader, removesDc, occupancy) =
            (GridReader.Create(setup), setup.Options.RemoveDc, (float)cell.Ofdm.Subcarriers / cell.Ofdm.FftSize);
        (screen, dc) = (new SampleScreen(setup.Recording, "frame", setup.Notices), new DcStage(setup, reader.DcPattern));
        trial = cell.Gains is not null && (needsNoise || removesDc) ? new TrialReceiver(cell, channels) : null;
        estimator = needsNoise ? new NoiseTracker(setup, trial) : null;
        audit = cell.Gains is null ? null : new PowerAudit(cell, setup.Recording, setup.Notices);
        blocks = new ComplexMatrix[cell.BlocksPerFrame];
        noise = [.. FrontEndOptions.ForEach(cell.NoisePower, channels).Select(value => (float)value)];
        totalGains = audit is null
            ? new float[channels]
            : [.. audit.TotalGains.Select(total => (float)Math.Min(total, CellLimits.LargestPower))];
        for (int channel = 0; channel < channels && audit is not null && !needsNoise; channel++)
        {
            screen.Ceilings[channel] = Math.Min(screen.Ceilings[channel], MostExcess * (totalGains[channel] + noise[channel]));
        }
    }

    public long LookAheadBytes => reader.LookAheadBytes;

    public void AddGap(SampleGap gap) => reader.AddGap(gap);

    public bool TryFill(ref ReadOnlySequence<byte> buffer, bool isFinal, Frame frame)
    {
        for (int block = 0; block < blocks.Length; block++)
        {
            blocks[block] = frame.Jobs[block].Samples;
        }

        if (!reader.TryRead(ref buffer, isFinal, blocks, out FramePlace place))
        {
            if (isFinal)
            {
                audit?.Finish();
            }

            return false;
        }

        (frame.Number, frame.StartSeconds, frame.EndSeconds, frame.EndByte) =
            (place.Number, place.StartSeconds, place.EndSeconds, place.EndByte);
        frame.IsValid = place.IsWhole && screen.Screen(place.Number, reader.Levels, blocks);
        if (frame.IsValid)
        {
            Complete(frame.Jobs);
        }

        return true;
    }

    private void Complete(BlockJob[] jobs)
    {
        dc.Process(blocks);
        if (removesDc)
        {
            screen.MeasureAgain(blocks);
        }

        ReadOnlySpan<float> power = screen.Power;
        estimator?.Update(jobs, reader.Levels, power, noise);
        audit?.Add(power, noise);
        Span<float> first = jobs[0].NoisePower;
        for (int channel = 0; channel < first.Length; channel++)
        {
            first[channel] = NoiseFloor.Apply(noise[channel] + screen.Distortion(channel, occupancy), power[channel], totalGains[channel]);
        }

        for (int block = 1; block < jobs.Length; block++)
        {
            first.CopyTo(jobs[block].NoisePower);
        }

        if (removesDc && trial is not null)
        {
            dc.Refine(trial, jobs, blocks);
        }
    }
}
