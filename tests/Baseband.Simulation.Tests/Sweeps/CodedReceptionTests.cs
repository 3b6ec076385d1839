using Baseband.Phy;

namespace Baseband.Simulation.Tests;

/// <summary>The fast receiver on coded cells.</summary>
public sealed class CodedReceptionTests
{
    private static readonly Scenario Coded =
        Small.Cell with { Symbols = 14, BlockSubcarriers = 12, PowerDbm = -27, Code = ChannelCode.Polar, PayloadBytes = 14 };

    [Theory]
    [InlineData("power_dbm=-27")]
    [InlineData("modulation=16qam payload_bytes=28 power_dbm=-21")]
    [InlineData("user_offset_hz=150")]
    [InlineData("propagation_delay=1 multipath=tdl-a")]
    [InlineData("weakest_link_db=-20")]
    public void The_code_saves_most_of_the_packets_that_are_lost_without_it(string keys)
    {
        Scenario scenario = keys.Split(' ').Select(key => key.Split('=')).Aggregate(Coded, (sum, key) => sum.With(key[0], key[1]));

        ScoreTotals coded = Trials.Run(scenario, new(), blocks: 60);
        ScoreTotals plain = Trials.Run(scenario with { Code = ChannelCode.None }, new(), 60);

        Assert.True(plain.Lost >= 40 && 2 * coded.Lost < plain.Lost && coded.Wrong == 0, $"coded: {coded}; uncoded: {plain}");
    }

    [Theory]
    [InlineData("noise")]
    [InlineData("zeros")]
    [InlineData("pilots, then zeros")]
    [InlineData("another cell")]
    public void Nothing_is_delivered_from(string input)
    {
        ScenarioModel model = new(Coded with { PowerDbm = -15, ActiveUsers = input == "noise" ? 0 : 6, AssumedActivity = 0.5 }, seed: 1);
        Cell cell = model.Cell with { CellId = input == "another cell" ? 2 : model.Cell.CellId };
        (BlockDraw draw, BlockResult result) = (new(model), new(cell, model.AccessPoints, detailed: false));
        IBlockReceiver receiver = BlockReceivers.Create(cell, model.AccessPoints, new());
        int firstZero = input switch { "zeros" => 0, "pilots, then zeros" => cell.Pilots.Length, _ => cell.Block.Elements };
        for (int block = 0; block < 40; block++)
        {
            draw.Next(block);
            draw.Job.Samples.Re.Flat[(firstZero * draw.Job.Samples.Stride)..].Clear();
            draw.Job.Samples.Im.Flat[(firstZero * draw.Job.Samples.Stride)..].Clear();
            receiver.Receive(draw.Job, result);
            Assert.DoesNotContain(PacketVerdict.Passed, result.Verdicts.ToArray());
        }
    }
}
