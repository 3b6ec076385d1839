using Baseband.Formats;
using Baseband.Phy;
using Baseband.Pipeline;

namespace Baseband.Hosting;

/// <summary>The file of <c>--summary</c>.</summary>
internal sealed class SummaryFile : IDisposable
{
    private readonly OutputSet draft = new();
    private readonly Stream output;
    private readonly bool isNew;

    /// <summary>Opens the file beside its place, so that a wrong path shows before a long run rather than after it.</summary>
    public SummaryFile(string path) => (isNew, output) = (!Path.Exists(path), draft.Collect(() => OutputFiles.Create(path)));

    /// <summary>Writes the summary. It takes the place of an earlier one only if the run's other outputs did.</summary>
    public void Write(ReplayOutcome outcome, ReplayOptions options, Exception? failure, Notices notices, bool replaces)
    {
        output.Write(Describe(outcome, options, failure, notices));
        if (isNew || replaces)
        {
            draft.Commit();
        }
    }

    public void Dispose()
    {
        output.Dispose();
        draft.Dispose();
    }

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

        if (outcome.Fronthaul is FronthaulCounts counts)
        {
            json.WriteNumber("downlink_frames", summary.DownlinkFrames);
            json.WriteStartObject(FronthaulKeys.Key);
            Array.ForEach(counts.All, count => json.WriteNumber(count.Key, count.Value));
            json.WriteEndObject();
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
