using Baseband.Phy;

namespace Baseband.Simulation.Tests;

/// <summary>
/// Short runs against points stored from long ones. Each point is a mean with the standard deviation of one block, and a run may differ by
/// 3.5 standard errors. So they hold on any instruction set, and when the order of the draws changes.
/// </summary>
public sealed class ErrorRateRegressionTests
{
    private const long Seed = 100;

    // baseband sweep --access-points 16 --users 16 --side-m 400 --pilot-length 7 --symbols 70 --power-dbm=-24 --blocks 5000 --seed 100
    [Theory]
    [InlineData("bigabp", 0.0193, 0.027, 0.293, 0.17, 0.00475, 0.0048)]
    [InlineData("amp-gabp", 0.0413, 0.043, 0.400, 0.17, 0.0191, 0.019)]
    [InlineData("amp-zf", 0.0632, 0.053, 0.480, 0.19, 0.0191, 0.019)]
    [InlineData("genie", 0.0103, 0.011, 0.247, 0.16, 0.00257, 0.0025)]
    [InlineData("single-user", 0.00385, 0.006, 0.115, 0.11, 0, 0)]
    public void The_papers_systems_keep_their_error_rates(
        string receiver, double ber, double berSpread, double bler, double blerSpread, double nmse, double nmseSpread)
    {
        const int Blocks = 400;
        var scenario = new Scenario { AccessPoints = 16, Users = 16, SideMetres = 400, PilotLength = 7, Symbols = 70, PowerDbm = -24 };
        SweepReceiver[] receivers = [SweepReceiver.Named(receiver)];
        SweepPlan plan =
            new Study { Scenario = scenario, Axes = [SweepAxis.Of("users", 16)], Receivers = receivers, Blocks = Blocks }.Plan();
        ScoreTotals found = new PointRunner(plan, plan.Points[0], new ScenarioModel(scenario, Seed), _ => { }).Run(1, default)[0];
        Assert.Equal(ber, found.Ber.Value, Tolerance(berSpread, Blocks));
        Assert.Equal(bler, found.Bler.Value, Tolerance(blerSpread, Blocks));
        Assert.Equal(nmse, found.Nmse.Value, Tolerance(nmseSpread, Blocks));
    }

    // baseband sweep --power-dbm=-25,-20 --receivers fast,fast-no-guessing --packets-only --blocks 2000 --seed 100
    [Theory]
    [InlineData(-25, true, 0.134, 0.066)]
    [InlineData(-20, true, 0.00861, 0.017)]
    [InlineData(-20, false, 0.0223, 0.025)]
    public void The_fast_receiver_loses_no_more_of_the_papers_cell(double powerDbm, bool guessing, double loss, double spread)
    {
        const int Blocks = 200;
        ScoreTotals found = Trials.Run(new Scenario { PowerDbm = powerDbm }, new ReceiverOptions { Guessing = guessing }, Blocks, Seed);
        Assert.InRange((double)found.Lost / found.Sent, 0, loss + Tolerance(spread, Blocks));
        Assert.Equal(0, found.Wrong);
    }

    private static double Tolerance(double spread, int blocks) => 3.5 * spread / Math.Sqrt(blocks);
}
