using Baseband.Survey;

namespace Baseband.Simulation.Tests;

/// <summary>A few cells of tools/Baseband.Survey, which hunts for error floors.</summary>
public sealed class SurveyTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    [InlineData(4)]
    [InlineData(5)]
    [InlineData(6)]
    public void The_default_receiver_keeps_up_with_the_papers_and_has_no_floor(long seed)
    {
        Outcome outcome = Outcome.Of(SurveyCell.Draw(seed) with { Blocks = 8 });
        Assert.True(outcome.Low[0].Sent > 0 && !outcome.Faults().Any(), outcome.ToString());
    }

    [Theory]
    [InlineData(40, 0, 38, 0, "")]
    [InlineData(90, 0, 10, 0, "behind bigabp at 0")]
    [InlineData(40, 30, 40, 30, "losses do not fall with power")]
    public void A_loss_is_a_fault_if_a_rival_or_more_power_should_have_cured_it(int low, int high, int rivalLow, int rivalHigh, string fault)
    {
        SurveyCell cell = new(1, [], SweepAxis.Of("power_dbm", 0, 25), 20);
        Outcome outcome = new(cell, [Lost(low), Lost(rivalLow), Lost(200), Lost(0)], [Lost(high), Lost(rivalHigh), Lost(200), Lost(0)]);
        Assert.Equal(fault, string.Concat(outcome.Faults()));
    }

    // So many of 400 packets, spread evenly over 20 blocks.
    private static ScoreTotals Lost(int packets)
    {
        ScoreTotals totals = new();
        for (int block = 0; block < 20; block++)
        {
            totals[Measure.Lost] += Tally.Of((packets + block) / 20, 20);
        }

        return totals;
    }
}
