using Baseband.Formats;
using Baseband.Phy;
using Baseband.Pipeline;

namespace Baseband.Hosting;

/// <summary>Writes each frame's packets at once, and then its exports and timings.</summary>
internal sealed class ReplaySink : IFrameSink, IDisposable
{
    private readonly Stack<IDisposable> open = new();
    private readonly PacketLineWriter lines;
    private readonly ExportWriter? export;
    private readonly CsvWriter? timings;
    private readonly PacketSink? comparison;
    private readonly Progress progress;

    public ReplaySink(Cell cell, int accessPoints, ReplayFiles files, ExpectedPackets? expected, Progress progress, Session session)
    {
        this.progress = progress;
        comparison = expected is null ? null : new PacketSink(cell, expected.Compare);
        try
        {
            export = files.Export is null ? null : Keep(new ExportWriter(files.Export, cell, accessPoints));
            timings = files.Timings is null ? null : Keep(new CsvWriter(
                OutputFiles.Create(files.Timings),
                "frame", "status", "packets", "crc_failures", "latency_ms", "wait_ms", "work_ms", "read_ms", "front_end_ms", "receiver_ms",
                "output_ms"));
            lines = new PacketLineWriter(
                files.Packets is null ? session.Output : Keep(LinePipe.Create(files.Packets, session.Cancellation)), cell);
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <summary>Called once the first frame is written.</summary>
    public Action? OnFirstFrame { get; set; }

    public void Deliver(Frame frame) => lines.WriteFrame(frame);

    public void Record(Frame frame, in FrameReport report)
    {
        if (frame.IsValid)
        {
            comparison?.Deliver(frame);
            export?.WriteFrame(frame.Results);
        }
        else
        {
            export?.WriteSkippedFrame();
        }

        if (timings is not null)
        {
            timings.Add(frame.Number).Add(frame.IsValid ? "received" : frame.IsDropped ? "dropped" : "skipped");
            timings.Add(report.Packets).Add(report.CrcFailures);
            StageTimes stages = report.Stages;
            foreach (double milliseconds in (ReadOnlySpan<double>)
                [report.LatencyMs, report.WaitMs, report.WorkMs, stages.Read, stages.FrontEnd, stages.Receiver, stages.Output])
            {
                timings.Add(milliseconds, "F4");
            }

            timings.EndRow();
            timings.Flush();
        }

        OnFirstFrame?.Invoke();
        OnFirstFrame = null;
        progress.Advance();
    }

    /// <summary>Closes every file, even if one of them fails.</summary>
    public void Dispose()
    {
        if (open.TryPop(out IDisposable? file))
        {
            try
            {
                file.Dispose();
            }
            finally
            {
                Dispose();
            }
        }
    }

    private T Keep<T>(T file)
        where T : IDisposable
    {
        open.Push(file);
        return file;
    }
}
