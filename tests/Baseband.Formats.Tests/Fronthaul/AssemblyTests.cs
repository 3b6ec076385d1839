namespace Baseband.Formats.Tests;

/// <summary>Frames from messages that come late, twice or never.</summary>
public sealed class AssemblyTests
{
    private readonly Site site = new();

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void Order_and_repeats_within_the_wait_change_nothing(int seed)
    {
        (Random random, Sent[] sent) = (new(seed), site.Send(6, mtu: 60));
        Sent[] again = [.. sent.Where(_ => random.Next(10) == 0)];
        site.Read([sent[0], .. sent.Skip(1).Concat(again).Select(one => one with { Symbol = one.Symbol + random.Next(25) })
            .OrderBy(one => one.Symbol)])
            .IsClean(6);
        Assert.Equal((sent.Length, again.Length), (site.Counts.Used, site.Counts.Duplicate + site.Counts.Late));
    }

    [Fact]
    public void A_frame_with_a_hole_closes_after_the_wait_and_its_message_is_then_late()
    {
        Sent[] sent = site.Send(6);
        byte[] capture = Site.Pcap([.. sent[..20], .. sent[21..], sent[20] with { Symbol = 84 }]);
        site.Read(capture);
        Assert.Equal([2, 0, 0, 0, 0, 0], site.Frames.Select(frame => frame.Missing));
        Assert.InRange(6.0 * site.Frames[0].ClosedAt / capture.Length, 3, 3.2);
        Assert.Equal((1, 2), (site.Counts.Late, site.Counts.MissingPrbs));
    }

    [Fact]
    public void Numbers_go_on_through_the_wrap_and_through_a_longer_pause()
    {
        site.Read([.. site.Send(4, 2558), .. site.Send(2, 2558 + 3000)]);
        Assert.Equal([0, 1, 2, 3, 3000, 3001], site.Frames.Select(frame => frame.Number));
        Assert.All(site.Frames, frame => Assert.Equal(0, frame.Missing));
    }

    [Theory]
    [InlineData(0, 700)]
    [InlineData(2, 700)]
    [InlineData(0, -700)]
    [InlineData(1, -9)]
    [InlineData(1, 9)]
    public void A_radio_with_a_wrong_clock_neither_closes_nor_stalls_the_frames(int radio, int slotsAhead)
    {
        byte[] capture = Site.Pcap(site.Send(20, 1000).Zip(
            site.Send(20, 1000 + slotsAhead), (right, wrong) => right.Radio == radio ? wrong with { Symbol = right.Symbol } : right));
        site.Read(capture);
        Assert.Equal(Enumerable.Range(0, 20).Select(number => (long)number), site.Frames.Take(20).Select(frame => frame.Number));
        Assert.All(site.Frames.Take(20), frame => Assert.InRange(frame.Missing, 0, 2 * 14 * 2));
        Assert.All(site.Frames.Take(16), frame => Assert.InRange(20.0 * frame.ClosedAt / capture.Length, 0, frame.Number + 3.3));
        Assert.Contains(site.Notices, notice =>
            notice.Contains($"00:0{radio + 1} at 10.0.0.{radio + 1} is silent, or its clock is", StringComparison.Ordinal));
    }

    [Fact]
    public void A_flood_from_a_stranger_is_ignored()
    {
        Sent[] sent = site.Send(3), flood =
            [.. site.Send(40, 5).Select(one => one with { Symbol = 10, Bytes = [.. one.Bytes[..11], 9, .. one.Bytes[12..]] })];
        site.Read([.. sent[..60], .. flood, .. sent[60..]]).IsClean(3);
        Assert.Equal(flood.Length, site.Counts.Ignored);
    }

    [Fact]
    public void A_silent_radio_is_named_and_taken_back()
    {
        site.Read(site.Send(12).Where(one => one.Radio != 1 || one.Symbol / 14 is < 2 or >= 9));
        Assert.Equal([0, 0, 56, 56, 56, 56, 56, 56, 56, 0, 0, 0], site.Frames.Select(frame => frame.Missing));
        Assert.Collection(
            site.Notices,
            notice => Assert.Matches("^warning: .*00:00:00:00:00:02.* silent.* in frame 2;", notice),
            notice => Assert.Matches("^note: .*00:00:00:00:00:02.* back in frame 9$", notice));
    }

    [Fact]
    public void Downlink_slots_are_neither_waited_for_nor_missing()
    {
        Site tdd = new() { Settings = Site.Usual with { Slots = "DDSUU" } };
        byte[] capture = Site.Pcap(tdd.Send(15).Where(one => one.Symbol / 14 % 5 >= 3));
        tdd.Read(capture);
        Assert.Equal([0, 1, 5, 6, 10, 11], tdd.Frames.Select(frame => frame.Number));
        Assert.All(tdd.Frames, (frame, at) => Assert.InRange(6.0 * frame.ClosedAt / capture.Length, at + 0.9, at + 1.1));
        Assert.Equal((0, 0), (tdd.Counts.MissingPrbs, tdd.Notices.Count));
    }

    [Fact]
    public void When_every_clock_steps_back_the_numbers_go_on()
    {
        site.Read([.. site.Send(10, 500), .. site.Send(10, 100).Select(one => one with { Symbol = one.Symbol + (14 * 410) })]);
        Assert.Equal(Enumerable.Range(0, site.Frames.Count).Select(number => (long)number), site.Frames.Select(frame => frame.Number));
        Assert.InRange(site.Frames.Count(frame => frame.Missing == 0), 19, 20);
        Assert.Contains(site.Notices, notice => notice.Contains("went back", StringComparison.Ordinal));
    }
}
