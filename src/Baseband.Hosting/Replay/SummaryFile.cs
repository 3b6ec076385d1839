using Baseband.Formats;
using Baseband.Phy;
using Baseband.Pipeline;

namespace Baseband.Hosting;

/// <summary>The file of <c>--summary</c>.</summary>
internal sealed class SummaryFile : IDisposable
{
    private readonly string path;
    private readonly Stream? existing;

    /// <summary>Tries the path, so that a wrong one shows before a long run rather than after it.</summary>
    public SummaryFile(string path)
    {
        bool isNew = !Path.Exists(path);
        (this.path, existing) = (path, OutputFiles.Create(path));

        // An empty file is no JSON, so a new one appears only with its content.
        if (isNew)
        {
            existing.Dispose();
            existing = null;
            File.Delete(path);
        }
    }

    public void Write(ReplayOutcome outcome, ReplayOptions options, Exception? failure, Notices notices)
    {
        using Stream output = existing ?? OutputFiles.Create(path);
        try
        {
            output.Write(Describe(outcome, options, failure, notices));
        }
        catch (BasebandException) when (existing is null)
        {
            File.Delete(path);
            throw;
        }
    }

    public void Dispose() => existing?.Dispose();

    private static byte[] Describe(
        ReplayOutcome outcome, ReplayOptions options, Exception? failure, Notices notices) => JsonReport.Build(json =>
    {
        ReplaySummary summary = outcome.Summary;
        json.WriteString("status", failure switch { null => "done", OperationCanceledException => "stopped", _ => "failed" });
        json.WriteString("receiver", Names.Receivers.Of(options.Receiver.Kind));
        json.WriteNumber("threads", options.Threads);
        json.WriteNumber("frames", summary.Frames);
        json.WriteNumber("skipped_frames", summary.SkippedFrames);
        json.WriteNumber("dropped_frames", summary.DroppedFrames);
        json.WriteNumber("packets", summary.Packets);
        json.WriteNumber("crc_failures", summary.CrcFailures);
        if (outcome.Tally is PacketTally tally)
        {
            json.WriteNumber("sent", tally.Sent);
            json.WriteNumber("lost", tally.Lost);
            json.WriteNumber("wrong", tally.Wrong);
        }

        json.WriteFigure("unexplained_power", summary.UnexplainedPower);
        json.WriteFigure("mean_rounds", summary.MeanRounds);
        json.WriteFigure("seconds", summary.Seconds);
        json.WriteFigure("signal_seconds", summary.SignalSeconds);
        json.WriteLatency(summary, options.Deadline);
        json.WriteStages(summary);
        json.WriteNumber("allocated_bytes", GC.GetTotalAllocatedBytes(precise: true));
        json.WriteStartObject("warnings");
        foreach ((string kind, long count) in notices.Counts())
        {
            json.WriteNumber(kind, count);
        }

        json.WriteEndObject();
    });
}
