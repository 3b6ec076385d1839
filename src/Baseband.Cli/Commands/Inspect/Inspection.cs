using Baseband.Formats;
using Baseband.Phy;
using Baseband.Pipeline;

namespace Baseband.Cli;

/// <summary>Measures a recording, tries it against a cell, and fills a report as far as it gets.</summary>
internal sealed class Inspection(Report report, Session session)
{
    private const int LiveSamples = 1 << 20, LiveBytes = 256 << 20, TrialFrames = 12;

    /// <summary>Describes a recording and measures its channels.</summary>
    /// <returns>The recording, or the part that was kept of a live one, which can be read again.</returns>
    public Recording Measure(Recording recording, long? mostSamples, OfdmSettings? ofdm)
    {
        Recording stored = recording.IsLive ? Capture(recording, mostSamples ?? LiveSamples) : recording;
        var meter = new ChannelMeter(stored);
        bool isWhole = false;
        try
        {
            if (recording.HasSamples)
            {
                Scan(stored, meter, mostSamples ?? long.MaxValue);
                isWhole = !recording.IsLive && (mostSamples is null || meter.Samples < mostSamples);
            }
        }
        finally
        {
            List<Fact> facts = Facts.Of(recording, recording.Samples ?? (isWhole ? meter.Samples : null), ofdm?.SampleRate);
            if (recording.HasHash && isWhole)
            {
                facts.Add(new("hash", "core:sha512 matches", ("hash_matches", true)));
            }

            if (recording.HasSamples)
            {
                string extent = $"{(isWhole ? "all" : "the first")} {Wording.Count(meter.Samples, "sample")}";
                facts.Add(new("measured", $"{extent}; 0 dB is a magnitude of 1", ("measured_samples", meter.Samples)));
            }

            report.Sections.Insert(0, ("recording", facts));
            report.Columns.AddRange(meter.Samples > 0 ? Facts.Of(meter.Levels) : []);
        }

        WarnOfLevels(recording.Name, meter.Samples > 0 ? meter.Levels : []);
        return stored;
    }

    /// <summary>Says whether a recording fits a cell, or just its numerology, and throws the reason if not.</summary>
    public void TryFit(Recording recording, OfdmSettings ofdm, Cell? cell, FrontEndOptions options)
    {
        int warnings = 0;
        var notices = new Notices(notice =>
        {
            warnings += notice.IsWarning ? 1 : 0;
            session.Tell(notice);
        });
        string? doubt = null;
        try
        {
            RecordingFit.Require(ofdm, cell?.Block.Symbols ?? 1, RecordingFiles.RequireReceivable(recording), options);
            if (cell is not null)
            {
                RecordingFit.RequireChannels(cell, recording);
                FormatLimits.RequireMemory(recording.Name, Frame.Bytes(cell, recording.Channels, detailed: false));
            }

            if (cell?.Gains is LinkGains gains)
            {
                report.Columns.AddRange(report.Columns.Count > 0
                    ? [Facts.ExpectedLevels(cell, gains, recording.GridSubcarriers is not null)]
                    : []);
                RunFrontEnd(cell, recording, options, notices);
            }

            if (recording.GridSubcarriers is null && !TimingReport.Add(report, recording, ofdm, cell))
            {
                doubt = "no OFDM symbols were found";
            }

            if (cell is not null)
            {
                Diagnosis diagnosis =
                    Diagnoser.Run(Excerpt.Find(recording, cell, options), cell, options, cancellation: session.Cancellation);
                (report.Diagnosis, report.Findings) = (diagnosis, diagnosis.Findings);
                doubt = diagnosis.Mended is { Decodes: true } trial && trial.Failed <= 2 * trial.Passed ? null : diagnosis.Limit;
            }
        }
        catch (BasebandException misfit)
        {
            report.Sections.Add(("fit", [new("fit", "no; see the error", ("fits", false), ("reason", misfit.Message))]));
            report.Findings = [new("refused", null, misfit.Message)];
            throw;
        }

        IReadOnlyList<Finding> findings = report.Findings ?? [];
        foreach (Finding finding in findings)
        {
            notices.Warn($"{recording.Name}: {finding.Remedy}");
        }

        string? reason = findings.Count > 0 ? string.Join(", ", findings.Select(finding => finding.Cause)) : doubt;
        string verdict = findings.Count > 0 ? $"no: {reason}"
            : doubt is not null ? $"not shown: {doubt}"
            : warnings == 0 ? "yes"
            : $"yes, but see the warning{(warnings > 1 ? "s" : "")}";
        report.Sections.Add(("fit", [
            new("fit", verdict, ("fits", reason is null), ("warnings", warnings), ("reason", reason)),
            .. findings.Select(finding => new Fact("fault", finding.Remedy)),
            .. report.Diagnosis is null ? [] : (Fact[])[Facts.Of(report.Diagnosis.Mended)],
        ]));
    }

    private void Scan(Recording recording, ChannelMeter meter, long mostSamples)
    {
        using Stream stream = recording.Open();
        long? total = recording.Samples is long samples ? Math.Min(samples, mostSamples) : null;
        using Progress progress = session.StartProgress("samples", total);
        while (meter.Read(stream, mostSamples))
        {
            progress.Report(meter.Samples);
            session.Cancellation.ThrowIfCancellationRequested();
        }
    }

    // On another thread, because nothing interrupts a read of a pipe.
    private Recording Capture(Recording live, long samples)
    {
        byte[] head = MemoryBudget.Stretch((int)(Math.Min(samples, LiveBytes / live.BytesPerInstant) * live.BytesPerInstant));
        int length = Task.Run(() =>
        {
            using Stream stream = live.Open();
            return stream.ReadAtLeast(head, head.Length, throwOnEndOfStream: false);
        }).WaitAsync(session.Cancellation).GetAwaiter().GetResult();
        MemoryStream Reopen() => new(head, 0, length, writable: false);
        return live with { IsLive = false, Samples = length / live.BytesPerInstant, Open = Reopen };
    }

    // The first frames are enough for the front end's warnings, such as of tuning, gaps and DC.
    private void RunFrontEnd(Cell cell, Recording recording, FrontEndOptions options, Notices notices)
    {
        using FrameReader reader = new(cell, recording, options, notices, session.Cancellation);
        Frame frame = new(cell, recording.Channels, detailed: false);
        while (reader.TryRead(frame) && frame.Number + 1 < TrialFrames)
        {
        }
    }

    private void WarnOfLevels(string name, ChannelLevel[] levels)
    {
        Warn(level => level.NotFinite > 0, "NaN or infinite samples");
        Warn(level => level is { Power: 0, NotFinite: 0 }, "only zeros");
        Warn(level => level.Clipped > 0, "clipped samples");

        void Warn(Predicate<ChannelLevel> isFaulty, string fault)
        {
            if (Enumerable.Range(0, levels.Length).Where(channel => isFaulty(levels[channel])).ToArray() is { Length: > 0 } channels)
            {
                session.Notices.Warn($"{name}: there are {fault} at {SampleScreen.Describe(channels)}");
            }
        }
    }
}
