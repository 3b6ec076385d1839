using System.Diagnostics;
using Baseband.Formats;
using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>Makes frames of O-RAN fronthaul. Planning parses packets until a frame closes, and its pieces expand it.</summary>
internal sealed class FronthaulSource : IFrameSource
{
    /// <summary>Planning lets other work in after this many bytes, however fast they come.</summary>
    private const int BytesAtOnce = 4 << 20;

    /// <summary>A capture that is dated before 2001, in nanoseconds since 1970, was made with no clock.</summary>
    private const long EarliestArrival = 1_000_000_000_000_000_000;

    private readonly ReaderSetup setup;
    private readonly Recording recording;
    private readonly FronthaulSettings settings;
    private readonly FronthaulReader reader;
    private readonly FrameUnpacker?[] unpackers;
    private readonly BufferPlan buffer;
    private readonly Pacer? pacer;
    private readonly long patienceTicks = long.MaxValue;
    private volatile ByteSource? bytes;
    private volatile bool isStopped;
    private WorkSignal? signal;
    private PackedFrame closed;
    private long position, number, closedAt;
    private bool hasClosed;

    public FronthaulSource(ReaderSetup setup, FronthaulInput input)
    {
        (this.setup, recording, settings, unpackers) = (setup, setup.Recording, input.Settings, new FrameUnpacker?[setup.Threads]);
        reader = FronthaulReader.Create(recording.Name, input, setup.Ofdm, setup.Shape.Symbols, setup.Notices, setup.Cell is null);
        closed = new(settings, setup.Ofdm.Subcarriers, setup.Shape.Symbols);
        pacer = setup.Pace == Pace.RealTime ? new Pacer(setup.FrameSeconds) : null;

        // Radios cannot wait, so they get room for a hiccup and as much again, in which to find that frames are overdue.
        bool canWait = !recording.IsLive || recording.IsRedirectedFile;
        double perSecond = FronthaulReader.WireBytes(settings, setup.Ofdm) / setup.Ofdm.SymbolSeconds;
        buffer = new(0, canWait ? 2 * BufferPlan.ReadBytes : (long)Math.Clamp(4 * setup.PatienceSeconds * perSecond, 4 << 20, 1 << 28), 0);
        BufferBytes = buffer.Bytes + (setup.Threads * Footprint.Of(() => new FrameUnpacker(setup, settings)));
        if (setup.Drops && (!canWait || pacer is not null))
        {
            patienceTicks = (long)(setup.PatienceSeconds * Stopwatch.Frequency);
        }
        else if (setup.Drops)
        {
            setup.Notices.Note(
                $"{recording.Name} can wait, so no frame will be dropped; with {Knob.RealTime} it acts as a source that cannot");
        }
    }

    public long BufferBytes { get; }

    public long? ExpectedFrames => null;

    public long BacklogBytes => bytes?.BacklogBytes ?? 0;

    public long DueAt => pacer?.NextFrameAt ?? long.MaxValue;

    public FramePlan CreatePlan() => new FronthaulPlan(setup, settings);

    public void Start(WorkSignal signal)
    {
        this.signal = signal;
        bytes = recording.IsLive ? new LiveSource(recording, buffer, drops: false, signal) : new StoredSource(recording.Open(), buffer);
    }

    public void Prepare(int thread) => unpackers[thread] ??= new(setup, settings);

    public void Stop()
    {
        bytes?.Stop();
        isStopped = true;
    }

    public FillOutcome Plan(Frame frame)
    {
        if (!hasClosed && Read(bytes!, frame.Clock) is not FillOutcome.Whole and FillOutcome outcome)
        {
            return outcome;
        }

        long symbols = setup.Shape.Symbols, index = closed.Index - (closed.Number - number), now = Stopwatch.GetTimestamp();
        (double start, double end) = (Seconds(number * symbols), Seconds((number + 1) * symbols));
        if (pacer?.SecondsDue(now) < end)
        {
            return isStopped ? FillOutcome.Ended : FillOutcome.Starved;
        }

        // A long pause is not passed on frame by frame to a run that is stopping.
        if (isStopped && closed.Number - number > FronthaulSettings.WrapMilliseconds)
        {
            return FillOutcome.Ended;
        }

        pacer?.Pass(end);
        FronthaulPlan plan = (FronthaulPlan)frame.Plan;
        (frame.Number, frame.StartSeconds, frame.EndSeconds) = (number, start, end);
        frame.Clock.ArrivedAt = Math.Min(now, pacer?.DueAt(end) ?? closedAt);
        frame.StartUtc = closed.LastArrival < EarliestArrival ? null
            : DateTime.UnixEpoch.AddTicks(closed.LastArrival / 100).AddSeconds(start - Seconds((closed.Number + 1) * symbols));
        plan.IsDownlink = !settings.IsUplink(index, setup.Shape.Symbols);
        if (number++ == closed.Number)
        {
            (hasClosed, frame.IsDropped) = (false, now - frame.Clock.ArrivedAt > patienceTicks);
            frame.IsValid = !frame.IsDropped;
            closed = frame.IsValid ? plan.Take(closed) : closed;
        }

        return FillOutcome.Whole;
    }

    public void Fill(Frame frame, int piece, int thread) => unpackers[thread]!.Fill(frame, piece);

    public void Settle(Frame frame)
    {
    }

    public void Dispose() => bytes?.Dispose();

    private double Seconds(long symbol) => (double)setup.Ofdm.SymbolStart(symbol) / setup.Ofdm.SampleRate;

    /// <summary>Parses until a frame closes, or the bytes that have come are used up.</summary>
    private FillOutcome Read(ByteSource source, FrameClock clock)
    {
        for (long limit = position + BytesAtOnce; position < limit;)
        {
            // In this order, the bytes that came before a fault, a stop or the end are all seen first.
            (Exception? fault, bool stopped, bool isComplete) = (source.Fault, isStopped, source.IsComplete);
            long left = source.Length - position;
            if (stopped && (!recording.IsLive || recording.IsRedirectedFile))
            {
                return FillOutcome.Ended;
            }

            if (left == 0 && !isComplete && (stopped || fault is not null))
            {
                reader.Interrupt();
            }

            bool isFinal = left == 0 && (isComplete || stopped || fault is not null);
            if (Parse(source, left, isFinal))
            {
                return FillOutcome.Whole;
            }

            if (isFinal)
            {
                return fault is null ? FillOutcome.Ended : throw fault;
            }

            if (left == 0 && !Fetch(source, clock))
            {
                return FillOutcome.Starved;
            }
        }

        signal!.Raise();
        return FillOutcome.Starved;
    }

    private bool Parse(ByteSource source, long left, bool isFinal)
    {
        ReadOnlySpan<byte> rest = left == 0 ? [] : source.Peek(position);
        int given = (int)Math.Min(left, buffer.SegmentBytes - (position % buffer.SegmentBytes));
        rest = rest[..given];
        hasClosed = reader.TryRead(ref rest, isFinal, ref closed);
        position += given - rest.Length;
        closedAt = source.ReadAt(position);
        source.Release(position);
        return hasClosed;
    }

    private static bool Fetch(ByteSource source, FrameClock clock)
    {
        long began = Stopwatch.GetTimestamp();
        bool hasMore = source.TryFetch();
        clock.AddRead(Stopwatch.GetTimestamp() - began);
        return hasMore;
    }
}
