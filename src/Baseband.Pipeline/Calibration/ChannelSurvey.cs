using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>One channel's values for --start-sample and --frequency-offset-hz, or null where they could not be found.</summary>
/// <param name="StartSample">Where frame 0 starts.</param>
/// <param name="OffsetHz">How far above the carrier the signal lies.</param>
/// <param name="IsStartApart">Whether the start differs from most channels' by enough to matter, and by more than its error.</param>
/// <param name="IsOffsetApart">The same for the offset.</param>
internal readonly record struct ChannelTiming(double? StartSample, double? OffsetHz, bool IsStartApart, bool IsOffsetApart);

/// <summary>What a survey found.</summary>
/// <param name="Channels">Each channel's timing.</param>
/// <param name="HasFrames">
/// Whether the pilots were found. Otherwise the starts are those of a half subframe, and only the spectrum vouches for the offsets' whole
/// subcarriers.
/// </param>
/// <param name="ClockPpm">How fast the sample clock runs.</param>
/// <param name="StartSample">The median of the starts.</param>
/// <param name="OffsetHz">The median of the offsets.</param>
/// <param name="OffsetErrorHz">The standard error of that.</param>
/// <param name="IsOffCarrier">Whether the offset is large enough to matter, and larger than its error.</param>
internal sealed record Survey(
    IReadOnlyList<ChannelTiming> Channels, bool HasFrames, double ClockPpm, double StartSample, double OffsetHz, double OffsetErrorHz,
    bool IsOffCarrier);

/// <summary>Estimates each channel's own start and frequency offset, from the first part of a recording.</summary>
/// <remarks>The channels are put in step, the frames are found in all of them together, and each is measured against that.</remarks>
internal sealed class ChannelSurvey
{
    private const int UsualSymbols = 1400;
    private const long MostBytes = 256L << 20;

    private readonly OfdmSettings ofdm;
    private readonly Cell? cell;
    private readonly BlockShape block;
    private readonly StreamWindow stream;
    private readonly PrefixCorrelator correlator;
    private readonly double tuning;
    private readonly int[] all;
    private readonly ChannelAligner aligner;

