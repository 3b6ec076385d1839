using Baseband.Formats;
using Baseband.Phy;
using Baseband.Pipeline;

namespace Baseband.Hosting;

/// <summary>Writes each frame's packets at once, and then its exports and timings.</summary>
internal sealed class ReplaySink : IFrameSink, IDisposable
{
    private readonly FrameRecords records;
    private readonly Stream? file;
    private readonly PacketLineWriter lines;
    private readonly PacketSink? comparison;
    private readonly Progress progress;

    public ReplaySink(Cell cell, int accessPoints, ReplayFiles files, ExpectedPackets? expected, Progress progress, Session session)
    {
        this.progress = progress;
        comparison = expected is null ? null : new PacketSink(cell, expected.Compare);
        records = new FrameRecords(cell, accessPoints, files);
        try
        {
            file = files.Packets is null ? null : LinePipe.Create(files.Packets, session.Cancellation);
            lines = new PacketLineWriter(file ?? session.Output, cell);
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
        }

        records.Write(frame, report);
        OnFirstFrame?.Invoke();
        OnFirstFrame = null;
        progress.Advance();
    }

    /// <summary>Closes every file, even if one of them fails.</summary>
    public void Dispose()
    {
        using (records)
        {
            file?.Dispose();
        }
    }
}
