using Baseband.Formats;
using Baseband.Phy;
using Baseband.Simulation;

namespace Baseband.Pipeline.Tests;

/// <summary>When a replay looks for a cause, and what it then says.</summary>
public sealed class TroubleTests
{
    private readonly List<Notice> notices = [];

    [Theory]
    [InlineData(false, false)]
    [InlineData(true, false)]
    [InlineData(true, true)]
    public void A_run_without_packets_is_told_the_cause_once(bool isLong, bool isLive)
    {
        SmallRun run = isLong ? SmallRun.Long : SmallRun.Short;

        Assert.Equal(0, Receive(run.Bytes, run.Cell with { CellId = 2 }, isLive).Packets);

        Assert.Collection(
            notices,
            notice => Assert.StartsWith(
                $"no packet came out {(isLong ? "of the frames up to 39" : "at all")},", notice.Message, StringComparison.Ordinal),
            notice => Assert.EndsWith($"set \"cell_id\": {run.Cell.CellId}", notice.Message, StringComparison.Ordinal));
    }

    [Theory]
    [InlineData(114, "no packet came out after frame 113,", false)]
    [InlineData(20, "no packet came out of frames 20 to 59,", false)]
    [InlineData(20, "no packet came out of frames 20 to 59,", true)]
    public void Packets_that_cease_after_an_unannounced_gap_are_traced_to_it(int frame, string words, bool isLive)
    {
        SmallRun run = SmallRun.Long;

        Receive([.. run.Bytes[..(frame * run.FrameBytes)], .. run.Bytes[((frame * run.FrameBytes) + (777 * 64))..]], run.Cell, isLive);

        Assert.Single(notices, notice => notice.Message.StartsWith(words, StringComparison.Ordinal));
        Assert.Single(notices, notice => notice.Message.EndsWith("add `FindStart`", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_search_that_finds_no_frame_is_told_the_cause(bool isLive)
    {
        Capture capture =
            Capture.Of(Capture.Small with { Symbols = 140, BlockSubcarriers = 1, Subcarriers = 6, FrequencyOffsetHz = 3000 }, frames: 3);

        Receive(capture.Bytes, capture.Cell, isLive, new() { FindStart = true }, capture.Recording.Format);

        Assert.Single(notices, notice => notice.Message.EndsWith("add `FindFrequencyOffset`", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData(2, 98, 1)]
    [InlineData(22, 150, 1)]
    [InlineData(100, 150, 0)]
    [InlineData(1, 5, 0)]
    public void Failures_are_looked_into_once_they_are_many_and_far_outnumber_the_packets(int packets, int failures, int count)
    {
        (Cell cell, List<Symptom> symptoms) = (SmallRun.Short.Cell, []);
        TroubleWatch watch = new(cell, isLive: false, levels: null, symptoms.Add);

        watch.Observe(new Frame(cell, 16, detailed: false), new FrameReport { Packets = packets, CrcFailures = failures });
        watch.Finish(hasSearched: false);

        Assert.Equal(count, symptoms.Count);
    }

    [Theory]
    [InlineData(1e-2, "above")]
    [InlineData(0.25, null)]
    [InlineData(4, null)]
    [InlineData(10, "below")]
    public void A_noise_power_that_is_far_off_is_named(double factor, string? side)
    {
        Capture capture =
            Capture.Of(Capture.Urban with { SpacingHz = 30000, BlockSubcarriers = 12, Symbols = 14, PowerDbm = 0 }, frames: 4);

        List<Notice> told = (capture with { Cell = capture.Cell with { NoisePower = [capture.Cell.NoisePower[0] * factor] } }).Replay();

        Assert.Equal(side is null ? 0 : 1, told.Count);
        Assert.All(told, notice => Assert.Contains($"dB {side} the cell's noise_power", notice.Message, StringComparison.Ordinal));
    }

    [Fact]
    public void A_callers_stream_is_diagnosed_without_being_read_twice()
    {
        SmallRun run = SmallRun.Long;

        ReplaySummary summary =
            Replay.FromStream(
                new MemoryStream(run.Bytes), SmallRun.Format, run.Cell with { CellId = 2 }, _ => { }, new() { OnNotice = notices.Add });

        Assert.Equal(120, summary.Frames);
        Assert.Contains("cell_id", notices[^1].Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_working_cell_gets_no_notice()
    {
        Receive(SmallRun.Long.Bytes, SmallRun.Long.Cell);
        Assert.Empty(notices);
    }

    [Fact]
    public void Noise_alone_gets_notes_and_no_warning()
    {
        List<Notice> told = Capture.Of(new Scenario { SnrDb = -60, AccessPoints = 16, Users = 6, PilotLength = 7 }, frames: 1).Replay();

        Assert.Equal([false, false], told.Select(notice => notice.IsWarning));
    }

    [Fact]
    public void Only_noise_of_the_stated_power_is_spared_the_trials()
    {
        Capture noise = Capture.Of(Capture.Small with { ActiveUsers = 0, AssumedActivity = 0.3 }, frames: 4);
        Capture signal = Capture.Of(Capture.Small, frames: 4).AsGrid();
        static string Verdict(Capture capture) => capture.Replay()[^1].Message;
        static bool IsPlain(Capture capture) => PlainNoise.Fills(Excerpt.Find(capture.Recording, capture.Cell, new()), capture.Cell, new());

        Assert.Contains("plain noise", Verdict(noise), StringComparison.Ordinal);
        Assert.Contains("that was tried", Verdict(noise.Map((_, n, part) => n == 3 ? 1.2f * part : part)), StringComparison.Ordinal);
        Assert.True(IsPlain(noise.AsGrid()));
        Assert.False(IsPlain(signal));
    }

    private ReplaySummary Receive(
        byte[] bytes, Cell cell, bool isLive = false, FrontEndOptions? options = null, SampleFormat? format = null)
    {
        Recording recording = new()
        {
            Name = "rx",
            Format = format ?? SmallRun.Format,
            Channels = cell.Gains!.AccessPoints,
            IsLive = isLive,
            Open = () => isLive ? new ScriptedStream(bytes, _ => 10_000) : new MemoryStream(bytes),
        };
        using FramePipeline pipeline = new(recording, cell, new() { FrontEnd = options ?? new() }, new Notices(notices.Add));
        pipeline.Run(new PacketSink(cell, _ => { }));
        return pipeline.Summarize();
    }
}
