using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Simulation.Tests;

public sealed class NetworkPilotTests
{
    // Ten islands, each an access point with four users.
    private static readonly LinkGains Islands = new(new SparseLinks(
        10, 40, [.. Enumerable.Range(0, 40).Select(user => user % 10)], [.. Enumerable.Range(0, 40)], [.. Enumerable.Repeat(1e-9, 40)]));

    private static readonly PilotDesignOptions Options = new() { Users = 40, Length = 4, Gains = Islands, Threads = 1 };

    [Fact]
    public void Users_who_are_heard_together_get_orthogonal_pilots_if_there_is_room()
    {
        PilotSet pilots = PilotDesign.Design(Options);
        for (int user = 0; user < 30; user++)
        {
            Assert.Equal(4, pilots.Energy(user), 1e-6);
            Assert.Equal(0, Packing.Inner(pilots.Row(user), pilots.Row(user + 10)).Magnitude / 4, 0.01);
        }

        Assert.Equal(pilots.Values, PilotDesign.Design(Options with { Threads = 3 }).Values);
    }

    [Fact]
    public void Where_there_is_no_room_no_two_neighbours_get_nearly_the_same_pilot()
    {
        LinkGains gains = new ScenarioModel(new() { AccessPoints = 9, Users = 60, SideMetres = 300 }, 1).Cell.Gains!;
        (PilotSet pilots, Neighbours neighbours) = (PilotDesign.Design(Options with { Users = 60, Length = 7, Gains = gains }), new(gains, 8));
        Assert.All(Enumerable.Range(0, 60), user => Assert.All(
            neighbours.Of(user).ToArray(), other => Assert.InRange(Packing.Inner(pilots.Row(user), pilots.Row(other.User)).Magnitude / 7, 0, 0.6)));
    }

    [Fact]
    public void New_users_keep_away_from_the_deployed_ones_beside_them()
    {
        PilotSet deployed = Packing.Gaussian(30, 4, new(1)).ToPilots(), pilots = PilotDesign.Design(Options with { Extend = deployed });
        Assert.Equal(deployed.Values, pilots.Values[..120]);
        Assert.Equal(0, Packing.Inner(pilots.Row(35), pilots.Row(15)).Magnitude / 4, 0.02);
    }

    [Fact]
    public void The_gradient_is_the_energys_slope()
    {
        LinkGains gains = new ScenarioModel(Small.Cell, 1).Cell.Gains!;
        var energy = new NeighbourEnergy(new(gains, 5), 7, 0, 1) { Steepness = 3 };
        float[] point = energy.PointOf(Packing.Gaussian(12, 7, new(1))), step = energy.PointOf(Packing.Gaussian(12, 7, new(2)));
        float[] gradient = new float[point.Length], unused = new float[point.Length];
        double At(float distance) => energy.Evaluate([.. point.Zip(step, (from, along) => from + (distance * along))], unused);

        energy.Evaluate(point, gradient);

        Assert.Equal((At(0.01f) - At(-0.01f)) / 0.02, SpanMath.Dot<float>(gradient, step), 0.002);
    }

    [Fact]
    public void Gains_of_other_users_or_another_method_are_refused()
    {
        Assert.Contains("40 users", Assert.Throws<BasebandException>(() => PilotDesign.Design(Options with { Users = 41 })).Message);
        Assert.Throws<BasebandException>(() => PilotDesign.Design(Options with { Method = PilotMethod.Csidco }));
    }
}
