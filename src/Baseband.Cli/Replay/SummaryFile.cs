using Baseband.Formats;
using Baseband.Phy;
using Baseband.Pipeline;

namespace Baseband.Cli;

/// <summary>The file of <c>--summary</c>. It is opened first, so that a wrong path shows before a long run rather than after it.</summary>
internal sealed class SummaryFile(string path) : IDisposable
{
    private readonly bool isNew = !Path.Exists(path);
    private readonly Stream output = OutputFiles.Create(path);
    private bool isWritten;

    public void Write(ReplayOutcome outcome, ReplayOptions options, Exception? failure, Notices notices)
    {
        ReplaySummary summary = outcome.Summary;
        output.Write(JsonReport.Build(json =>
        {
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
        }));
        isWritten = true;
    }

    /// <summary>An empty file is no JSON, so one that we made and could not fill is taken away again.</summary>
    public void Dispose()
    {
        output.Dispose();
        if (isNew && !isWritten)
        {
            File.Delete(path);
        }
    }
}
