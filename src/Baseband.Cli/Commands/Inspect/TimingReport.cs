using Baseband.Formats;
using Baseband.Phy;
using Baseband.Pipeline;

namespace Baseband.Cli;

/// <summary>Adds each channel's start and frequency offset to <c>inspect</c>'s report.</summary>
internal static class TimingReport
{
    /// <returns>Whether there are OFDM symbols.</returns>
    public static bool Add(Report report, Recording recording, OfdmSettings ofdm, Cell? cell)
    {
        if (ChannelSurvey.Run(ofdm, cell, recording) is not Survey survey)
        {
            report.Sections.Add(("timing", [new("timing", "no OFDM symbols were found at the start of the recording", ("found", false))]));
            return false;
        }

        IReadOnlyList<ChannelTiming> channels = survey.Channels;
        int[] Where(Func<ChannelTiming, bool> holds) => [.. Enumerable.Range(0, channels.Count).Where(n => holds(channels[n]))];
        (int[] late, int[] detuned) = (Where(channel => channel.IsStartApart), Where(channel => channel.IsOffsetApart));
        int[] unknown = Where(channel => channel.StartSample is null), apart = [.. late.Union(detuned).Order()];
        string what = survey.HasFrames ? "frame 0" : "a half subframe";
        string why = survey.HasFrames ? "" : cell is null ? "; finding the frames takes pilots" : "; the cell's pilots were not found";
        double error = survey.OffsetErrorHz;
        string doubt = !survey.HasFrames
            ? $", give or take a multiple of the spacing of {ofdm.SubcarrierSpacingHz} Hz, which no pilots confirmed"
            : (double.IsFinite(error) ? $", with a standard error of {error:F1} Hz" : "")
                + (Math.Abs(survey.OffsetHz) < 3 * error ? ", so there may be none" : "");
        report.Sections.Add(("timing", [
            new("start", $"{what} starts at sample {survey.StartSample:F1}{why}", ("found", true), ("frames_found", survey.HasFrames),
                ("start_sample", survey.StartSample)),
            new("offset", $"{survey.OffsetHz:+0.0;-0.0;0.0} Hz{doubt}", ("offset_hz", survey.OffsetHz),
                ("offset_error_hz", double.IsFinite(error) ? error : null), ("offset_confirmed", survey.HasFrames)),
            new("clock", $"{survey.ClockPpm:+0.0;-0.0;0.0} ppm", ("clock_ppm", survey.ClockPpm)),
            new(
                "out of step",
                (apart.Length == 0 ? "none" : SampleScreen.Describe(apart))
                    + (unknown.Length == 0 ? "" : $"; too weak to tell: {SampleScreen.Describe(unknown)}"),
                ("out_of_step", apart.Length)),
        ]));
        if (report.Columns.Count > 0)
        {
            report.Columns.Add(new("start", "start_sample", "F2", [.. channels.Select(channel => channel.StartSample)]));
            report.Columns.Add(new("offset Hz", "offset_hz", "F1", [.. channels.Select(channel => channel.OffsetHz)]));
            report.Columns.Add(new("out of step", "out_of_step", "F0",
                [.. channels.Select(channel => channel.IsStartApart || channel.IsOffsetApart ? 1 : (double?)0)]));
        }

        return true;
    }
}
