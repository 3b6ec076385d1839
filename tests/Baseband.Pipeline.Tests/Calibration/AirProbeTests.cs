using Baseband.Formats;
using Baseband.Phy;
using Baseband.Simulation;

namespace Baseband.Pipeline.Tests;

public sealed class AirProbeTests
{
    private static readonly Scenario Slots = Capture.Urban with { SpacingHz = 30000, BlockSubcarriers = 12, Symbols = 14 };

    [Theory]
    [InlineData(200, 0)]
    [InlineData(0, 1)]
    [InlineData(200, 1)]
    [InlineData(0, 0)]
    public void A_warning_names_just_the_key_that_is_missing(double offset, double delay)
    {
        Capture capture = Capture.Of(Slots with { UserOffsetHz = offset, PropagationDelay = delay }, frames: 4);

        string warnings = (capture with { Cell = capture.Cell with { UserOffsetHz = 0, MaxDelaySeconds = 0 } }).Run().Warnings;

        Assert.Equal(
            (offset > 0, delay > 0),
            (warnings.Contains("user_offset_hz", StringComparison.Ordinal), warnings.Contains("max_delay_s", StringComparison.Ordinal)));
        capture.Run().IsQuiet();
    }

    [Theory]
    [InlineData(ReceiverKind.AmpZf, 1)]
    [InlineData(ReceiverKind.Fast, 0)]
    public void A_receiver_that_cannot_use_a_key_says_so(ReceiverKind kind, int warnings)
    {
        List<Notice> notices = [];
        ReplayOptions options = new() { Receiver = new() { Kind = kind }, OnNotice = notices.Add };
        Cell cell = SmallRun.Short.Cell with { UserOffsetHz = 20 };

        Replay.FromStream(new MemoryStream(SmallRun.Short.Bytes), SmallRun.Format, cell, _ => { }, options);

        Assert.Equal(warnings, notices.Count(notice => notice.Message.Contains("user_offset_hz", StringComparison.Ordinal)));
    }

    [Fact]
    public void Auto_is_advised_only_where_it_is_not_in_use()
    {
        Capture capture = Capture.Of(Slots with { FrequencyOffsetHz = 150, PowerDbm = 0 }, frames: 8);
        Capture spread = Capture.Of(Slots with { UserOffsetHz = 200, PropagationDelay = 1 }, frames: 8);

        capture.Run().Warns("use `FindFrequencyOffset`");
        capture.Run(new() { FrequencyOffsetsHz = [150], StartSamples = [1] }).Warns("links are early by 0.", "`FindStart`");
        Reception reception = (spread with { Cell = spread.Cell with { UserOffsetHz = 0, MaxDelaySeconds = 0 } }).Run(Capture.Auto);
        Assert.DoesNotContain("auto", reception.Warns("max_delay_s").Warnings, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(5, 0, 0)]
    [InlineData(0, 200, 0)]
    [InlineData(0, 0, 200)]
    public void Strong_signals_that_stay_unexplained_are_not_taken_for_noise(int foreign, double offset, double doppler)
    {
        Capture capture =
            Capture.Of(Slots with { PowerDbm = 25, ForeignTransmitters = foreign, UserOffsetHz = offset, DopplerHz = doppler }, frames: 4);

        List<Notice> notices = (capture with { Cell = capture.Cell with { UserOffsetHz = 0 } }).Replay();

        Assert.DoesNotContain(notices, notice => notice.Message.Contains("noise_power", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData(-27, 0, 14)]
    [InlineData(16, 0, 14)]
    [InlineData(-12, 3, 14)]
    [InlineData(-12, 0, 3)]
    public void Weak_strong_foreign_and_short_signals_raise_no_alarm_and_allocate_nothing(double power, int foreign, int symbols)
    {
        ScenarioModel model = new(Slots with { PowerDbm = power, ForeignTransmitters = foreign, Symbols = symbols }, seed: 1);
        (BlockDraw draw, ImpairmentProbe probe) = (new(model), new(model.Cell, model.AccessPoints));
        IBlockReceiver receiver = BlockReceivers.Create(model.Cell, model.AccessPoints, new ReceiverOptions());
        BlockResult result = new(model.Cell, model.AccessPoints, detailed: false);
        (int allocating, int fitted, int findings) = (0, 0, 0);

        for (int block = 0; block < 100; block++)
        {
            draw.Next(block);
            receiver.Receive(draw.Job, result);
            long before = GC.GetAllocatedBytesForCurrentThread();
            probe.Measure(draw.Job, result);
            allocating += GC.GetAllocatedBytesForCurrentThread() > before ? 1 : 0;
            (fitted, findings) = (fitted + probe.Fit.Count, findings + probe.OffsetsHz.Length + probe.DelaysSeconds.Length);
        }

        Assert.InRange(fitted, 300, 1000);
        Assert.Equal(0, findings);

        // A collection that another test sets off moves this thread's count too.
        Assert.InRange(allocating, 0, 3);
    }
}
