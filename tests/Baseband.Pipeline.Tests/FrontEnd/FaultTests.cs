using System.Runtime.InteropServices;
using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Pipeline.Tests;

/// <summary>Samples that are spoilt, and recordings that do not fit their cell.</summary>
public sealed class FaultTests
{
    private const int Frame = 3840;
    private static readonly Capture Clean = Capture.Of(Capture.Small, frames: 4);

    [Fact]
    public void A_clean_recording_gives_every_packet_and_no_notice()
    {
        Assert.Empty(Clean.Run().Delivers().Notices);
        Assert.Empty(Clean.AsGrid().Run().Delivers().Notices);
    }

    [Theory]
    [InlineData(Frame + 100, 777, new[] { true, false, true, true })]
    [InlineData(Frame + 1, 1, new[] { true, false, true, true })]
    [InlineData(Frame, Frame, new[] { true, false, true, true })]
    [InlineData(0, Frame + 5, new[] { false, false, true, true })]
    [InlineData(Frame - 1, Frame + 2, new[] { false, false, false, true })]
    public void Frames_that_touch_a_gap_are_skipped_and_later_ones_keep_their_numbers(int first, int count, bool[] valid)
    {
        Capture cut = Clean.Without(first, count);

        Reception reception = (cut with { Recording = cut.Recording with { Gaps = [new(first, count)] } }).Run();

        Assert.Equal(valid, reception.Frames.Select(frame => frame.IsValid));
        reception.Delivers(isWanted: packet => valid[packet.Frame]).Warns($"{count} {(count == 1 ? "sample was" : "samples were")} lost");
    }

    [Fact]
    public void Frames_that_the_search_for_the_start_passes_over_are_told_of()
    {
        Capture capture = Capture.Of(Capture.Small, frames: 12);

        Assert.Contains("passed over", capture.Without((2 * Frame) + 10, 777).Run(Capture.Auto).Notes, StringComparison.Ordinal);
        Assert.DoesNotContain("passed over", capture.Without(0, 777).Run(Capture.Auto).Notes, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(float.NaN, "NaN")]
    [InlineData(float.NegativeInfinity, "infinite")]
    [InlineData(3e38f, "too large")]
    [InlineData(1e9f, "too large")]
    public void One_wild_sample_costs_only_its_access_point_for_that_frame(float value, string word)
    {
        Reception reception = Clean.Map((sample, channel, part) => sample == Frame + 60 && channel == 4 ? value : part).Run();

        reception.Delivers().Warns("frame 1", word, "access point 4");
        Assert.Equal([false, true, false, false], reception.Frames.Select(frame => float.IsPositiveInfinity(frame.Noise[4])));
    }

    [Fact]
    public void A_nan_outside_the_fft_windows_is_named_and_costs_nothing()
    {
        Reception reception = Clean.Map((sample, channel, part) => sample == Frame && channel == 10 ? float.NaN : part).Run();

        Assert.All(
            reception.Delivers().Warns("frame 1", "NaN", "access point 10").Frames, frame => Assert.True(frame.Noise.All(float.IsFinite)));
    }

    [Fact]
    public void A_frame_with_no_usable_access_point_is_skipped() => Assert.Equal(
        [false, true, true, true],
        Clean.Map((sample, _, part) => sample < 300 ? float.NaN : part).Run().Delivers(0.25).Warns("skipped")
            .Frames.Select(frame => frame.IsValid));

    [Fact]
    public void A_dead_access_point_is_named_once_and_counted()
    {
        Capture dead = Clean.Map((_, channel, part) => channel == 2 ? 0 : part);

        foreach (Capture capture in (Capture[])[dead, dead with { Cell = dead.Cell with { NoisePower = [] } }])
        {
            Assert.Equal(2, capture.Run().Delivers().Warns("dead", "access point 2,", "4 frames with dead").Notices.Count);
        }
    }

    [Theory]
    [InlineData("ci16_le", 0x7F)]
    [InlineData("ci8", 0x80)]
    [InlineData("cu8", 0xFF)]
    public void Clipping_is_named(string format, byte rail)
    {
        Capture capture = Capture.Of(Capture.Small, frames: 1, format);
        capture.Run().IsQuiet();
        int part = capture.Recording.Format.BytesPerPart, at = ((50 * capture.Channels) + 3) * 2 * part;
        capture.Bytes[at] = 0xFF;
        capture.Bytes[at + part - 1] = rail;

        capture.Run().Delivers(0.2).Warns("clipped", "access point 3;");
    }

    [Theory]
    [InlineData(2047, true)]
    [InlineData(2300, false)]
    public void A_right_aligned_converter_that_clips_is_named(int limit, bool isNamed)
    {
        Capture capture = Capture.Of(Capture.Small, frames: 4, "ci16_le");
        foreach (ref short part in MemoryMarshal.Cast<byte, short>(capture.Bytes.AsSpan()))
        {
            part = (short)Math.Clamp((int)part, -limit - 1, limit);
        }

        Assert.Equal(isNamed, capture.Run(visit: _ => { }).Warnings.Contains("clipped", StringComparison.Ordinal));
    }

    [Fact]
    public void An_access_point_that_clips_hard_does_not_spoil_the_others()
    {
        Capture capture = Capture.Of(Capture.Small, frames: 4, "ci16_le");
        Span<short> parts = MemoryMarshal.Cast<byte, short>(capture.Bytes.AsSpan());
        for (int i = 0; i < parts.Length; i++)
        {
            parts[i] = i / 2 % capture.Channels == 3 ? short.CreateSaturating(40 * parts[i]) : parts[i];
        }

        capture.Run().Delivers().Warns("clipped", "access point 3;");
    }

    [Theory]
    [InlineData((Frame * 88) + 3, "0 samples and 3 bytes were left over after 1 whole frame")]
    [InlineData((Frame + 100) * 88, "100 samples were left over")]
    [InlineData(100 * 88, "no whole frame")]
    [InlineData(0, "no whole frame")]
    public void What_is_left_over_is_told(int bytes, string words) => Clean.With(Clean.Bytes[..bytes]).Run().Warns(words);

    [Fact]
    public void A_recording_that_cannot_fit_is_refused_with_both_figures()
    {
        static void Refuses(Recording recording, FrontEndOptions options, params string[] words)
        {
            string message =
                Assert.Throws<BasebandException>(() => new FrameReader(Clean.Cell, recording, options, new Notices(null))).Message;
            Assert.All(words, word => Assert.Contains(word, message, StringComparison.Ordinal));
        }

        Recording good = Clean.Recording;
        Refuses(good with { Channels = 10 }, new(), "10 channels", "11 access points");
        Refuses(good with { SampleRate = 2.56e6 }, new(), "2.56 MHz", "1.92 MHz", "3.84, 5.76");
        Refuses(good with { SampleRate = 7.68e6 }, new(), "fft_size to 512");
        Refuses(good with { Format = SampleFormat.Parse("rf32_le") }, new(), "complex");
        Refuses(good with { GridSubcarriers = 11 }, new(), "11 subcarriers", "12");
        Refuses(good with { GridSubcarriers = 12 }, Capture.Auto, "demodulated already");
        Refuses(good with { Gaps = [new(5, 1L << 40)] }, new(), "core:global_index");
        Refuses(good, new() { StartSamples = [1, 2] }, "2 values", "11 access points");
        Refuses(good, new() { StartSamples = [double.NaN] }, "StartSamples");
        Refuses(good, new() { FrequencyOffsetsHz = [1e6] }, "960000");
    }
}
