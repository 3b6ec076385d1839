using System.Numerics;
using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Simulation.Tests;

/// <summary>Reads the channel off a lone user's block, and holds it to the model's closed forms.</summary>
public sealed class BlockChannelTests
{
    private const double SymbolSeconds = 1e-3 / 28;

    [Fact]
    public void A_link_turns_across_subcarriers_by_its_flight_and_across_symbols_by_the_users_offset()
    {
        var draw = new BlockDraw(new ScenarioModel(Small.Alone with { PropagationDelay = 1, UserOffsetHz = 380 }, 3));
        draw.Next(0);
        int user = Array.IndexOf(draw.Truth.Active, true);
        Assert.InRange(Math.Abs(draw.Truth.OffsetHz[user]), 1, 380);
        for (int accessPoint = 0; accessPoint < 12; accessPoint++)
        {
            Complex[] response = Response(draw, accessPoint);
            double turns =
                (13 * SymbolSeconds * draw.Truth.OffsetHz[user]) - (11 * 30000 * draw.Drop.Metres(user, accessPoint) / 299_792_458.0);
            Assert.Equal(0, (response[^1] - (response[0] * Complex.FromPolarCoordinates(1, 2 * Math.PI * turns))).Magnitude, 1e-3);
            Assert.Equal(0, ((response.Sum() / response.Length) - (1e-4 * draw.Truth.Channel[user, accessPoint])).Magnitude, 1e-3);
        }
    }

    [Theory]
    [InlineData(MultipathProfile.TdlA, 23)]
    [InlineData(MultipathProfile.TdlC, 24)]
    public void The_standards_profiles_have_the_delay_spread_asked_for(MultipathProfile profile, int taps)
    {
        (double[] seconds, double[] powers) = DelayProfile.Of(profile, 300e-9);
        double mean = seconds.Zip(powers).Sum(tap => tap.First * tap.Second);
        Assert.Equal(taps, seconds.Length);
        Assert.Equal(300, 1e9 * Math.Sqrt(seconds.Zip(powers).Sum(tap => Math.Pow(tap.First - mean, 2) * tap.Second)), 0.1);
    }

    [Fact]
    public void Multipath_and_Doppler_decorrelate_a_link_as_its_profile_and_Clarkes_model_say()
    {
        Scenario scenario =
            Small.Alone with { Multipath = MultipathProfile.TdlC, DelaySpreadSeconds = 1e-6, DopplerHz = 600, AccessPoints = 64 };
        var draw = new BlockDraw(new ScenarioModel(scenario, 1));
        List<Complex[]> links = [];
        for (int block = 0; block < 60; block++)
        {
            draw.Next(block);
            links.AddRange(Enumerable.Range(0, 64).Select(accessPoint => Response(draw, accessPoint)));
        }

        (double[] seconds, double[] powers) = DelayProfile.Of(MultipathProfile.TdlC, 1e-6);
        Complex across = seconds.Zip(powers, (delay, power) => Complex.FromPolarCoordinates(power, -2 * Math.PI * 11 * 30000 * delay))
            .Sum();
        double along = BesselJ0(2 * Math.PI * 600 * 13 * SymbolSeconds);
        foreach ((int element, Complex expected) in new[] { (0, Complex.One), (11, across), (13 * 12, along), (167, across * along) })
        {
            Complex found = links.Select(link => link[element] * Complex.Conjugate(link[0])).Sum() / links.Count;
            Assert.Equal(0, (found - expected).Magnitude, 0.06);
        }
    }

    [Theory]
    [InlineData(0.5)]
    [InlineData(30)]
    [InlineData(1500)]
    public void There_are_enough_rays_for_the_autocorrelation_to_be_J0_to_the_blocks_end(double hertz)
    {
        double[] shifts = BlockChannel.DopplerShifts(new Scenario { DopplerHz = hertz });
        Assert.Equal(BesselJ0(2 * Math.PI * hertz * 0.01), shifts.Average(shift => Math.Cos(2 * Math.PI * shift * 0.01)), 1e-4);
    }

    [Fact]
    public void Measured_channels_give_each_user_a_position_of_its_own_at_unit_mean_power()
    {
        using Scratch scratch = new();
        Complex[] measured = [.. Enumerable.Range(0, 12 * 15).Select(i => Complex.FromPolarCoordinates(7, 0.1 * (i % 15)))];
        Npy.Write(scratch["room.npy"], measured, 12, 15);
        Scenario scenario = Small.Cell with { ChannelFile = scratch["room.npy"], SnrDb = 20, ActiveUsers = 12 };
        var draw = new BlockDraw(new ScenarioModel(scenario, 1));
        draw.Next(0);
        Assert.All(draw.Truth.Channel.Entries(), link => Assert.Equal(10, link.Magnitude, 1e-4));
        Assert.Equal(12, draw.Truth.Channel.Entries().Select(link => Math.Round(10 * link.Phase)).Distinct().Count());
        Assert.Contains("set access_points to 12", Assert.Throws<BasebandException>(() =>
            new ScenarioModel(scenario with { AccessPoints = 9 }, 1)).Message);
        Assert.Contains("fewer users", Assert.Throws<BasebandException>(() => new ScenarioModel(scenario with { Users = 16 }, 1)).Message);
    }

    // In units of the link's mean amplitude.
    private static Complex[] Response(BlockDraw draw, int accessPoint)
    {
        int user = Array.IndexOf(draw.Truth.Active, true);
        return [.. Enumerable.Range(0, 168)
            .Select(element => 1e-4 * draw.Job.Samples[element, accessPoint] / draw.Truth.Symbols[user, element])];
    }

    private static double BesselJ0(double x) => Enumerable.Range(0, 1000).Average(i => Math.Cos(x * Math.Sin(Math.PI * i / 1000)));
}
