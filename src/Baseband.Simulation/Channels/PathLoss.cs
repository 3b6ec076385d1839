using Baseband.Numerics;

namespace Baseband.Simulation;

/// <summary>Draws a transmitter's gains from its distances and its shadowing, which the antennas of a mast share.</summary>
internal sealed class PathLoss
{
    private readonly ScenarioModel model;
    private readonly float[] metres;
    private readonly float[] shadowing;
    private readonly float[] spare;
    private readonly ulong[] marks;

    public PathLoss(ScenarioModel model)
    {
        int padded = Simd.Pad(model.AccessPoints);
        (this.model, metres, shadowing, spare) = (model, new float[padded], new float[padded], new float[padded]);
        marks = new ulong[(padded + 63) / 64];
        Array.Fill(metres, 1);

        // Only the real part of each circular value is used, and it has half the power.
        Array.Fill(shadowing, (float)(model.Scenario.ShadowingDb * Decibels.LogPerDb * Math.Sqrt(2)));
    }

    /// <summary>The median gain at one metre, in dB over the noise.</summary>
    public static double AtOneMetreDb(Scenario scenario) => scenario.PowerDbm - scenario.PathLossDb - Drop.NoiseDbm(scenario);

    /// <summary>A link's length. It is at least 1, where the path loss model starts.</summary>
    public static float Metres(Position from, Position to)
    {
        float x = (float)(to.X - from.X), y = (float)(to.Y - from.Y), z = (float)(to.Height - from.Height);
        return MathF.Sqrt(float.MaxNative((x * x) + (y * y) + (z * z), 1));
    }

    /// <summary>Writes the gains at the access points within reach, and returns how many those are.</summary>
    /// <param name="from">Where the transmitter stands.</param>
    /// <param name="random">Draws the shadowing.</param>
    /// <param name="accessPoints">Takes those within reach. Where the model has no reach, it must already list them all.</param>
    /// <param name="gains">Takes the gains, with room for a padded row.</param>
    public int Draw(Position from, SeededRandom random, Span<int> accessPoints, Span<float> gains)
    {
        Scenario scenario = model.Scenario;
        if (scenario.SnrDb is double snrDb)
        {
            gains.Fill((float)Decibels.ToPower(snrDb));
            return accessPoints.Length;
        }

        int count = model.Reach?.Find(from, marks, accessPoints) ?? accessPoints.Length, padded = Simd.Pad(count);
        ChannelKernels.Widest.Gaussian(random, shadowing.AsSpan(0, padded), gains[..padded], spare.AsSpan(0, padded));
        float atOneMetre = (float)(AtOneMetreDb(scenario) * Decibels.LogPerDb);
        for (int link = 0; link < count; link++)
        {
            metres[link] = Metres(from, model.Layout[accessPoints[link]]);
            gains[link] += atOneMetre;
        }

        ChannelKernels.Widest.Attenuate(gains[..padded], metres.AsSpan(0, padded), (float)scenario.PathLossExponent, Drop.LargestGain);
        for (int first = 0; first < count && scenario.Antennas > 1; first += scenario.Antennas)
        {
            gains.Slice(first, scenario.Antennas).Fill(gains[first]);
        }

        return count;
    }
}
