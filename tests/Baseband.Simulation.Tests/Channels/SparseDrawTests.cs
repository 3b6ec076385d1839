using System.Numerics;
using Baseband.Phy;

namespace Baseband.Simulation.Tests;

public sealed class SparseDrawTests
{
    private static readonly Scenario Town = new()
    {
        AccessPoints = 144,
        Users = 144,
        SideMetres = 1200,
        PowerDbm = -35,
        Symbols = 28,
        PilotLength = 7,
        PilotMethod = PilotMethod.Gaussian,
        WeakestLinkDb = -30,
    };

    [Fact]
    public void The_links_within_reach_are_all_those_above_the_threshold()
    {
        var model = new ScenarioModel(Town with { ShadowingDb = 0, WeakestLinkDb = -20 }, 1);
        Drop drop = model.CreateDrop();
        drop.Draw(0);
        for (int user = 0; user < Town.Users; user++)
        {
            int[] expected = [.. Enumerable.Range(0, Town.AccessPoints).Where(at => Gain(drop, user, at) >= 0.01)];
            Assert.Equal(expected, drop.Links!.AccessPointsOf(user));
            Assert.All(expected, at => Assert.Equal(1, model.Cell.Gains![0, at, user] / Gain(drop, user, at), 1e-4));
        }
    }

    [Theory]
    [InlineData(3.67, -35)]
    [InlineData(2, -76)]
    public void The_background_has_the_power_of_the_links_that_are_not_drawn(double exponent, double powerDbm)
    {
        Scenario scenario = Town with { PathLossExponent = exponent, PowerDbm = powerDbm, ShadowingDb = 1 };
        var sparse = new ScenarioModel(scenario, 1);
        (Drop drop, Drop dense) = (sparse.CreateDrop(), new ScenarioModel(scenario with { WeakestLinkDb = null }, 1).CreateDrop());
        double summed = 0, expected = 0;
        for (int number = 0; number < 8; number++)
        {
            drop.Draw(number);
            dense.Draw(number);
            summed += drop.Background.Sum();
            expected += 0.5 * dense.Gains.ToArray().Where(gain => gain < 1e-3).Sum();
        }

        Assert.True(sparse.Reach!.GainBeyond.Sum() > 0);
        Assert.Equal(1, summed / expected, 0.05);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public void A_block_is_its_channel_times_its_symbols(double delay)
    {
        Scenario scenario = Town with { PowerDbm = -20, BlockSubcarriers = 2, Symbols = 14, PropagationDelay = delay };
        var draw = new BlockDraw(new ScenarioModel(scenario, 2), keepsChannel: true);
        draw.NextClean(5, 5);
        double rest = 0;
        for (int at = 0; at < Town.AccessPoints; at++)
        {
            for (int element = 0; element < 28; element++)
            {
                Complex signal = Enumerable.Range(0, Town.Users).Select(user => draw.Truth.Channel[user, at] * draw.Truth.Symbols[user, element]).Sum();
                rest += (draw.Job.Samples[element, at] - signal).Norm() / 28;
            }
        }

        Assert.InRange(rest / draw.Drop.Background.Sum(), 0.9, 1.1 + (2 * delay));
    }

    [Fact]
    public void A_new_drop_refills_the_links_under_a_new_version_without_allocating()
    {
        var draw = new BlockDraw(new ScenarioModel(Town, 3));
        draw.Next(1);
        draw.Next(0);
        (SparseLinks links, long version, long before) = (draw.Job.Links!, draw.Job.Links!.Version, GC.GetAllocatedBytesForCurrentThread());
        draw.Next(1);
        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
        Assert.NotEqual(version, links.Version);
        Assert.Equal(0, draw.Truth.Channel.Rows);
    }

    [Fact]
    public void A_sweep_scores_bits_but_no_channel_and_refuses_the_references()
    {
        using Scratch scratch = new();
        Study study = new()
        {
            Scenario = Small.Cell with { WeakestLinkDb = -30, ActiveUsers = 3 },
            Axes = [SweepAxis.Of("power_dbm", -10)],
            Receivers = [SweepReceiver.Named("amp-zf")],
            Blocks = 20,
        };
        SweepRow row = Sweep.Run(study, scratch["a"])[0];
        Assert.InRange(row.Bler.Value, 0, 0.2);
        Assert.Equal(double.NaN, row.Nmse.Value);
        Assert.Contains(
            "whole channel",
            Assert.Throws<BasebandException>(() => Sweep.Run(study with { Receivers = [SweepReceiver.Named("genie")] }, scratch["b"])).Message);
    }

    [Fact]
    public void Beyond_the_dense_limits_gains_are_sparse_unasked()
    {
        var model = new ScenarioModel(Town with { AccessPoints = 4225, Users = 50, SideMetres = 6500, WeakestLinkDb = null }, 1);
        Assert.InRange(model.Cell.Gains!.Links!.Count, 50, 50 * 100);
    }

    private static double Gain(Drop drop, int user, int accessPoint) =>
        Math.Pow(10, PathLoss.AtOneMetreDb(Town) / 10) / Math.Pow(drop.Metres(user, accessPoint), 3.67);
}
