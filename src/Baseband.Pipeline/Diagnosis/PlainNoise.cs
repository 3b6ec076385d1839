using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>A cheap look for structure in an input whose band has just the noise's power. Trials find nothing without it.</summary>
internal static class PlainNoise
{
    private const int Blocks = 16;

    /// <summary>The bytes that the look needs of a grid.</summary>
    public static int GridBytes(Cell cell, Recording recording) => (int)Math.Min(
        Excerpt.BytesFor(cell, recording),
        (Blocks + cell.BlocksPerFrame - 1) / cell.BlocksPerFrame * Excerpt.FrameSamples(cell, recording) * recording.BytesPerInstant);

    public static bool Fills(Excerpt excerpt, Cell cell, FrontEndOptions options)
    {
        TrialSetup setup = new(excerpt, cell, excerpt.Follow(options, cell));
        return (setup.IsGrid || (!IsLouderThanNoise(excerpt, cell) && PrefixEvidence.Strength(excerpt, cell.Ofdm) == 0)) && IsWhite(setup);
    }

    // A signal may lie beside the band.
    private static bool IsLouderThanNoise(Excerpt excerpt, Cell cell)
    {
        double[] noise = FrontEndOptions.ForEach(cell.NoisePower, excerpt.Channels);
        ChannelMeter meter = excerpt.Measure();
        return meter.Levels.Zip(noise).Any(pair => pair.First.Power > (1.05 + (6 / Math.Sqrt(meter.Samples))) * pair.Second);
    }

    // A signal that was scaled to the noise's power is still the same at several access points.
    private static bool IsWhite(TrialSetup setup)
    {
        (int length, int channels) = (setup.Cell.Pilots.Length, setup.Excerpt.Channels);
        TrialBlock[] blocks = new TrialBlocks(setup, CancellationToken.None).Sample(Blocks);
        PilotMatcher matcher = new(setup.Cell.Pilots, channels);
        return Math.Min(length, channels) > 1 && blocks.Length > 0
            && blocks.Average(block => matcher.Match(block.Job.Samples).Colour) < 1 + (8 / (length * Math.Sqrt(blocks.Length)));
    }
}
