using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Phy.Tests;

/// <summary>Each vector width of the paper's receivers against the plain double-precision versions, at awkward sizes.</summary>
public sealed class AgreementTests
{
    private static readonly BlockRecipe[] Recipes =
    [
        new() { SnrDb = 12 },
        new(AccessPoints: 33, Users: 9, Active: 5, PilotLength: 5, Elements: 23) { SnrDb = 0, PilotPower = 2 },
        new(AccessPoints: 3, Users: 2, Active: 2, PilotLength: 3, Elements: 21) { SnrDb = 10 },
    ];

    [Theory]
    [InlineData(0, 32, 0.5, 1, true)]
    [InlineData(0, 9, 0.3, 0, false)]
    [InlineData(1, 12, 0.5, 2, true)]
    [InlineData(2, 1, 1, 1, true)]
    public void BiGaBP_agrees(int recipe, int iterations, double damping, double scaling, bool skip)
    {
        ReceiverOptions options = new()
        {
            Kind = ReceiverKind.BiGaBP,
            Iterations = iterations,
            Damping = damping,
            BeliefScaling = scaling,
            SkipSilentUsers = skip,
        };
        DrawnBlock block = new(Recipes[recipe], seed: 1);
        AssertEveryWidthAgrees(block, options, new PlainReceivers(block, options).BiGaBP());
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(2)]
    public void Two_stage_receivers_agree(int recipe)
    {
        ReceiverOptions options = new() { Kind = ReceiverKind.AmpGaBP, Iterations = 10, Damping = 0.6 };
        DrawnBlock block = new(Recipes[recipe], seed: 2);
        PlainReceivers plain = new(block, options);
        PlainResult start = plain.MmvAmp();
        AssertEveryWidthAgrees(block, options, plain.FitScatter(plain.GaBP(start)));
        AssertEveryWidthAgrees(block, options with { Kind = ReceiverKind.AmpZf }, plain.FitScatter(plain.ZeroForcing(start)));
    }

    [Fact]
    public void GaBP_given_the_channel_agrees()
    {
        ReceiverOptions options = new() { Iterations = 8 };
        DrawnBlock block = new(Recipes[0] with { NoisePower = 1e-12 }, seed: 3);
        (int users, int points) = (block.Cell.Users, block.Job.AccessPoints);
        ComplexMatrix channel = new(users, points);
        PlainResult truth = new(
            [],
            PlainReceivers.Table(users, points, (m, n) => (channel[m, n] = block.Channel[m, n] * 1e-6) * 1e6),
            PlainReceivers.Table(users, points, (_, _) => 0.0),
            [.. block.Active.Select(active => active ? 100.0 : -100)]);
        BlockResult result = new(block.Cell, points, detailed: true);
        BlockReceivers.CreateGivenChannel(block.Cell, points, options).Receive(block.Job, channel, block.Active, result);
        AssertAgrees(block, new PlainReceivers(block, options).GaBP(truth), result, amplitude: 1e-6);
    }

    [Fact]
    public void The_papers_activity_test_and_the_state_evolution_agree()
    {
        ReceiverOptions options = new() { Kind = ReceiverKind.BiGaBP, Iterations = 8, ActivityPolicy = ActivityPolicy.Paper };
        DrawnBlock block = new(Recipes[0] with { SnrDb = 3, NoisePower = 4 }, seed: 4);
        PlainReceivers plain = new(block, options);
        PlainResult expected = plain.BiGaBP();
        IBlockReceiver receiver = BlockReceivers.Create(block.Cell, block.Job.AccessPoints, options);
        BlockResult result = block.Receive(receiver);
        var evolution = (IStateEvolution)((CheckedReceiver)receiver).Inner;
        Assert.Equal(1, evolution.PredictedChannelError() / (4 * expected.Variance.Sum(row => row.Sum())), 0.01);
        Assert.All(Enumerable.Range(0, block.Cell.Users), user =>
            Assert.Equal(plain.PaperRatio(expected, user) > 0, result.Activity[user] > 0));
        foreach (int user in block.Senders)
        {
            Assert.Equal(1, result.Activity[user] / plain.PaperRatio(expected, user), 0.02);
            Assert.Equal(Math.Tanh(Math.Sqrt(2) * expected.Symbols[user][5].Real) / Math.Sqrt(2), evolution.SoftSymbol(user, 5).Real, 0.01);
        }
    }

    private static void AssertEveryWidthAgrees(DrawnBlock block, ReceiverOptions options, PlainResult expected)
    {
        PaperReceivers receivers = new(block.Cell, block.Job.AccessPoints, options);
        AssertAgrees(block, expected, block.Receive(receivers.Create<Lanes128>()));
        AssertAgrees(block, expected, block.Receive(receivers.Create<Lanes256>()));
        AssertAgrees(block, expected, block.Receive(receivers.Create<Lanes512>()));
    }

    private static void AssertAgrees(DrawnBlock block, PlainResult expected, BlockResult actual, double amplitude = 1)
    {
        var format = PacketFormat.Of(block.Cell);
        Assert.Contains(expected.LogOdds, odds => odds > 0);
        for (int user = 0; user < block.Cell.Users; user++)
        {
            AssertClose(expected.LogOdds[user], actual.Activity[user]);
            for (int n = 0; n < block.Job.AccessPoints; n++)
            {
                Assert.InRange((expected.Channel[user][n] - (actual.Channel[user, n] / amplitude)).Magnitude, 0, 0.003);
            }

            for (int bit = 0; bit < block.Cell.PacketBits; bit++)
            {
                Complex belief = expected.LogOdds[user] > 0 ? expected.Symbols[user][bit / 2] : 0;
                double llr = 2 * Math.Sqrt(2) * (bit % 2 == 0 ? belief.Real : belief.Imaginary);
                AssertClose(PacketFormat.Bit(format.Scrambler(user), bit) == 0 ? llr : -llr, actual.Llr(user)[bit]);
            }
        }
    }

    private static void AssertClose(double expected, double actual) => Assert.Equal(expected, actual, 0.02 + (0.005 * Math.Abs(expected)));
}
