using System.Runtime.ExceptionServices;
using Baseband.Formats;
using Baseband.Phy;
using Baseband.Pipeline;

namespace Baseband.Hosting;

/// <summary>What a replay did, and how that compares with what was sent, where that is known.</summary>
internal sealed record ReplayOutcome(ReplaySummary Summary, PacketTally? Tally)
{
    /// <summary>What became of the traffic, if the input is fronthaul.</summary>
    public FronthaulCounts? Fronthaul { get; init; }

    public override string ToString() =>
        $"{Wording.Count(Summary.Packets, "packet")} from {Wording.Count(Summary.Frames, "frame")} in {Summary.Seconds:F2} s"
        + (Tally is PacketTally tally ? $"; of {tally.Sent} sent, {tally.Lost} lost and {tally.Wrong} wrong" : "");
}

/// <summary>Runs the pipeline into files. However the run ends, they are left valid and the summary says how it ended.</summary>
/// <remarks>A run that fails leaves the files of an earlier one as they were.</remarks>
internal static class ReplayJob
{
    public static ReplayOutcome Run(
        Recording recording,
        Cell cell,
        ReplayOptions options,
        ReplayFiles files,
        Session session,
        Func<BlockWork, IBlockExecutor>? createExecutor = null)
    {
        // All that can refuse the run comes before the first output is opened, so a refusal costs no earlier result.
        using ExpectedPackets? expected = files.Expected is null ? null : new ExpectedPackets(files.Expected);
        using FramePipeline pipeline = new(
            recording, cell, options, session.Notices, detailed: files.Export is not null, createExecutor, session.Cancellation);
        session.Cancellation.ThrowIfCancellationRequested();
        FronthaulMetrics.Publish(options.Meter, recording);
        using SummaryFile? summaryFile = files.Summary is null ? null : new SummaryFile(files.Summary);
        using OutputSet outputs = new(keepsNewFiles: true);

        Exception? failure = null;
        using (Progress progress = session.StartProgress("frames", pipeline.ExpectedFrames, sharesOutput: files.Packets is null))
        using (ReplaySink sink = outputs.Collect(() => new ReplaySink(cell, recording.Channels, files, expected, progress, session)))
        {
            // A live run cannot be repeated, and others follow its files, so they take their places with its first frame.
            sink.OnFirstFrame = recording is { IsLive: true, IsRedirectedFile: false } ? outputs.Commit : null;
            Try(() => pipeline.Run(sink), ref failure);
            Try(sink.Dispose, ref failure);
        }

        ReplayOutcome outcome = new(pipeline.Summarize(), expected?.Finish(isComplete: failure is null))
        {
            Fronthaul = recording.Fronthaul?.Counts,
        };
        bool Replaces() => failure is null or OperationCanceledException || (recording.IsLive && outputs.IsCommitted);
        Try(() => summaryFile?.Write(outcome, options, failure, session.Notices, Replaces()), ref failure);
        Try(Replaces() ? outputs.Commit : outputs.Dispose, ref failure);
        if (failure is not null)
        {
            ExceptionDispatchInfo.Throw(failure);
        }

        return outcome;
    }

    /// <summary>
    /// Keeps the first fault, which is the cause of any later one. A fault does outrank a stop, since it means lost output.
    /// </summary>
    private static void Try(Action step, ref Exception? failure)
    {
        try
        {
            step();
        }
        catch (Exception exception)
        {
            failure = failure is null or OperationCanceledException ? exception : failure;
        }
    }
}
