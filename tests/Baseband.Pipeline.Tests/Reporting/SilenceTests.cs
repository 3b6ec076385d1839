using Baseband.Formats;
using Baseband.Phy;
using Baseband.Simulation;

namespace Baseband.Pipeline.Tests;

public sealed class SilenceTests
{
    private readonly List<Notice> notices = [];

    [Fact]
    public void A_strong_signal_without_packets_is_warned_of_with_the_likely_causes()
    {
        Assert.Equal(0, Receive(SmallRun.Short.Bytes, SmallRun.Short.Cell with { CellId = 2 }).Packets);
        Assert.Single(notices, notice => notice.IsWarning && notice.Message.Contains("cell_id", StringComparison.Ordinal));
    }

    [Fact]
    public void A_long_run_is_warned_once_and_before_its_end()
    {
        Receive(SmallRun.Long.Bytes, SmallRun.Long.Cell with { CellId = 2 });
        Notice warning = Assert.Single(notices, notice => notice.Message.StartsWith("no packet", StringComparison.Ordinal));
        Assert.Contains("up to 39", warning.Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(114, "no packet came out after frame 113,")]
    [InlineData(20, "no packet came out of frames 20 to 59,")]
    public void Packets_that_cease_after_an_unannounced_gap_are_warned_of(int frame, string words)
    {
        SmallRun run = SmallRun.Long;
        Receive([.. run.Bytes[..(frame * run.FrameBytes)], .. run.Bytes[((frame * run.FrameBytes) + (777 * 64))..]], run.Cell);
        Notice warning = Assert.Single(notices, notice => notice.Message.StartsWith(words, StringComparison.Ordinal));
        Assert.Contains("dropped samples", warning.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_few_lucky_packets_do_not_hide_that_the_rest_fail()
    {
        SmallRun run = SmallRun.Short;
        Frame frame = new(run.Cell, 16, detailed: false);
        SilenceWatch watch = new(run.Cell, new Notices(notices.Add));
        watch.Observe(frame, new FrameReport { Packets = 2, CrcFailures = 98 });
        watch.Finish();
        Assert.StartsWith("98 of the 100 packets", Assert.Single(notices).Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(22, 150, 1)]
    [InlineData(100, 150, 0)]
    [InlineData(1, 5, 0)]
    public void Failures_are_warned_of_once_they_are_many_and_far_outnumber_the_packets(int packets, int failures, int warnings)
    {
        Cell cell = SmallRun.Short.Cell;
        SilenceWatch watch = new(cell, new Notices(notices.Add));
        watch.Observe(new Frame(cell, 16, detailed: false), new FrameReport { Packets = packets, CrcFailures = failures });
        watch.Finish();
        Assert.Equal(warnings, notices.Count(notice => notice.Message.Contains("pilots conjugated", StringComparison.Ordinal)));
    }

    [Fact]
    public void A_working_cell_gets_no_notice()
    {
        Receive(SmallRun.Long.Bytes, SmallRun.Long.Cell);
        Assert.Empty(notices);
    }

    [Fact]
    public void Noise_alone_gets_a_note_and_no_warning()
    {
        ScenarioRecording quiet = new(
            new Scenario { SnrDb = -60, AccessPoints = 16, Users = 6, PilotLength = 7 }, seed: 1, SmallRun.Format);
        using MemoryStream bytes = new();
        quiet.Write(bytes, frames: 1);
        Receive(bytes.ToArray(), quiet.Cell);
        Assert.False(Assert.Single(notices).IsWarning);
    }

    private ReplaySummary Receive(byte[] bytes, Cell cell) =>
        Replay.FromStream(new MemoryStream(bytes), SmallRun.Format, cell, _ => { }, new() { OnNotice = notices.Add });
}
