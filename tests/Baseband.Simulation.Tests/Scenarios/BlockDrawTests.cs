using System.Numerics;
using Baseband.Phy;

namespace Baseband.Simulation.Tests;

public sealed class BlockDrawTests
{
    [Theory]
    [InlineData(Modulation.Qpsk, 0)]
    [InlineData(Modulation.Qam16, 10)]
    public void A_block_is_the_truths_HX_plus_each_access_points_noise(Modulation modulation, double spreadDb)
    {
        var model = new ScenarioModel(Small.Cell with { Symbols = 1400, Modulation = modulation, NoiseSpreadDb = spreadDb }, 2);
        var draw = new BlockDraw(model);
        draw.Next(7);
        Assert.Equal(6, draw.Truth.Active.Count(active => active));
        Assert.Equal(spreadDb > 0, model.NoisePower.Max() > 10 * model.NoisePower.Min());
        Assert.All(Enumerable.Range(0, 12), at => Assert.Equal(1, ResidualPower(draw, at) / draw.Job.NoisePower[at], 0.12));
        Assert.All(draw.Job.Samples.Re.Padded(3)[12..].ToArray(), padding => Assert.Equal(0, padding));
    }

    [Fact]
    public void Foreign_transmitters_add_their_power_and_leave_the_cell_as_it_is()
    {
        var model = new ScenarioModel(Small.Cell with { SnrDb = 10, ForeignTransmitters = 3, AccessPoints = 200 }, 1);
        var draw = new BlockDraw(model);
        draw.Next(0);
        Assert.Equal(31, Enumerable.Range(0, 200).Average(at => ResidualPower(draw, at)), 5.0);
        Assert.Equal(12 * 200, draw.Job.Gains.Length);
    }

    [Fact]
    public void Gains_follow_the_papers_path_loss_shadowing_and_noise()
    {
        Assert.Equal(-127.17, Drop.NoiseDbm(new Scenario()), 0.01);
        var model = new ScenarioModel(new Scenario(), 1);
        Drop drop = model.CreateDrop();
        drop.Draw(0);
        double[] shadowing = [.. Enumerable.Range(0, 10000).Select(link =>
        {
            Position user = drop.Positions[link / 100];
            double x = user.X - 50 - (100 * (link % 10)), y = user.Y - 50 - (100 * (link / 10 % 10));
            double lossDb = 30.5 + (36.7 * Math.Log10(Math.Sqrt((x * x) + (y * y) + (8.35 * 8.35))));
            return (10 * Math.Log10(model.Cell.Gains![0, link % 100, link / 100])) - (-15 - lossDb + 127.17);
        })];
        Assert.Equal(0, shadowing.Average(), 0.15);
        Assert.Equal(4, Math.Sqrt(shadowing.Average(db => db * db)), 0.12);
    }

    [Fact]
    public void A_block_depends_on_its_seed_and_index_alone()
    {
        Scenario scenario = Small.Cell with { DopplerHz = 50, ActiveProbability = 0.4 };
        Assert.Equal(Last(1, 5), Last(1, 9, 2, 5));
        Assert.NotEqual(Last(1, 5), Last(1, 6));
        Assert.NotEqual(Last(1, 5), Last(2, 5));

        Complex[] Last(long seed, params int[] indices)
        {
            var draw = new BlockDraw(new ScenarioModel(scenario, seed));
            Array.ForEach(indices, index => draw.Next(index));
            return [.. draw.Job.Samples.Entries()];
        }
    }

    [Fact]
    public void A_probability_makes_the_number_of_active_users_binomial()
    {
        var draw = new BlockDraw(new ScenarioModel(Small.Cell with { ActiveProbability = 0.25 }, 1));
        double[] counts = [.. Enumerable.Range(0, 2000).Select(index =>
        {
            draw.Next(index);
            return draw.Truth.Active.Count(active => active);
        })];
        Assert.Equal(3, counts.Average(), 0.15);
        Assert.Equal(2.25, counts.Average(count => Math.Pow(count - 3, 2)), 0.3);
    }

    [Fact]
    public void Drawing_allocates_nothing()
    {
        Scenario scenario =
            Small.Alone with { Multipath = MultipathProfile.TdlA, PropagationDelay = 1, DopplerHz = 90, ForeignTransmitters = 1 };
        var draw = new BlockDraw(new ScenarioModel(scenario, 1));
        draw.Next(0);
        long before = GC.GetAllocatedBytesForCurrentThread();
        for (int index = 1; index < 20; index++)
        {
            draw.Next(index);
        }

        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
    }

    [Fact]
    public void The_cell_bounds_the_scenarios_offsets_and_delays_unless_told_otherwise()
    {
        Scenario scenario = new() { UserOffsetHz = 20, DopplerHz = 5, PropagationDelay = 1, Multipath = MultipathProfile.TdlA };
        Cell cell = new ScenarioModel(scenario, 1).Cell,
            blind = new ScenarioModel(scenario with { AssumedOffsetHz = 0, AssumedDelaySeconds = 0 }, 1).Cell;
        Assert.Equal(25, cell.UserOffsetHz);
        Assert.Equal((950 * Math.Sqrt(2) / 299.792458) + 0.96586, 1e6 * cell.MaxDelaySeconds, 1e-3);
        Assert.Equal((0, 0), (blind.UserOffsetHz, blind.MaxDelaySeconds));
    }

    private static double ResidualPower(BlockDraw draw, int accessPoint) => Enumerable.Range(0, draw.Job.Samples.Rows).Average(element =>
        (draw.Job.Samples[element, accessPoint]
            - Enumerable.Range(0, 12).Select(user => draw.Truth.Channel[user, accessPoint] * draw.Truth.Symbols[user, element]).Sum())
                .Norm());
}
