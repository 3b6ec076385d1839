using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Phy.Tests;

/// <summary>The sizes and powers of a small cell whose links' gains are spread over 30 dB.</summary>
internal sealed record BlockRecipe(int AccessPoints = 19, int Users = 12, int Active = 6, int PilotLength = 7, int Elements = 40)
{
    /// <summary>The strongest link's SNR.</summary>
    public double SnrDb { get; init; } = 20;

    public double NoisePower { get; init; } = 1;

    public Modulation Modulation { get; init; } = Modulation.Qpsk;

    public CrcKind Crc { get; init; } = CrcKind.Crc24A;

    /// <summary>The pilots' mean power, which the data's is 1.</summary>
    public double PilotPower { get; init; } = 1;
}

/// <summary>One block of Y = HX + W, with the truth behind it. Arrays are in units of the noise.</summary>
internal sealed class DrawnBlock
{
    public DrawnBlock(BlockRecipe recipe, long seed)
    {
        (int accessPoints, int users, int active, int length, int elements) = recipe;
        SeededRandom random = new(seed), pilotRandom = new(0);
        Cell = new Cell
        {
            Ofdm = new OfdmSettings { SubcarrierSpacingHz = 15000, FftSize = 128, Subcarriers = 12 },
            Block = new(1, elements),
            Modulation = recipe.Modulation,
            Crc = recipe.Crc,
            Activity = Math.Max(active, 1) / (double)users,
            Pilots = new(users, length, [.. Enumerable.Range(0, users * length)
                .Select(_ => Complex.FromPolarCoordinates(Math.Sqrt(recipe.PilotPower), 2 * Math.PI * pilotRandom.NextDouble()))]),
        };
        Active = [.. Enumerable.Range(0, users).Select(user => user < active)];
        random.Shuffle<bool>(Active);
        (Gains, Channel, Samples) =
            (new double[users, accessPoints], new Complex[users, accessPoints], new Complex[elements, accessPoints]);
        (Payloads, Bits) = (new byte[users][], new byte[users][]);
        PacketCodec codec = new(Cell);
        var symbols = new Complex[elements];
        for (int user = 0; user < users; user++)
        {
            random.NextBytes(Payloads[user] = new byte[Cell.PayloadBytes]);
            codec.Encode(Payloads[user], Bits[user] = new byte[Cell.PacketBits]);
            codec.Modulate(user, Bits[user], symbols);
            for (int n = 0; n < accessPoints; n++)
            {
                Gains[user, n] = Math.Pow(10, (recipe.SnrDb - (n == user % accessPoints ? 0 : 30 * random.NextDouble())) / 10);
                Channel[user, n] = Active[user] ? Math.Sqrt(Gains[user, n]) * random.NextComplexGaussian() : 0;
                for (int k = 0; k < elements; k++)
                {
                    Samples[k, n] += (Channel[user, n] * symbols[k]) + (user == 0 ? random.NextComplexGaussian() : 0);
                }
            }
        }

        Job = new(Cell, accessPoints) { Gains = Gains.Cast<double>().Select(gain => (float)(gain * recipe.NoisePower)).ToArray() };
        Job.NoisePower.Fill((float)recipe.NoisePower);
        for (int i = 0; i < Samples.Length; i++)
        {
            Job.Samples[i / accessPoints, i % accessPoints] = Samples[i / accessPoints, i % accessPoints] * Math.Sqrt(recipe.NoisePower);
        }
    }

    public Cell Cell { get; }

    public BlockJob Job { get; }

    public bool[] Active { get; }

    /// <summary>[user, access point].</summary>
    public double[,] Gains { get; }

    /// <summary>[user, access point].</summary>
    public Complex[,] Channel { get; }

    /// <summary>[element, access point].</summary>
    public Complex[,] Samples { get; }

    public byte[][] Payloads { get; }

    /// <summary>Each user's packet before scrambling.</summary>
    public byte[][] Bits { get; }

    public IEnumerable<int> Senders => Enumerable.Range(0, Cell.Users).Where(user => Active[user]);

    public BlockResult Receive(ReceiverOptions options) => Receive(BlockReceivers.Create(Cell, Job.AccessPoints, options));

    public BlockResult Receive(IBlockReceiver receiver)
    {
        BlockResult result = new(Cell, Job.AccessPoints, detailed: true);
        receiver.Receive(Job, result);
        return result;
    }

    /// <summary>How many of the packets sent came out right.</summary>
    public int Delivered(BlockResult result) =>
        Senders.Count(user => result.Verdicts[user] == PacketVerdict.Passed && result.Payload(user).SequenceEqual(Payloads[user]));
}
