using System.Numerics;
using Baseband.Formats;
using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Simulation.Tests;

public sealed class OwnChannelTests : IDisposable
{
    private readonly Scratch scratch = new();
    private readonly List<Notice> heard = [];

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData(4, 10)]
    [InlineData(16, 40)]
    [InlineData(3, 0)]
    public void A_masts_antennas_share_a_gain_and_have_the_local_scattering_covariance(int antennas, double degrees)
    {
        Scenario scenario = Small.Cell with
        {
            AccessPoints = 2,
            Users = 1,
            Antennas = antennas,
            AngularSpreadDegrees = degrees,
            FixedDrop = true,
        };
        var model = new ScenarioModel(scenario, 4);
        var draw = new BlockDraw(model);
        const int Blocks = 4000;
        var covariance = new Complex[2 * antennas];
        for (int block = 0; block < Blocks; block++)
        {
            draw.NextClean(block, 0);
            for (int row = 0; row < covariance.Length; row++)
            {
                covariance[row] += draw.Truth.Channel[0, row] * Complex.Conjugate(draw.Truth.Channel[0, 0])
                    / Math.Sqrt(draw.Job.Gains.Span[row] * draw.Job.Gains.Span[0]) / Blocks;
            }
        }

        double direction = Math.Atan2(draw.Drop.Positions[0].X - model.Layout[0].X, draw.Drop.Positions[0].Y - model.Layout[0].Y);
        for (int antenna = 0; antenna < antennas; antenna++)
        {
            Complex expected = Enumerable.Range(-500, 1001).Select(step => step / 100.0).Select(x => Complex.FromPolarCoordinates(
                Math.Exp(-x * x / 2) / Math.Sqrt(2 * Math.PI) / 100,
                Math.PI * antenna * Math.Sin(direction + (x * double.DegreesToRadians(degrees))))).Sum();
            Assert.Equal(0, (covariance[antenna] - expected).Magnitude, 0.05);
            Assert.Equal(0, covariance[antennas + antenna].Magnitude, 0.05);
            Assert.Equal(draw.Job.Gains.Span[antennas], draw.Job.Gains.Span[antennas + antenna]);
        }
    }

    [Fact]
    public void Measured_gains_are_the_mean_powers_of_each_users_position()
    {
        Scenario scenario = Small.Cell with { ChannelFile = RayTraced(), ChannelGains = ChannelGains.Measured, SnrDb = 10, ActiveUsers = 12 };
        var model = new ScenarioModel(scenario, 1);
        var draw = new BlockDraw(model);
        model.Warn(new(heard.Add));
        double mean = 0;
        for (int block = 0; block < 200; block++)
        {
            draw.Next(block);
            mean += draw.Job.Gains.ToArray().Average() / 200;
            Assert.Equal(1, draw.Truth.Channel[3, 5].Norm() / draw.Job.Gains.Span[(3 * 12) + 5], 1e-4);
        }

        Assert.Equal(10, mean, 0.5);
        Assert.Empty(heard);
    }

    [Fact]
    public void Flat_gains_for_links_that_differ_widely_draw_a_warning()
    {
        new ScenarioModel(Small.Cell with { ChannelFile = RayTraced(spreadDb: 5), SnrDb = 10 }, 1).Warn(new(heard.Add));
        Assert.Empty(heard);
        new ScenarioModel(Small.Cell with { ChannelFile = RayTraced(), SnrDb = 10 }, 1).Warn(new(heard.Add));
        Assert.Contains("ChannelGains.Measured", Assert.Single(heard).Message);
    }

    [Theory]
    [InlineData("1e-10,0,4e-11\n0,2e-12,0\n", false)]
    [InlineData("access_point,user,gain\n0,0,1e-10\n0,2,4e-11\n1,1,2e-12\n", true)]
    public void A_file_of_path_gains_sets_the_cell(string text, bool isSparse)
    {
        Scenario scenario = Small.Cell with { GainsFile = scratch.Write("gains.csv", text), PowerDbm = -7.17, PilotLength = 3 };
        LinkGains gains = new ScenarioModel(scenario, 1).Cell.Gains!;
        Assert.Equal((2, 3, isSparse), (gains.AccessPoints, gains.Users, gains.Links is not null));
        Assert.Equal(40, gains[0, 0, 2], 0.1);
        Assert.Equal(0, gains[0, 1, 2]);
        Assert.Equal(6, new ScenarioModel(scenario with { SnrDb = 0 }, 1).Cell.Gains!.Totals().OfUsers.Sum(), 1e-4);
    }

    [Fact]
    public void Files_of_pilots_stand_at_their_lengths()
    {
        int[] lengths = [9, 5];
        Array.ForEach(lengths, length => CellArrays.WritePilots(PilotDesign.Quick(12, length, 1), scratch[$"{length}.npy"]));
        Study study = new()
        {
            Scenario = Small.Cell,
            Axes = [new("pilot_file", [.. lengths.Select(length => scratch[$"{length}.npy"])])],
            Receivers = [SweepReceiver.Named("amp-zf")],
            Blocks = 3,
        };
        Sweep.Run(study, scratch["out"]);
        Assert.Contains("Pilot length", File.ReadAllText(Directory.GetFiles(scratch["out"], "nmse*.svg")[0]));
        Assert.Contains("pilot_length", File.ReadLines(scratch["out/results.csv"]).First());
    }

    // Each link has one power and a new phase in every snapshot.
    private string RayTraced(double spreadDb = 50)
    {
        SeededRandom random = new(1);
        double[] amplitudes = [.. Enumerable.Range(0, 12 * 20).Select(_ => 1e-5 * Math.Pow(10, -spreadDb / 20 * random.NextDouble()))];
        Complex[] values =
            [.. Enumerable.Range(0, 8 * 240).Select(at => Complex.FromPolarCoordinates(amplitudes[at % 240], 7 * random.NextDouble()))];
        Npy.Write(scratch["h.npy"], values, 8, 12, 20);
        return scratch["h.npy"];
    }
}
