using Baseband.Numerics;

namespace Baseband.Simulation;

/// <summary>
/// What outlasts a block: where the transmitters stand, their shadowing and their oscillators. Users come first, then foreign transmitters.
/// </summary>
internal sealed class Drop
{
    // Single precision cannot hold a weak user beside a link that is stronger than this over the noise.
    private const float LargestGain = 1e14f;

    private readonly Scenario scenario;
    private readonly Position[] accessPoints;
    private readonly long seed;
    private readonly SeededRandom random = new(0);
    private readonly float[] shadowing;
    private readonly float[] spare;
    private readonly float[] gains;
    private long number = -1;

    public Drop(Scenario scenario, Position[] accessPoints, long seed)
    {
        (this.scenario, this.accessPoints, this.seed) = (scenario, accessPoints, seed);
        int transmitters = scenario.Users + scenario.ForeignTransmitters;
        (Positions, OffsetHz) = (new Position[transmitters], new double[transmitters]);
        (Metres, Amplitudes) = (new RealMatrix(transmitters, accessPoints.Length), new RealMatrix(transmitters, accessPoints.Length));
        (shadowing, spare, gains) = (new float[Metres.Stride], new float[Metres.Stride], new float[scenario.Users * accessPoints.Length]);
        Metres.Flat.Fill(1);

        // Only the real part of each circular value is used, and it has half the power.
        Array.Fill(shadowing, (float)(scenario.ShadowingDb * Decibels.LogPerDb * Math.Sqrt(2)));
    }

    public Position[] Positions { get; }

    public double[] OffsetHz { get; }

    /// <summary>Each link's length, as [transmitter, access point]. It is at least 1, where the path loss model starts.</summary>
    public RealMatrix Metres { get; }

    /// <summary>The root of each link's gain, as [transmitter, access point].</summary>
    public RealMatrix Amplitudes { get; }

    /// <summary>The users' gains over the nominal noise, as [user, access point].</summary>
    public ReadOnlyMemory<float> Gains => gains;

    /// <summary>The thermal noise of one subcarrier at 293.15 K, with the noise figure.</summary>
    public static double NoiseDbm(Scenario scenario) =>
        (10 * Math.Log10(1000 * 1.380649e-23 * 293.15 * scenario.SpacingHz)) + scenario.NoiseFigureDb;

    /// <summary>Makes this the drop that has a number. Its positions and shadowing do not depend on the power.</summary>
    public void Draw(long number)
    {
        if (number == this.number)
        {
            return;
        }

        this.number = number;
        random.Reseed(seed, (long)RandomStream.Drop, number);
        for (int transmitter = 0; transmitter < Positions.Length; transmitter++)
        {
            double x = random.NextDouble() * scenario.SideMetres, y = random.NextDouble() * scenario.SideMetres;
            Positions[transmitter] = new(x, y, scenario.UserHeightMetres);
            OffsetHz[transmitter] = ((2 * random.NextDouble()) - 1) * scenario.UserOffsetHz;
            Measure(Positions[transmitter], Metres.Row(transmitter));
            DrawGains(transmitter);
        }
    }

    private void Measure(Position from, Span<float> metres)
    {
        for (int i = 0; i < metres.Length; i++)
        {
            Position to = accessPoints[i];
            float x = (float)(to.X - from.X), y = (float)(to.Y - from.Y), z = (float)(to.Height - from.Height);
            metres[i] = MathF.Sqrt(float.MaxNative((x * x) + (y * y) + (z * z), 1));
        }
    }

    private void DrawGains(int transmitter)
    {
        Span<float> padded = Amplitudes.Padded(transmitter), row = Amplitudes.Row(transmitter);
        if (scenario.SnrDb is double snrDb)
        {
            row.Fill((float)Decibels.ToPower(snrDb));
        }
        else
        {
            ChannelKernels.Widest.Gaussian(random, shadowing, padded, spare);
            float atOneMetre = (float)((scenario.PowerDbm - scenario.PathLossDb - NoiseDbm(scenario)) * Decibels.LogPerDb);
            foreach (ref float value in row)
            {
                value += atOneMetre;
            }

            ChannelKernels.Widest.Attenuate(padded, Metres.Padded(transmitter), (float)scenario.PathLossExponent, LargestGain);
            padded[row.Length..].Clear();
        }

        if (transmitter < scenario.Users)
        {
            row.CopyTo(gains.AsSpan(transmitter * row.Length));
        }

        foreach (ref float value in row)
        {
            value = MathF.Sqrt(value);
        }
    }
}
