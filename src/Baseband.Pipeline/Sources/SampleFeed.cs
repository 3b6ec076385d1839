using System.Diagnostics;
using Baseband.Formats;

namespace Baseband.Pipeline;

/// <summary>Lets a recording's samples into its stream as they come and fall due, and knows how long each has waited.</summary>
internal sealed class SampleFeed : IDisposable
{
    // Shorter reads from each of many files cost more in system calls than sharing them out saves.
    private const int LeastFileRead = 2048;

    private readonly Recording recording;
    private readonly BufferPlan buffer;
    private readonly Pacer? pacer;
    private readonly Queue<(double From, double To)> droppedSeconds = new(16);
    private readonly double rate;
    private readonly long pieceBytes, patienceTicks = long.MaxValue;
    private readonly bool discards;
    private volatile ByteSource? bytes;
    private long droppedSamples, stoppedAt = long.MaxValue, excusedUntil;
    private Exception? fault;
    private bool isHeldBack;

    /// <param name="setup">The source's set-up.</param>
    /// <param name="stream">The stream to feed.</param>
    /// <param name="symbol">Samples in the longest symbol.</param>
    /// <param name="piece">Samples in a piece.</param>
    /// <param name="lookAhead">The most samples that planning needs beyond those released.</param>
    public SampleFeed(ReaderSetup setup, SampleStream stream, long symbol, long piece, long lookAhead)
    {
        (recording, Stream, pieceBytes) = (setup.Recording, stream, piece * stream.RowBytes);
        rate = recording.GridSubcarriers / setup.Ofdm.SymbolSeconds ?? setup.Ofdm.SampleRate;
        pacer = setup.Pace == Pace.RealTime ? new Pacer(setup.FrameSeconds) : null;
        bool canWait = !recording.IsLive || recording.IsRedirectedFile;
        discards = setup.Drops && !canWait;

        // A source that cannot wait gets room to ride out a hiccup. One that can needs only enough to be read while we compute.
        double seconds = discards ? setup.PatienceSeconds : recording.IsLive ? 2 * setup.FrameSeconds : 0;
        long slack = Math.Min((long)(seconds * rate) * stream.RowBytes, discards ? 1L << 30 : 1L << 26);
        long forThreads = Math.Min(2 * (setup.Threads - 1) * pieceBytes, 1L << 28);
        buffer = new(
            lookAhead * stream.RowBytes,
            Math.Max(Math.Max(slack, forThreads), (recording.IsLive ? 2 : 1) * BufferPlan.ReadBytes),
            symbol * stream.RowBytes);
        ExpectedFrames = (long?)(((recording.Samples + recording.Gaps.Sum(gap => gap.Length)) / rate / setup.FrameSeconds) + 1e-3);
        if (discards || (setup.Drops && pacer is not null))
        {
            patienceTicks = (long)(setup.PatienceSeconds * Stopwatch.Frequency);
        }
        else if (setup.Drops)
        {
            setup.Notices.Note(
                $"{recording.Name} can wait, so no frame will be dropped; with {Knob.RealTime} it acts as a source that cannot");
        }
    }

    public SampleStream Stream { get; }

    /// <summary>The most memory that unconsumed input takes.</summary>
    public long BufferBytes => buffer.Bytes;

    public long? ExpectedFrames { get; }

    public long BacklogBytes => bytes?.BacklogBytes ?? 0;

    public long DueAt => pacer?.NextFrameAt ?? long.MaxValue;

    /// <summary>Whether the stream ends where it did at the last <see cref="Refresh"/>.</summary>
    public bool IsFinal { get; private set; }

    /// <summary>Whether it was stopped before the last <see cref="Refresh"/>.</summary>
    public bool IsStopped { get; private set; }

    /// <summary>Whether a sample is read only when its piece is filled, and is not due before that.</summary>
    public bool ArrivesWhenRead => bytes is FileSource && pacer is null;

