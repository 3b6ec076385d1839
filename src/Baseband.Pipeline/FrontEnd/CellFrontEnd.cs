using System.Buffers;
using Baseband.Formats;
using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>Reads a recording's frames, screens them, and gives each access point its noise.</summary>
internal sealed class CellFrontEnd : IFrontEnd
{
    /// <summary>Single precision resolves no more than this ratio of signal to noise, and a larger one could overflow a receiver.</summary>
    private const float MostRatio = 1e12f;

    private readonly GridReader reader;
    private readonly SampleScreen screen;
    private readonly PowerAudit? audit;
    private readonly INoiseEstimator? estimator;
    private readonly ComplexMatrix[] blocks;
    private readonly float[] noise;
    private readonly float[] totalGains;

    public CellFrontEnd(Cell cell, Recording recording, GridReader reader, INoiseEstimator? estimator, Notices notices)
    {
        (this.reader, this.estimator) = (reader, estimator);
        screen = new SampleScreen(recording, "frame", notices);
        blocks = new ComplexMatrix[cell.BlocksPerFrame];
        noise = [.. FrontEndOptions.ForEach(cell.NoisePower, recording.Channels).Select(value => (float)value)];
        totalGains = new float[recording.Channels];
        if (cell.Gains is not null)
        {
            audit = new PowerAudit(cell, recording, notices);
            for (int channel = 0; channel < noise.Length; channel++)
            {
                totalGains[channel] = (float)Math.Min(audit.TotalGains[channel], CellLimits.LargestPower);
                if (estimator is null)
                {
                    screen.Ceilings[channel] = Math.Min(screen.Ceilings[channel], 1e9f * (totalGains[channel] + noise[channel]));
                }
            }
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

        (frame.Number, frame.StartSeconds, frame.EndSeconds, frame.EndByte) = (place.Number, place.StartSeconds, place.EndSeconds, place.EndByte);
        frame.IsValid = place.IsWhole && screen.Screen(place.Number, reader.Levels, blocks);
        if (frame.IsValid)
        {
            estimator?.Update(frame.Jobs, reader.Levels, screen.Power, noise);
            audit?.Add(screen.Power, noise);
            SetNoise(frame.Jobs);
        }

        return true;
    }

    private void SetNoise(BlockJob[] jobs)
    {
        Span<float> first = jobs[0].NoisePower;
        ReadOnlySpan<float> power = screen.Power;
        for (int channel = 0; channel < first.Length; channel++)
        {
            float floor = Math.Max(Math.Max(power[channel], totalGains[channel]) / MostRatio, (float)CellLimits.SmallestPower);
            first[channel] = power[channel] == 0 ? float.PositiveInfinity : Math.Max(noise[channel], floor);
        }

        for (int block = 1; block < jobs.Length; block++)
        {
            first.CopyTo(jobs[block].NoisePower);
        }
    }
}
