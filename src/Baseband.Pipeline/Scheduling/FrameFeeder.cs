using System.Buffers;
using System.Diagnostics;
using System.IO.Pipelines;
using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Pipeline;

internal enum FillOutcome
{
    /// <summary>The frame is whole.</summary>
    Whole,

    /// <summary>The rest of the frame has not come yet, or is not due yet.</summary>
    Starved,

    /// <summary>No frame is left.</summary>
    Ended,
}

/// <summary>
/// Takes bytes from the source's pipe through the front end into frames, and never waits for them. One thread at a time fills.
/// </summary>
internal sealed class FrameFeeder : IDisposable
{
    private readonly IFrontEnd frontEnd;
    private readonly ByteSource source;
    private readonly SampleClock samples;
    private readonly Queue<(double From, double To)> droppedSeconds = new();
    private readonly long mostLateTicks = long.MaxValue;
    private volatile bool isStopped;
    private long consumed, droppedSamples, framesLeft;

    public FrameFeeder(Recording recording, Cell cell, ReplayOptions options, Notices notices, WorkSignal signal)
    {
        frontEnd = FrontEnds.Create(cell, recording, options.FrontEnd, notices);
        samples = new SampleClock(recording, cell);
        bool drops = options.OnOverload == OverloadPolicy.Drop, canWait = !recording.IsLive || recording.IsRedirectedFile;

        // A source that cannot wait gets room to ride out a hiccup. One that can needs only enough to be read while we compute.
        double slackSeconds = drops ? Math.Max(8 * cell.FrameSeconds, 0.05) : 2 * cell.FrameSeconds;
        long slack = Math.Clamp(samples.BytesIn(slackSeconds), 2 * SegmentPool.SegmentBytes, drops ? 1L << 30 : 1L << 26);
        source = recording.IsLive
            ? new LiveSource(recording, frontEnd.LookAheadBytes, slack, drops && !canWait, signal)
            : new StoredSource(recording, frontEnd.LookAheadBytes);
        BufferBytes = SegmentPool.BytesToHold(frontEnd.LookAheadBytes + (recording.IsLive ? slack : 0));
        Pacer = options.Pace == Pace.RealTime ? new Pacer(samples, recording.Gaps, cell.FrameSeconds) : null;
        framesLeft = options.FrameLimit ?? long.MaxValue;
        double? seconds = (recording.Samples + recording.Gaps.Sum(gap => gap.Length)) / samples.Rate;
        ExpectedFrames = seconds is null ? options.FrameLimit : Math.Min(framesLeft, (long)((seconds.Value / cell.FrameSeconds) + 1e-3));
        if (drops && canWait && Pacer is not null)
        {
            mostLateTicks = (long)((slackSeconds + (frontEnd.LookAheadBytes / (double)samples.BytesIn(1))) * Stopwatch.Frequency);
        }
        else if (drops && canWait)
        {
            notices.Note($"{recording.Name} can wait, so no frame will be dropped; with --pace realtime it acts as a source that cannot");
        }
    }

    public Pacer? Pacer { get; }

    /// <summary>The most memory that unconsumed input takes.</summary>
    public long BufferBytes { get; }

    public long? ExpectedFrames { get; }

    /// <summary>Bytes that were read, and that the front end has not consumed.</summary>
    public long BacklogBytes => source.BacklogBytes;

    public void Start() => source.Start();

    /// <summary>Reads no more. The bytes already read still make frames.</summary>
    public void Stop()
    {
        source.Stop();
        isStopped = true;
    }

    /// <summary>Goes on filling a frame: the same one in each call, until it is whole.</summary>
    public FillOutcome Fill(Frame frame)
    {
        while (framesLeft > 0)
        {
            // Read before the pipe, so that the bytes and gaps which came before a fault or a stop are all seen first.
            (Exception? fault, bool wasStopped) = (source.Fault, isStopped);
            long began = Stopwatch.GetTimestamp();
            FillOutcome outcome = Offer(frame, began, out bool isHeldBack);
            long offered = Stopwatch.GetTimestamp();
            frame.Clock.FrontEndTicks += offered - began;
            if (outcome == FillOutcome.Whole)
            {
                framesLeft--;
                Stamp(frame, offered);
            }

            if (outcome != FillOutcome.Starved || wasStopped)
            {
                return outcome == FillOutcome.Whole ? outcome : FillOutcome.Ended;
            }

            if (fault is not null && !isHeldBack)
            {
                throw fault;
            }

            if (isHeldBack || !source.TryFetch())
            {
                return FillOutcome.Starved;
            }

            frame.Clock.ReadTicks += Stopwatch.GetTimestamp() - offered;
        }

        return FillOutcome.Ended;
    }

    public void Dispose() => source.Dispose();

    /// <summary>Shows the front end the bytes that are in the pipe and are due.</summary>
    private FillOutcome Offer(Frame frame, long now, out bool isHeldBack)
    {
        // Even with no new bytes the front end may have a frame: one that lies inside a gap.
        bool hasBytes = source.Reader.TryRead(out ReadResult read);
        while (source.TryTakeGap(out SampleGap gap))
        {
            AddGap(gap);
        }

        long available = read.Buffer.Length;
        long due = hasBytes && Pacer is not null ? Math.Clamp(Pacer.BytesDue(now) - consumed, 0, available) : available;
        isHeldBack = due < available;
        bool isFinal = read.IsCompleted && !isHeldBack;
        ReadOnlySequence<byte> rest = read.Buffer.Slice(0, due);
        bool isWhole = frontEnd.TryFill(ref rest, isFinal, frame);
        long used = due - rest.Length;
        if (hasBytes)
        {
            source.Reader.AdvanceTo(read.Buffer.GetPosition(used));
            source.Release(consumed += used);
        }

        return isWhole ? FillOutcome.Whole : isFinal ? FillOutcome.Ended : FillOutcome.Starved;
    }

    private void AddGap(SampleGap gap)
    {
        frontEnd.AddGap(gap);
        Pacer?.AddGap(gap);
        long first = gap.Position + droppedSamples;
        droppedSamples += gap.Length;
        droppedSeconds.Enqueue((first / samples.Rate, (first + gap.Length) / samples.Rate));
    }

    private void Stamp(Frame frame, long now)
    {
        long readAt = source.ReadAt(frame.EndByte);
        frame.Clock.ArrivedAt = Math.Min(now, Pacer?.Pass(frame.EndSeconds) ?? readAt);
        while (droppedSeconds.TryPeek(out (double From, double To) past) && past.To < frame.StartSeconds)
        {
            droppedSeconds.Dequeue();
        }

        bool touchesDrop = droppedSeconds.TryPeek(out (double From, double To) drop) && drop.From <= frame.EndSeconds;
        frame.IsDropped = frame.IsValid ? now - frame.Clock.ArrivedAt > mostLateTicks : touchesDrop;
        frame.IsValid &= !frame.IsDropped;
    }
}