    /// <param name="signal">Raised when more has come.</param>
    /// <param name="isSkimming">Whether few of the samples will be read.</param>
    public void Start(WorkSignal signal, bool isSkimming)
    {
        if (recording.IsLive)
        {
            Stream.Open(bytes = new LiveSource(recording, buffer, discards, signal));
            return;
        }

        Stream opened = recording.Open();
        Stream.Open(bytes = !recording.HasHash && StoredBytes.Of(opened, recording.Name) is StoredBytes stored
            && (isSkimming || stored.Files.Count < 2 || pieceBytes / stored.Files.Count >= LeastFileRead)
                ? new FileSource(stored, opened)
                : new StoredSource(opened, buffer));
    }

    public void Stop()
    {
        bytes?.Stop();
        Interlocked.CompareExchange(ref stoppedAt, Stopwatch.GetTimestamp(), long.MaxValue);
    }

    /// <summary>Extends the stream over the bytes that have come and are due.</summary>
    public void Refresh()
    {
        // In this order, the bytes and gaps that came before a fault, a stop or the end are all seen first.
        ByteSource source = Stream.Bytes;
        long until = Volatile.Read(ref stoppedAt);
        (fault, IsStopped, bool isComplete, long length) = (source.Fault, until != long.MaxValue, source.IsComplete, source.Length);
        while (source.TryTakeGap(out SampleGap gap))
        {
            Stream.AddGap(gap);
            long first = gap.Position + droppedSamples;
            droppedSamples += gap.Length;
            droppedSeconds.Enqueue((first / rate, (first + gap.Length) / rate));
        }

        double? due = length > 0 ? pacer?.SecondsDue(Math.Min(Stopwatch.GetTimestamp(), until)) : null;
        isHeldBack = Stream.Extend(length, due is double seconds ? (long)Math.Ceiling(seconds * rate) : long.MaxValue);
        IsFinal = isComplete && !isHeldBack;
    }

    /// <summary>Tries for more samples when planning has run out of them.</summary>
    /// <returns>Null if it is worth refreshing, and otherwise whether more can ever come.</returns>
    public FillOutcome? Fetch(FrameClock clock)
    {
        // A paced file stands for a radio, whose frames until the stop are either received or counted as dropped.
        bool owesFrames = patienceTicks != long.MaxValue && !recording.IsLive && !isHeldBack;
        if (IsStopped && !owesFrames)
        {
            return FillOutcome.Ended;
        }

        if (isHeldBack)
        {
            return FillOutcome.Starved;
        }

        if (fault is not null)
        {
            throw fault;
        }

        long began = Stopwatch.GetTimestamp();
        bool hasMore = Stream.Bytes.TryFetch();
        clock.AddRead(Stopwatch.GetTimestamp() - began);
        return hasMore ? null : FillOutcome.Starved;
    }

    /// <summary>Says that frames had to wait until a moment for later samples, which is no overload.</summary>
    public void Excuse(long until) => excusedUntil = until;

    /// <summary>Whether a frame has waited too long to be received.</summary>
    /// <remarks>A paced frame is due by the clock, though a file is fetched in steps that may not reach the frame's end yet.</remarks>
    public bool IsOverdue(FrameExtent frame) => patienceTicks != long.MaxValue && (pacer is not null || frame.Position <= Stream.End)
        && Stopwatch.GetTimestamp() - Math.Max(ArrivedAt(frame), excusedUntil) > patienceTicks;

    /// <summary>Notes that a frame is planned.</summary>
    /// <returns>When it arrived, and whether samples of it were thrown away for lack of room.</returns>
    public (long ArrivedAt, bool IsCut) Pass(FrameExtent frame)
    {
        pacer?.Pass(frame.EndSeconds);
        while (droppedSeconds.TryPeek(out (double From, double To) past) && past.To < frame.StartSeconds)
        {
            droppedSeconds.Dequeue();
        }

        return (
            Math.Min(Stopwatch.GetTimestamp(), ArrivedAt(frame)),
            droppedSeconds.TryPeek(out (double From, double To) drop) && drop.From <= frame.EndSeconds);
    }

    public void Dispose() => bytes?.Dispose();

    private long ArrivedAt(FrameExtent frame)
    {
        long readAt = Stream.Bytes.ReadAt(Stream.Place(Math.Min(frame.Position, Stream.End)) * Stream.RowBytes);
        return pacer?.DueAt(frame.EndSeconds) ?? readAt;
    }
}
