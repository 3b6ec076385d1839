using System.Numerics;
using Baseband.Simulation;

namespace Baseband.Phy.Tests;

/// <summary>
/// The fast receiver's stored error rates, and channels on which a receiver that trusts its pilots and gains has a floor.
/// </summary>
public sealed class FastFloorTests
{
    // Version 0.1.0 loses 10.8% and 0.61%. Chance moves the counts here by about 3% and 6%, so a rise by a third stands out.
    [Theory]
    [InlineData(-25, 400, 0.108, 1.12)]
    [InlineData(-20, 1600, 0.0061, 1.15)]
    public void The_papers_cell_loses_no_more_than_it_did(double powerDbm, int blocks, double stored, double tolerance)
    {
        ScoreTotals totals = new FastBench(new() { PowerDbm = powerDbm }).Run(blocks);
        Assert.InRange((double)totals.Lost / totals.Sent, stored / 2, stored * tolerance);
    }

    // Without untangling, about 9 of these packets are lost.
    [Fact]
    public void Sixteen_qam_has_no_floor_at_high_power() =>
        Assert.InRange(new FastBench(new() { PowerDbm = 30, Modulation = Modulation.Qam16 }).Run(300).Lost, 0, 1);

    // Without that, about 200 are lost.
    [Fact]
    public void A_signal_that_settles_under_another_users_short_pilot_is_renamed()
    {
        Scenario room = new()
        {
            AccessPoints = 25,
            SideMetres = 15,
            AccessPointHeightMetres = 3,
            PathLossExponent = 2,
            PowerDbm = -54,
            Users = 28,
            ActiveUsers = 14,
            PilotLength = 5,
            BlockSubcarriers = 2,
            Symbols = 28,
        };
        Assert.InRange(new FastBench(room).Run(1000).Lost, 0, 70);
    }

    [Theory]
    [InlineData(-14)]
    [InlineData(14)]
    public void Gains_that_are_all_wrong_do_no_harm(double errorDb) => Assert.InRange(
        LostShare(FastBench.Small, draw =>
            draw.Job.Gains = draw.Job.Gains.ToArray().Select(gain => gain * (float)Math.Pow(10, errorDb / 10)).ToArray()),
        0,
        0.01);

    [Theory]
    [InlineData(40, 64)]
    [InlineData(70, 64)]
    [InlineData(70, 256)]
    public void Loud_users_on_one_mast_do_not_drown_the_rest(double excessDb, int antennas)
    {
        double amplitude = Math.Pow(10, excessDb / 20);
        void Raise(BlockDraw draw)
        {
            float[] gains = draw.Job.Gains.ToArray();
            for (int user = 0; user < 5; user++)
            {
                Array.Fill(gains, (float)(amplitude * amplitude), user * antennas, antennas);
                Add(draw, user, at => (amplitude - 1) * draw.Truth.Channel[user, at]);
            }

            draw.Job.Gains = gains;
        }

        Assert.InRange(LostShare(new() { AccessPoints = antennas, Users = 60, ActiveUsers = 18, SnrDb = 0 }, Raise), 0, 0.02);
    }

    [Fact]
    public void Channels_that_resemble_each_other_are_told_apart()
    {
        // Each user's channel gains as much again of the first sender's in its group of three.
        static void Blend(BlockDraw draw)
        {
            int[] users = [.. Enumerable.Range(0, 60).Where(user => draw.Truth.Active[user])];
            for (int i = 3; i < users.Length; i++)
            {
                Add(draw, users[i], at => draw.Truth.Channel[users[i % 3], at]);
            }
        }

        Assert.InRange(LostShare(new() { AccessPoints = 42, Users = 60, ActiveUsers = 18, SnrDb = 10 }, Blend), 0, 0.02);
    }

    private static void Add(BlockDraw draw, int user, Func<int, Complex> channel)
    {
        for (int at = 0; at < draw.Job.AccessPoints && draw.Truth.Active[user]; at++)
        {
            for (int k = 0; k < draw.Job.Samples.Rows; k++)
            {
                draw.Job.Samples[k, at] += channel(at) * draw.Truth.Symbols[user, k];
            }
        }
    }

    private static double LostShare(Scenario scenario, Action<BlockDraw> change)
    {
        FastBench bench = new(scenario);
        (int lost, int sent) = (0, 0);
        for (int block = 0; block < 24; block++)
        {
            bench.Draw.Next(block);
            ReadOnlyMemory<float> stated = bench.Draw.Job.Gains;
            change(bench.Draw);
            BlockResult result = bench.ReceiveAgain(detailed: false);
            bench.Draw.Job.Gains = stated;
            sent += bench.ActiveUsers.Count();
            lost += bench.ActiveUsers.Count(
                user => result.Verdicts[user] != PacketVerdict.Passed
                    || !result.Payload(user).SequenceEqual(bench.Draw.Truth.Payload(user)));
        }

        return (double)lost / sent;
    }
}
