using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Simulation.Tests;

public sealed class ScoringTests
{
    [Fact]
    public void Each_kind_of_error_is_counted_where_it_belongs()
    {
        var model = new ScenarioModel(Small.Cell, 1);
        var draw = new BlockDraw(model);
        var result = new BlockResult(model.Cell, 12, detailed: true);
        draw.Next(0);
        draw.Truth.CopyTo(result, amplitude: 1.1f);
        ILookup<bool, int> users = Enumerable.Range(0, 12).ToLookup(user => draw.Truth.Active[user]);
        (int missed, int flawed, int mistaken, int ghost) =
            (users[true].First(), users[true].Last(), users[true].ElementAt(1), users[false].First());
        (result.Activity[missed], result.Verdicts[missed]) = (-1, PacketVerdict.Silent);
        (result.Llr(flawed)[5], result.Verdicts[flawed]) = (-result.Llr(flawed)[5], PacketVerdict.Failed);
        result.Payload(mistaken)[0] ^= 1;
        (result.Activity[ghost], result.Verdicts[ghost]) = (1, PacketVerdict.Passed);
        var totals = new ScoreTotals();
        Scorer.Score(draw.Truth, result, totals);
        Assert.Equal((6, 3, 3, 2), (totals.Sent, totals.Delivered, totals.Lost, totals.Wrong));
        Assert.Equal((71 / 420.0, 2 / 6.0), (totals.Ber.Value, totals.Bler.Value));
        Assert.Equal((1 / 6.0, 1 / 6.0), (totals[Measure.Misses].Ratio, totals[Measure.FalseAlarms].Ratio));
        Assert.Equal(0.01, totals.Nmse.Value, 1e-6);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(25)]
    public void Intervals_cover_the_truth_whether_packets_fail_singly_or_together(int together)
    {
        var random = new SeededRandom(1);
        int covered = Enumerable.Range(0, 400).Count(_ =>
        {
            Tally tally = default;
            for (int block = 0; block < 100; block++)
            {
                tally += Tally.Of(together * Enumerable.Range(0, 50 / together).Count(_ => random.NextDouble() < 0.08), 50);
            }

            return tally.AsShare(tally.Y) is { Low: <= 0.08, High: >= 0.08 };
        });
        Assert.InRange(covered, 364, 396);
    }

    [Fact]
    public void No_errors_give_an_upper_limit()
    {
        Estimate none = Enumerable.Repeat(Tally.Of(0, 50), 200).Aggregate((a, b) => a + b).AsShare(10000);
        Assert.Equal((0, 0), (none.Value, none.Low));
        Assert.Equal(3.9e-4, none.High, 1e-5);
        Assert.Equal("< 3.9e-4", SweepReport.Show(none));
    }

    [Theory]
    [InlineData(4, 2.776)]
    [InlineData(19, 2.093)]
    [InlineData(199, 1.972)]
    public void Students_quantiles_match_the_tables(int degrees, double expected) =>
        Assert.Equal(expected, Tally.Student975(degrees), 0.002);
}
