using Baseband.Formats;
using Baseband.Phy;
using Baseband.Pipeline;

namespace Baseband.Hosting;

/// <summary>The files that have a row for each frame: the export and the timings, as far as they are wanted.</summary>
internal sealed class FrameRecords : IDisposable
{
    private readonly ExportWriter? export;
    private readonly CsvWriter? timings;

    public FrameRecords(Cell cell, int accessPoints, ReplayFiles files)
    {
        export = files.Export is null ? null : new ExportWriter(files.Export, cell, accessPoints);
        try
        {
            timings = files.Timings is null ? null : new CsvWriter(
                OutputFiles.Create(files.Timings),
                "frame", "status", "packets", "crc_failures", "latency_ms", "wait_ms", "work_ms", "read_ms", "front_end_ms", "receiver_ms",
                "output_ms");
        }
        catch
        {
            export?.Dispose();
            throw;
        }
    }

    public void Write(Frame frame, in FrameReport report)
    {
        if (frame.IsValid)
        {
            export?.WriteFrame(frame.Results);
        }
        else
        {
            export?.WriteSkippedFrame();
        }

        if (timings is not null)
        {
            timings.Add(frame.Number)
                .Add(frame.IsValid ? "received" : frame.IsDropped ? "dropped" : frame.Plan.IsDownlink ? "downlink" : "skipped");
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
    }

    /// <summary>Closes both, even if one of them fails.</summary>
    public void Dispose()
    {
        using (export)
        {
            timings?.Dispose();
        }
    }
}
