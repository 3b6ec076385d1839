using System.Runtime.InteropServices;
using Baseband.Simulation;

namespace Baseband.Pipeline.Tests;

public sealed class ChannelSurveyTests
{
    [Theory]
    [InlineData(15000, 1, 140)]
    [InlineData(60000, 4, 21)]
    public void Each_channel_gets_the_start_and_offset_that_receive_it(int spacing, int width, int symbols)
    {
        Scenario scenario = Capture.Urban with
        {
            SpacingHz = spacing,
            BlockSubcarriers = width,
            Symbols = symbols,
            PowerDbm = -5,
            StartSample = 300,
            StartSpreadSamples = 700,
            OffsetSpreadHz = 2000,
        };
        Capture capture = Capture.Of(scenario, frames: 560 / symbols, "ci16_le");

        Survey survey = ChannelSurvey.Run(capture.Cell.Ofdm, capture.Cell, capture.Recording)!;

        double[] starts = [.. survey.Channels.Select(channel => channel.StartSample!.Value)];
        Assert.All(starts.Zip(capture.Source.StartSamples), pair => Assert.Equal(pair.Second, pair.First, 0.5));
        capture.Run(new() { StartSamples = starts, FrequencyOffsetsHz = [.. survey.Channels.Select(channel => channel.OffsetHz!.Value)] })
            .Delivers(0.02);
    }

    [Fact]
    public void Only_the_channels_out_of_step_are_named()
    {
        Capture capture = Capture.Of(Capture.Urban, frames: 3);
        float[] parts = MemoryMarshal.Cast<byte, float>(capture.Bytes).ToArray();
        int at = -1;
        Capture spoilt = capture.Map((sample, channel, part) =>
            ++at >= 0 && channel is 3 or 17 ? parts[Math.Max(0, at - (2 * 25 * 137))] : channel == 9 ? 0 : part);

        Survey survey = ChannelSurvey.Run(capture.Cell.Ofdm, capture.Cell, spoilt.Recording)!;

        Assert.Equal([3, 17], Enumerable.Range(0, 25).Where(n => survey.Channels[n].IsStartApart || survey.Channels[n].IsOffsetApart));
        Assert.Equal(137, survey.Channels[17].StartSample!.Value, 0.5);
        Assert.Equal(default, survey.Channels[9]);
        Assert.False(survey.IsOffCarrier);
    }

    [Fact]
    public void The_offset_of_a_short_recording_comes_with_its_error()
    {
        double[] deviations = [.. Enumerable.Range(1, 12).Select(seed =>
        {
            Capture capture = Capture.Of(Capture.Small, frames: 6, seed: seed);
            Survey survey = ChannelSurvey.Run(capture.Cell.Ofdm, capture.Cell, capture.Recording)!;
            Assert.False(survey.IsOffCarrier);
            return survey.OffsetHz / survey.OffsetErrorHz;
        })];

        Assert.InRange(Math.Sqrt(deviations.Average(deviation => deviation * deviation)), 0.4, 1.8);
    }

    [Fact]
    public void Noise_alone_and_a_few_samples_give_nothing()
    {
        Capture capture = Capture.Of(Capture.Small with { ActiveUsers = 0, AssumedActivity = 0.3 }, frames: 10);

        Assert.Null(ChannelSurvey.Run(capture.Cell.Ofdm, capture.Cell, capture.Recording));
        Assert.Null(ChannelSurvey.Run(capture.Cell.Ofdm, null, capture.With(capture.Bytes[..1000]).Recording));
    }
}
