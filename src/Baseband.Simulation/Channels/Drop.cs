using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Simulation;

/// <summary>
/// What outlasts a block: where the transmitters stand, their gains and their oscillators. Users come first, then foreign transmitters.
/// </summary>
/// <remarks>
/// Gains are over the nominal noise. A sparse drop keeps the links that reach <see cref="ScenarioModel.FaintestLink"/>, and sums the rest.
/// </remarks>
internal sealed class Drop
{
    /// <summary>Single precision cannot hold a weak user beside a link that is stronger than this over the noise.</summary>
    public const float LargestGain = 1e14f;

    private readonly ScenarioModel model;
    private readonly Scenario scenario;
    private readonly PathLoss pathLoss;
    private readonly SeededRandom random = new(0);
    private readonly int[] candidates;
    private readonly float[] drawn;
    private readonly float[] dense;
    private readonly SparseLinks? simulated;
    private long number = -1;

    public Drop(ScenarioModel model)
    {
        (this.model, scenario, pathLoss) = (model, model.Scenario, new PathLoss(model));
        int transmitters = scenario.Users + scenario.ForeignTransmitters, accessPoints = model.AccessPoints;
        (Positions, OffsetHz) = (new Position[transmitters], new double[transmitters]);
        (candidates, drawn) = ([.. Enumerable.Range(0, accessPoints)], new float[Simd.Pad(accessPoints)]);
        (dense, Background) = model.IsSparse ? ([], new float[accessPoints]) : (new float[transmitters * accessPoints], Array.Empty<float>());
        (simulated, Links) = model.IsSparse ? (new SparseLinks(accessPoints, transmitters, 0), new SparseLinks(accessPoints, scenario.Users, 0)) : default;
        Places = new int[model.Given?.Gains.Users ?? 0];
    }

    public Position[] Positions { get; }

    public double[] OffsetHz { get; }

    /// <summary>What receivers are told in a dense drop: the users' gains, as [user, access point].</summary>
    public ReadOnlyMemory<float> Gains => dense.AsMemory(0, model.IsSparse ? 0 : scenario.Users * model.AccessPoints);

    /// <summary>What receivers are told in a sparse drop.</summary>
    public SparseLinks? Links { get; }

    /// <summary>Each transmitter's column in the gains that a file gives, if one does.</summary>
    public int[] Places { get; }

    /// <summary>In a sparse drop, the mean power that each access point gets over the links that are not simulated one by one.</summary>
    public float[] Background { get; }

    /// <summary>The thermal noise of one subcarrier at 293.15 K, with the noise figure.</summary>
    public static double NoiseDbm(Scenario scenario) =>
        (10 * Math.Log10(1000 * 1.380649e-23 * 293.15 * scenario.SpacingHz)) + scenario.NoiseFigureDb;

    /// <summary>The links that carry a transmitter's signal.</summary>
    public UserLinks LinksOf(int transmitter) => simulated is null ? new(dense, model.AccessPoints, transmitter) : new(simulated, transmitter);

    /// <summary>A link's length.</summary>
    public float Metres(int transmitter, int accessPoint) => PathLoss.Metres(Positions[transmitter], model.Layout[accessPoint]);

    /// <summary>Makes this the drop that has a number. Its positions do not depend on the power, nor does a dense one's shadowing.</summary>
    public void Draw(long number)
    {
        if (number == this.number)
        {
            return;
        }

        this.number = number;
        ChoosePlaces();
        simulated?.Restart();
        Links?.Restart();
        Array.Clear(Background);
        random.Reseed(model.Seed, (long)RandomStream.Drop, number);
        for (int transmitter = 0; transmitter < Positions.Length; transmitter++)
        {
            if (model.IsSparse)
            {
                // How many values a transmitter draws depends on its reach, which must not move the next one.
                random.Reseed(model.Seed, (long)RandomStream.Drop, number, transmitter);
            }

            double x = random.NextDouble() * scenario.SideMetres, y = random.NextDouble() * scenario.SideMetres;
            Positions[transmitter] = new(x, y, scenario.UserHeightMetres);
            OffsetHz[transmitter] = ((2 * random.NextDouble()) - 1) * scenario.UserOffsetHz;
            int count = model.Given?.Fill(Places[transmitter], model.IsSparse, candidates, drawn)
                ?? pathLoss.Draw(Positions[transmitter], random, candidates, drawn);
            Keep(transmitter, count);
        }

        for (int accessPoint = 0; accessPoint < Background.Length && model.Reach is { } reach; accessPoint++)
        {
            Background[accessPoint] += (float)((model.MeanActiveUsers + scenario.ForeignTransmitters) * reach.GainBeyond[accessPoint]);
        }
    }

    // Users stand at random among measured positions. In a file of gains alone, each has its own column.
    private void ChoosePlaces()
    {
        for (int place = 0; place < Places.Length; place++)
        {
            Places[place] = place;
        }

        random.Reseed(model.Seed, (long)RandomStream.Places, number);
        random.Shuffle(model.Measured is null ? [] : Places.AsSpan());
    }

    private void Keep(int transmitter, int count)
    {
        if (simulated is null || Links is null)
        {
            drawn.AsSpan(0, count).CopyTo(dense.AsSpan(transmitter * count));
            return;
        }

        bool isUser = transmitter < scenario.Users;
        float activity = isUser ? (float)(model.MeanActiveUsers / scenario.Users) : 1, faintest = model.FaintestLink;
        float weakest = isUser ? model.WeakestLink : float.PositiveInfinity;
        for (int link = 0; link < count; link++)
        {
            if (drawn[link] < faintest)
            {
                Background[candidates[link]] += activity * drawn[link];
                continue;
            }

            simulated.Add(candidates[link], drawn[link]);
            if (drawn[link] >= weakest)
            {
                Links.Add(candidates[link], drawn[link]);
            }
        }

        simulated.EndUser();
        if (isUser)
        {
            Links.EndUser();
        }
    }
}
