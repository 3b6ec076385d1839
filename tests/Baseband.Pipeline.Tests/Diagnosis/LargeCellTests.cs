using Baseband.Numerics;
using Baseband.Phy;
using Baseband.Simulation;

namespace Baseband.Pipeline.Tests;

/// <summary>Cells in which many users send at once, and each reaches few access points.</summary>
public sealed class LargeCellTests
{
    // More users send than a block has elements.
    private static readonly Capture Town = Capture.Of(
        new() { AccessPoints = 144, Users = 144, ActiveUsers = 60, SideMetres = 1200, PowerDbm = -12, Symbols = 42, Subcarriers = 2 },
        frames: 1).AsGrid();

    [Fact]
    public void A_crowded_network_is_judged_by_its_power()
    {
        SeededRandom random = new(1);
        float deviation = (float)Math.Sqrt(Town.Cell.NoisePower[0] / 2);
        Diagnosis sound = Diagnose(Town);
        Finding level = Assert.Single(Diagnose(Town.Map((_, _, part) => 4 * part)).Findings);
        Finding deaf =
            Assert.Single(Diagnose(Town.Map((_, n, part) => n == 65 ? deviation * (float)random.NextGaussian() : part)).Findings);

        Assert.True(sound.Given.Links.IsCrowded);
        Assert.Empty(sound.Findings);
        Assert.Equal(Town.Sent.DistinctBy(packet => packet.User).Count(), sound.Given.DecodedUsers, 2.0);
        Assert.Equal(("level_db", "deaf_access_points"), (level.Cause, deaf.Cause));
        Assert.Equal(12, (double)level.Value!, 1.5);
        Assert.Equal([65], (int[])deaf.Value!);
    }

    [Theory]
    [InlineData(50, false)]
    [InlineData(0, true)]
    public void A_near_user_that_stands_in_a_fade_raises_no_alarm_but_a_dead_antenna_does(float signal, bool isOff)
    {
        // Access point 0 has one link at 30 dB and the others at 0 dB.
        Cell cell = SmallRun.Short.Cell;
        int channels = cell.Gains!.AccessPoints;
        cell = cell with
        {
            Gains = new(1, channels, cell.Users, [.. Enumerable.Range(0, channels * cell.Users).Select(at => at == 0 ? 1000.0 : 1)]),
        };
        (Frame frame, LevelWatch watch) = (new(cell, channels, detailed: false), new(cell.Gains));
        Array.Fill(frame.Power, 100 + cell.Users);
        foreach ((BlockJob job, BlockResult result) in frame.Jobs.Zip(frame.Results))
        {
            job.NoisePower.Fill(100);
            job.NoisePower[0] = 1;
            result.Verdicts.Fill(PacketVerdict.Passed);
        }

        frame.Power[0] = 1 + signal;

        Assert.Equal(isOff, Enumerable.Range(0, 24).Any(_ => watch.IsOff(frame)));
    }

    [Fact]
    public void A_stranger_among_fifty_senders_is_named()
    {
        Capture capture = Capture.Of(new Scenario { PowerDbm = -10, Subcarriers = 12 }, frames: 1).AsGrid();
        (Cell cell, LinkGains gains) = (capture.Cell, capture.Cell.Gains!);
        int kept = cell.Users - 1, links = gains.AccessPoints * kept;
        cell = cell with
        {
            Pilots = new(kept, cell.Pilots.Length, cell.Pilots.Values[..(kept * cell.Pilots.Length)]),
            Gains = new(gains.Blocks, gains.AccessPoints, kept,
                [.. Enumerable.Range(0, gains.Blocks * links).Select(at => (double)gains[at / links, at % links / kept, at % kept])]),
        };

        Assert.Empty(Diagnose(capture).Findings);
        Assert.Equal([kept], (int[])Assert.Single(Diagnose(capture with { Cell = cell }).Findings).Value!);
    }

    private static Diagnosis Diagnose(Capture capture) =>
        Diagnoser.Run(Excerpt.Find(capture.Recording, capture.Cell, new()), capture.Cell, new());
}