    private ChannelSurvey(OfdmSettings ofdm, Cell? cell, Recording recording)
    {
        (this.ofdm, this.cell, block) = (ofdm, cell, cell?.Block ?? new BlockShape(1, 14));
        long samples = Math.Min(ofdm.SymbolStart(Math.Max(UsualSymbols, 3 * block.Symbols)), recording.Samples ?? long.MaxValue);
        byte[] bytes = MemoryBudget.Stretch((int)Math.Min(samples * recording.BytesPerInstant, MostBytes));
        using Stream source = recording.Open();
        stream = new StreamWindow(recording, bytes.AsMemory(0, source.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false)));
        all = [.. Enumerable.Range(0, recording.Channels)];
        (correlator, tuning) =
            (PrefixCorrelator.Create(ofdm, stream.Layout), RecordingFit.Tuning(ofdm, recording, new Notices(null)) / ofdm.SampleRate);
        aligner = new(new(ofdm, stream.Layout, new Mixer([.. all.Select(_ => tuning)]), [], []), block, stream, correlator);
    }

    private double SymbolSamples => ofdm.SymbolSeconds * ofdm.SampleRate;

    /// <summary>
    /// Surveys a recording of time-domain samples that fits the numerology. It gives null if no channel has OFDM symbols.
    /// </summary>
    public static Survey? Run(OfdmSettings ofdm, Cell? cell, Recording recording) => new ChannelSurvey(ofdm, cell, recording).Run();

    private Survey? Run()
    {
        // A long gap ends the survey, which would otherwise search through it.
        long end = Math.Min(stream.End, stream.StreamPosition(stream.End) * 4);
        if (!aligner.Run(0, end))
        {
            return null;
        }

        (SymbolClock clock, long frame, bool hasFrames) = FindFrames(Math.Min(end, aligner.Aligned().End));
        if (frame < 0)
        {
            return null;
        }

        int symbols = (int)((Math.Min(end, aligner.Aligned().End) - clock.Position(frame)) / SymbolSamples);
        long first = StartSearch.FirstAfter(clock, 0);
        aligner.Measure(clock, first, (int)(frame - first) + symbols);
        double[] variances = RefineOffsets(clock, frame, hasFrames ? Math.Clamp(symbols, 0, UsualSymbols) : 0);
        double origin = FirstStart(clock, frame, hasFrames);
        double?[] starts =
            [.. all.Select(n => !aligner.IsPlaced[n] ? null : origin + Math.Round(aligner.Delays[n]) + aligner.Readings[n]?.Lateness)];
        double?[] hertz =
            [.. all.Select(n => aligner.Readings[n] is null ? (double?)null : (aligner.Offsets[n] - tuning) * ofdm.SampleRate)];
        return Judge(starts, hertz, variances, hasFrames, clock.Rate);
    }

    /// <summary>Compares the channels over short pieces of a frame, and then over long ones.</summary>
    /// <returns>The variance of each offset, in radians a symbol, squared.</returns>
    private double[] RefineOffsets(SymbolClock clock, long frame, int symbols)
    {
        double toRadians = 2 * Math.PI * SymbolSamples;
        double[] variances =
            [.. aligner.Readings.Select(reading => (reading?.OffsetVariance ?? double.PositiveInfinity) * toRadians * toRadians)];
        foreach (int length in ((int[])[7, 35]).Select(most => Math.Min(most, block.Symbols / 2)).Distinct())
        {
            if (length > 0 && symbols > 0 && variances.Any(double.IsFinite))
            {
                double[] steps =
                    new ChannelComparer(aligner.Aligned(), aligner.Setup(), clock, frame, symbols, block).RefineOffsets(variances, length);
                Array.ForEach(all, n => aligner.Offsets[n] += steps[n] / toRadians);
            }
        }

        return variances;
    }

    /// <summary>F/128 samples, or a quarter of a radian over a frame, is about where packets begin to be lost.</summary>
    /// <remarks>An offset so rough that it would do more harm than the median is withheld, unless it plainly differs.</remarks>
    private Survey Judge(double?[] starts, double?[] hertz, double[] variances, bool hasFrames, double rate)
    {
        double usualStart = ChannelAligner.Median(starts.OfType<double>()), usualHertz = ChannelAligner.Median(hertz.OfType<double>());
        bool Matters(double? offset, double variance) =>
            offset is double value
                && 2 * Math.PI * Math.Abs(value) * ofdm.SymbolSeconds > (0.25 / block.Symbols) + (4 * Math.Sqrt(variance));
        ChannelTiming Timing(int n) => new(
            starts[n] is double start ? Math.Max(start, 0) : null,
            Matters(hertz[n] - usualHertz, variances[n]) || Math.Sqrt(variances[n]) * block.Symbols < 0.5 ? hertz[n] : null,
            starts[n] is double own
                && Math.Abs(own - usualStart) > (ofdm.FftSize / 128.0) + (2 * Math.Sqrt(aligner.Readings[n]!.Value.LatenessVariance)),
            Matters(hertz[n] - usualHertz, variances[n]));

        double common = Math.Pow(2 * Math.PI * SymbolSamples, 2) / aligner.Readings.Sum(reading => 1 / reading?.OffsetVariance ?? 0);
        double errorHertz = Math.Sqrt(common) / (2 * Math.PI * ofdm.SymbolSeconds);
        return new(
            [.. all.Select(Timing)], hasFrames, rate * 1e6, Math.Max(usualStart, 0), usualHertz, errorHertz, Matters(usualHertz, common));
    }

    /// <returns>
    /// The clock of the channels in step, and a symbol that starts a frame or else a half subframe, or -1 if there is none.
    /// </returns>
    private (SymbolClock Clock, long Symbol, bool HasFrames) FindFrames(long end)
    {
        DemodulatorSetup setup = aligner.Setup();
        PrefixTracker tracker = new(correlator, setup.Mixer, followsClock: true);
        foreach (Cell? known in cell is null ? [null] : (Cell?[])[cell, null])
        {
            StartFinding finding =
                new StartSearch(known, setup, correlator, steersMixer: true).Run(aligner.Aligned(), tracker, 0, end, 0, canGrow: false);
            if (finding.Outcome == StartOutcome.Found)
            {
                Array.ForEach(all, n => aligner.Offsets[n] += Math.Round(finding.Offset * ofdm.FftSize) / ofdm.FftSize);
                return (tracker.Clock(finding.Symbol, 0), finding.Symbol, known is not null);
            }
        }

        return (default, -1, false);
    }

    /// <summary>The first whole frame that starts a subframe, as --start-sample takes it.</summary>
    private double FirstStart(SymbolClock clock, long frame, bool hasFrames)
    {
        while (hasFrames && frame % ofdm.SymbolsPerSubframe != 0)
        {
            frame += block.Symbols;
        }

        return clock.Position(frame);
    }
}
