using System.Diagnostics;
using Baseband.Formats;
using Baseband.Phy;
using Baseband.Pipeline;

namespace Baseband.Cli;

/// <summary>A cell as the service runs it.</summary>
/// <param name="Cell">The cell. Where gains are learnt, its own are only a start.</param>
/// <param name="Learner">Learns them, if that is wanted.</param>
internal sealed record ServedCell(Cell Cell, GainLearner? Learner);

/// <summary>Takes the frames of every stream and cell. No output that fails can end the service.</summary>
internal sealed class ServiceSink : IFrameSink, IDisposable
{
    private readonly ServiceInput input;
    private readonly ReplayFiles files;
    private readonly Notices notices;
    private volatile ServedCell served;
    private PacketLineWriter lines;
    private FrameRecords? records;
    private ExpectedPackets? expected;
    private PacketSink? comparison;
    private HostClock clock = new();
    private DateTime utc;

    public ServiceSink(ServedCell served, ServiceInput input, ReplayFiles files, Session session)
    {
        (this.served, this.input, this.files, notices) = (served, input, files, session.Notices);
        Watch = new CellWatch(served.Cell, input.Recording.Channels, served.Learner is not null, notices);
        BeginStream();

        // The files take the places of earlier ones only once all are open.
        using OutputSet outputs = new(keepsNewFiles: true);
        records = outputs.Collect(() => new FrameRecords(served.Cell, input.Recording.Channels, files));
        Outlet = PacketOutlet.Open(files.Packets, session);
        lines = new PacketLineWriter(Outlet.Lines, served.Cell);
        outputs.Commit();
    }

    /// <summary>The cell of the frames that come out now.</summary>
    public ServedCell Served => served;

    public CellWatch Watch { get; }

    public PacketOutlet Outlet { get; }

    /// <summary>How the streams that have ended compare with what each was expected to hold.</summary>
    public PacketTally? Tally { get; private set; }

    /// <summary>Call it between the last frame of one cell and the first of the next.</summary>
    public void Use(ServedCell next)
    {
        (served, lines) = (next, new PacketLineWriter(Outlet.Lines, next.Cell));
        comparison = expected is null ? null : new PacketSink(next.Cell, expected.Compare);
        Watch.ChangeCell(next.Cell);
    }

    public void BeginStream()
    {
        clock = new HostClock();
        expected = files.Expected is null ? null : new ExpectedPackets(files.Expected);
        comparison = expected is null ? null : new PacketSink(served.Cell, expected.Compare);
    }

    public void EndStream()
    {
        if (expected?.Finish(isComplete: false) is PacketTally tally)
        {
            PacketTally before = Tally ?? default;
            Tally = new(before.Sent + tally.Sent, before.Delivered + tally.Delivered, before.Wrong + tally.Wrong);
            expected.Dispose();
        }

        (expected, comparison) = (null, null);
    }

    public void Deliver(Frame frame)
    {
        utc = frame.StartUtc
            ?? clock.StartOf(DateTime.UtcNow - Stopwatch.GetElapsedTime(frame.Clock.ArrivedAt), frame.StartSeconds, frame.EndSeconds);
        lines.Stamp(input.Streams - 1, utc);
        lines.WriteFrame(frame);
    }

    public void Record(Frame frame, in FrameReport report)
    {
        if (frame.IsValid)
        {
            comparison?.Deliver(frame);
            Watch.Observe(frame, utc);
        }

        served.Learner?.Observe(frame);
        try
        {
            records?.Write(frame, report);
        }
        catch (BasebandException fault)
        {
            notices.Warn($"{fault.Message}; the export and the timings end here, and the packets go on");
            CloseRecords();
        }
    }

    public void Dispose()
    {
        expected?.Dispose();
        CloseRecords();
        Outlet.Dispose();
    }

    private void CloseRecords()
    {
        try
        {
            Interlocked.Exchange(ref records, null)?.Dispose();
        }
        catch (BasebandException fault)
        {
            notices.Warn(fault.Message);
        }
    }
}
