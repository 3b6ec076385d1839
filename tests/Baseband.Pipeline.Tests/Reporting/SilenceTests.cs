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
