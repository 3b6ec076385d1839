using System.Numerics;
using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Simulation;

/// <summary>
/// Draws blocks of a scenario without allocating. A block depends only on the seed and its index. Each thread has its own.
/// </summary>
internal sealed class BlockDraw
{
    private readonly ScenarioModel model;
    private readonly BlockChannel channel;
    private readonly SeededRandom random = new(0);
    private readonly Complex[] elements;
    private readonly int[] order;
    private readonly float[] noiseAmplitude;

    /// <param name="model">The scenario.</param>
    /// <param name="keepsChannel">Whether the truth has the channel even in a sparse cell, where that outgrows all else.</param>
    public BlockDraw(ScenarioModel model, bool keepsChannel = false)
    {
        (this.model, channel, Drop) = (model, new BlockChannel(model), model.CreateDrop());
        (Job, Truth) = (new(model.Cell, model.AccessPoints), new(model.Cell, model.AccessPoints, keepsChannel || !model.IsSparse));
        (Job.Gains, Job.Links) = (Drop.Gains, Drop.Links);
        (elements, order, noiseAmplitude) =
            (new Complex[model.Cell.Block.Elements], new int[model.Cell.Users], new float[Job.Samples.Stride]);
        for (int accessPoint = 0; accessPoint < model.AccessPoints; accessPoint++)
        {
            Job.NoisePower[accessPoint] = (float)model.NoisePower[accessPoint];
            noiseAmplitude[accessPoint] = (float)Math.Sqrt(model.NoisePower[accessPoint]);
        }
    }

    /// <summary>The last block drawn, as a receiver gets it.</summary>
    public BlockJob Job { get; }

    public BlockTruth Truth { get; }

    public Drop Drop { get; }

    /// <summary>Draws a block with its own traffic, fading and noise, and its own drop unless that is fixed.</summary>
    public void Next(long index)
    {
        random.Reseed(model.Seed, (long)RandomStream.Noise, index);
        for (int element = 0; element < elements.Length; element++)
        {
            Job.Samples.DrawRow(element, random, noiseAmplitude);
        }

        AddSignals(index, drop: model.Scenario.FixedDrop ? 0 : index);
    }

    /// <summary>Draws a block of a given drop without noise, which a recording adds to its samples.</summary>
    public void NextClean(long index, long drop)
    {
        Job.Samples.Clear();
        AddSignals(index, drop);
    }

    private void AddSignals(long index, long drop)
    {
        Drop.Draw(drop);
        Truth.Clear();
        channel.Start(index, Drop);
        random.Reseed(model.Seed, (long)RandomStream.Traffic, index);
        ChooseActiveUsers();
        for (int user = 0; user < order.Length; user++)
        {
            if (Truth.Active[user])
            {
                SendPacket(user);
            }
        }

        for (int foreign = order.Length; foreign < Drop.Positions.Length; foreign++)
        {
            foreach (ref Complex element in elements.AsSpan())
            {
                int bits = random.Next(4);
                element = Constellation.Map([(byte)(bits & 1), (byte)(bits >> 1)]);
            }

            channel.Add(Drop, foreign, elements, mean: null);
        }

        channel.AddTo(Job.Samples);
    }

    private void ChooseActiveUsers()
    {
        for (int user = 0; user < order.Length; user++)
        {
            order[user] = user;
        }

        random.Shuffle<int>(order);
        for (int rank = 0; rank < order.Length; rank++)
        {
            Truth.Active[order[rank]] = model.ActiveUsers is int count
                ? rank < count
                : random.NextDouble() < model.Scenario.ActiveProbability;
        }
    }

    private void SendPacket(int user)
    {
        random.NextBytes(Truth.Payload(user));
        model.Codec.Encode(Truth.Payload(user), Truth.Bits(user));
        model.Codec.Modulate(user, Truth.Bits(user), elements);
        Span<float> re = Truth.Symbols.Re.Row(user), im = Truth.Symbols.Im.Row(user);
        for (int element = 0; element < elements.Length; element++)
        {
            (re[element], im[element]) = ((float)elements[element].Real, (float)elements[element].Imaginary);
        }

        Truth.OffsetHz[user] = Drop.OffsetHz[user];
        channel.Add(Drop, user, elements, Truth.Channel.Rows > 0 ? Truth.Channel : null);
    }
}
