using Baseband.Formats;
using Baseband.Simulation;

namespace Baseband.Pipeline.Tests;

/// <summary>Recordings whose symbols are so large that a search looks at the first few before it takes on the rest.</summary>
public sealed class WideSearchTests
{
    private static readonly Scenario Wide = Capture.Small with
    {
        AccessPoints = 64,
        SpacingHz = 30000,
        FftSize = 1024,
        Subcarriers = 48,
        BlockSubcarriers = 12,
        Symbols = 14,
    };

    [Theory]
    [InlineData(5, 0)]
    [InlineData(14, 700)]
    public void The_start_is_found_with_the_access_points_in_step_or_not(int symbols, int spread)
    {
        Scenario scenario = Wide with
        {
            Symbols = symbols,
            StartSample = 2345.6,
            StartSpreadSamples = spread,
            ClockPpm = -30,
            FrequencyOffsetHz = 41000,
        };

        Reception reception = Capture.Of(scenario, frames: 140 / symbols, "ci16_le").Run(Capture.Auto).Delivers(0.01);

        Assert.Equal(spread > 0, reception.Notes.Contains("put in step", StringComparison.Ordinal));
    }

    [Fact]
    public void A_recording_that_repeats_is_in_step_and_threads_that_share_the_search_lose_nothing()
    {
        Capture loop = Capture.Of(Wide, frames: 2, "ci16_le");
        (List<Heard> heard, List<Notice> notices) = ([], []);
        using FramePipeline pipeline = new(
            loop.With(loop.Bytes, repeats: 6).Recording, loop.Cell, new() { Threads = 3, FrontEnd = Capture.Auto }, new(notices.Add));

        pipeline.Run(new PacketSink(loop.Cell, SmallRun.Into(heard)));

        Assert.Equal(6 * loop.Sent.Count, heard.Count);
        Assert.All(heard, packet => Assert.Contains(packet with { Frame = packet.Frame % 2 }, loop.Sent));
        Assert.DoesNotContain(notices, notice => notice.Message.Contains("put in step", StringComparison.Ordinal));
    }
}
