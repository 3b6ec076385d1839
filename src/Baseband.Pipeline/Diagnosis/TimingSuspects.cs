using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>That the frames lie elsewhere in time or frequency: for all access points, for some, or by a little for each user.</summary>
internal static class TimingSuspects
{
    /// <summary>That a start or an offset which is given should have been searched for.</summary>
    public static Hypothesis[] Search(TrialSetup setup)
    {
        Hypothesis start = new(
            "start_sample",
            old => old with { Options = old.Options with { FindStart = true, StartSamples = [] } },
            trial => DescribeStart(trial, setup.Options.StartSamples.DefaultIfEmpty().Min()));
        Hypothesis offset = new(
            "frequency_offset_hz",
            old => old with { Options = old.Options with { FindFrequencyOffset = true, FrequencyOffsetsHz = [] } },
            DescribeOffset);
        FrontEndOptions options = setup.Options;
        return [.. options.FindStart ? [] : (Hypothesis[])[start], .. options.FindFrequencyOffset ? [] : (Hypothesis[])[offset]];
    }

    /// <summary>
    /// Options that search for nothing, with what the prefixes alone show in place of any search, or null if they show nothing.
    /// </summary>
    public static FrontEndOptions? Fixed(TrialSetup setup)
    {
        FrontEndOptions options = setup.Options;
        return !options.FindStart && !options.FindFrequencyOffset ? options
            : ChannelSurvey.Run(setup.Cell.Ofdm, null, setup.Excerpt.Recording) is not Survey survey ? null
            : new FrontEndOptions
            {
                StartSamples = options.FindStart ? Starts(survey) : options.StartSamples,
                FrequencyOffsetsHz = options.FindFrequencyOffset ? [survey.OffsetHz] : options.FrequencyOffsetsHz,
                RemoveDc = options.RemoveDc,
            };
    }

    public static IEnumerable<Hypothesis[]> Of(Trial trial, CancellationToken cancellation)
    {
        if (trial.Prefixes > 0 && SurveyOf(trial) is Survey survey && survey.Channels.Any(channel => channel.IsOffsetApart))
        {
            double[] offsets = [.. survey.Channels.Select(channel => Math.Round(channel.OffsetHz ?? survey.OffsetHz, 1))];
            int[] apart = [.. Enumerable.Range(0, offsets.Length).Where(n => survey.Channels[n].IsOffsetApart)];
            Hypothesis own = Hypothesis.Of(
                "frequency_offset_hz", offsets,
                $"the frequency is out of step at {SampleScreen.Describe(apart)}; give the radios one reference, or give "
                    + $"{Knob.Offset} a file with each one's offset",
                setup => setup with { Options = setup.Options with { FindFrequencyOffset = false, FrequencyOffsetsHz = offsets } });
            yield return [own];
            yield return [own, .. Search(trial.Setup).Where(search => search.Cause != own.Cause)];
        }

        if (!trial.Setup.Options.RemoveDc && trial.Blocks.All.Count > 0)
        {
            yield return [Hypothesis.Of("dc", null, $"a DC offset drowns the middle of the band; add {Knob.RemoveDc}", setup =>
                setup with { Options = setup.Options with { RemoveDc = true } })];
        }

        if (trial.Decodes || trial.HasPilots)
        {
            BlockBatch batch = new(
                [.. trial.Received.Select(block => block.Job)],
                [.. trial.Received.Select(_ => new BlockResult(trial.Cell, trial.Setup.Excerpt.Channels, detailed: false))],
                new ParallelOptions { MaxDegreeOfParallelism = 1, CancellationToken = cancellation });
            Cell wider = AirKeys.Fill(trial.Cell, trial.Cell with { UserOffsetHz = 0, MaxDelaySeconds = 0 }, batch.Sample(16));
            Hypothesis offset = Hypothesis.OfKey("user_offset_hz", wider.UserOffsetHz, "the transmitters' carriers differ", cell =>
                cell with { UserOffsetHz = wider.UserOffsetHz });
            Hypothesis delay = Hypothesis.OfKey("max_delay_s", wider.MaxDelaySeconds, "the transmitters' signals come late", cell =>
                cell with { MaxDelaySeconds = wider.MaxDelaySeconds });
            Hypothesis[] keys =
            [
                .. wider.UserOffsetHz > trial.Cell.UserOffsetHz ? [offset] : (Hypothesis[])[],
                .. wider.MaxDelaySeconds > trial.Cell.MaxDelaySeconds ? [delay] : (Hypothesis[])[],
            ];
            if (keys.Length > 0)
            {
                yield return keys;
            }
        }
    }

    private static Survey? SurveyOf(Trial trial) => ChannelSurvey.Run(trial.Cell.Ofdm, trial.Cell, trial.Setup.Excerpt.Recording);

    private static double[] Starts(Survey survey) => survey.Channels.Any(channel => channel.IsStartApart)
        ? [.. survey.Channels.Select(channel => Math.Round(channel.StartSample ?? survey.StartSample, 1))]
        : [survey.StartSample];

    private static Finding DescribeStart(Trial trial, double given)
    {
        long origin = trial.Setup.Excerpt.Origin;
        if (SurveyOf(trial) is Survey survey && Starts(survey) is { Length: > 1 } starts)
        {
            int[] apart = [.. Enumerable.Range(0, starts.Length).Where(n => survey.Channels[n].IsStartApart)];
            return new("start_sample", Array.ConvertAll(starts, start => start + origin),
                $"the start is out of step at {SampleScreen.Describe(apart)}; add {Knob.FindStart}, which finds each one's own");
        }

        double sample = Math.Max(Math.Round(trial.Blocks.StartSample, 1), 0) + origin;
        double moved = Math.IEEERemainder(trial.Blocks.StartSample - given, Excerpt.Period(trial.Cell));
        string fault = Math.Abs(moved) < trial.Cell.Ofdm.FftSize / 256.0
            ? "the frames start where they should, but then the sample clock drifts, or the radio drops samples"
            : $"a frame starts at sample {sample}, and not where one was expected";
        return new("start_sample", sample, $"{fault}; add {Knob.FindStart}");
    }

    private static Finding DescribeOffset(Trial trial)
    {
        double hertz = Math.Round(trial.Blocks.OffsetHz, 1);
        bool isFar = Math.Abs(hertz) > BandSearch.Reach(trial.Cell.Ofdm) * trial.Cell.Ofdm.SubcarrierSpacingHz;
        return new(
            "frequency_offset_hz", hertz, $"the signal lies {Math.Abs(hertz)} Hz {(hertz > 0 ? "above" : "below")} the cell's carrier"
            + $"{(isFar ? ", so the radio was tuned to another frequency" : "")}; add {Knob.FindOffset}");
    }
}
