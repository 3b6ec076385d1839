using System.Diagnostics;
using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>A frame's start and end in seconds, and the position after its last sample.</summary>
internal readonly record struct FrameExtent(double StartSeconds, double EndSeconds, long Position);

/// <summary>The plan of a frame that is cut from a stream of samples, a few symbols to a piece.</summary>
internal class StreamPlan(int pieces, int channels, int guardBins) : FramePlan(pieces, channels, guardBins)
{
    /// <summary>Symbols from the start of frame 0 to this frame.</summary>
    public long FirstIndex { get; set; }

    /// <summary>For each piece, the earliest position that it reads, or <see cref="long.MaxValue"/> once it is filled.</summary>
    public long[] Needs { get; } = new long[pieces];

    /// <summary>Samples of the stream up to and including its last.</summary>
    public long EndPlace { get; set; }

    /// <summary>Whether samples of it were lost.</summary>
    public bool HasGap { get; set; }

    /// <summary>The plan of the frame after it, while neither is settled.</summary>
    public StreamPlan? Next { get; set; }
}

/// <summary>Cuts a stream of samples into frames. A piece is planned as soon as its samples have come, and judges no values.</summary>
internal abstract class StreamSource(ReaderSetup setup) : IFrameSource
{
    /// <summary>A piece has about this many bytes, which stay in a core's cache, unless one symbol has more.</summary>
    private const int PieceBytes = 256 << 10, MostPieceSymbols = 14;

    private readonly Recording recording = setup.Recording;
    private StreamPlan? oldest, newest, planning;
    private long settled;
    private int symbol, oldestPiece, gapsTold;
    private bool hasGap, isDropped, hasEnded;

    public abstract long BufferBytes { get; }

    public long? ExpectedFrames => Feed.ExpectedFrames;

    public long BacklogBytes => Feed.BacklogBytes;

    public long DueAt => Feed.DueAt;

    public ReaderSetup Setup => setup;

    public SampleStream Stream { get; } = new(setup.Recording);

    /// <summary>Whether a piece takes only the measurements that later plans need, and no samples. Set it before the start.</summary>
    public bool IsSkimming { get; set; }

    /// <summary>Samples in the longest symbol.</summary>
    protected int SymbolSamples { get; } = setup.Recording.GridSubcarriers ?? (int)setup.Ofdm.SymbolStart(1);

    protected int PieceSymbols =>
        (int)Math.Clamp(PieceBytes / ((long)SymbolSamples * Stream.RowBytes), 1, Math.Min(MostPieceSymbols, setup.Shape.Symbols));

    protected int PiecesPerFrame => (setup.Shape.Symbols + PieceSymbols - 1) / PieceSymbols;

    protected abstract SampleFeed Feed { get; }

    /// <summary>Symbols from the start of frame 0 to the frame being planned.</summary>
    protected long FirstIndex => Number * setup.Shape.Symbols;

    /// <summary>Whether planning cannot go on until an earlier frame is settled.</summary>
    protected virtual bool IsWaiting => false;

    private long Number { get; set; }

    public abstract FramePlan CreatePlan();

    public void Start(WorkSignal signal) => Feed.Start(signal, IsSkimming);

    public abstract void Prepare(int thread);

    public void Stop() => Feed.Stop();

    public virtual void ChangeCell(Cell cell)
    {
    }

    public FillOutcome Plan(Frame frame)
    {
        while (!hasEnded)
        {
            Release();
            Feed.Refresh();
            if (TryPlan(frame, (StreamPlan)frame.Plan))
            {
                return FillOutcome.Whole;
            }

            // The last words wait for those of the frames before them.
            if (IsWaiting || (Feed.IsFinal && settled < Number))
            {
                return FillOutcome.Starved;
            }

            if (Feed.IsFinal)
            {
                hasEnded = true;
                Finish();
                break;
            }

            Release();
            if (Feed.Fetch(frame.Clock) is FillOutcome outcome)
            {
                return outcome;
            }
        }

        return FillOutcome.Ended;
    }

    public void Fill(Frame frame, int piece, int thread)
    {
        (StreamPlan plan, int first) = ((StreamPlan)frame.Plan, piece * PieceSymbols);
        (long began, int end) = (Stopwatch.GetTimestamp(), Math.Min(first + PieceSymbols, setup.Shape.Symbols));
        long readTicks = IsSkimming ? Skim(frame, piece, first, end, thread) : Fill(frame, piece, first, end, thread);
        frame.Clock.AddRead(readTicks);
        if (piece == PiecesPerFrame - 1 && Feed.ArrivesWhenRead)
        {
            frame.Clock.ArrivedAt = began + readTicks;
        }

        Volatile.Write(ref plan.Needs[piece], long.MaxValue);
    }

    public virtual void Settle(Frame frame)
    {
        StreamPlan plan = (StreamPlan)frame.Plan;
        if (oldest == plan)
        {
            (oldest, oldestPiece) = (plan.Next, 0);
        }

        (newest, plan.Next, settled) = (newest == plan ? null : newest, null, settled + 1);
        Release();
        for (; plan.HasGap && gapsTold < recording.Gaps.Count && recording.Gaps[gapsTold].Position <= plan.EndPlace; gapsTold++)
        {
            if (setup.Notices.IsFirst("gaps in the recording"))
            {
                SampleGap gap = recording.Gaps[gapsTold];
                setup.Notices.Warn($"{recording.Name}: {Wording.Count(gap.Length, "sample")} {(gap.Length == 1 ? "was" : "were")} lost "
                    + $"at sample {gap.Position}; " + (setup.Shape.Symbols == 1
                    ? "symbols that touch a gap are left empty, and later ones keep their places"
                    : $"frames that touch a gap are skipped, first frame {frame.Number}, and later ones keep their numbers"));
            }
        }
    }

    public void Dispose() => Feed.Dispose();

    /// <summary>Places the frame's symbols, or returns false if that takes more samples or waits for earlier frames.</summary>
    protected virtual bool TryBegin(Frame frame) => true;

    /// <summary>Whether the stream has come far enough for the frame's symbols before this one.</summary>
    protected abstract bool HasArrived(int end);

    /// <summary>Passes over some symbols of the frame, and says whether their samples are all there.</summary>
    protected abstract bool Pass(int first, int end);

    /// <summary>The earliest position that may still be read, when this symbol of the frame is next.</summary>
    protected abstract long KeepFrom(int frameSymbol);

    protected abstract FrameExtent Extent();

    /// <summary>Fills some symbols of a frame, and returns how long it took to read them.</summary>
    protected abstract long Fill(Frame frame, int piece, int first, int end, int thread);

    /// <summary>As <see cref="Fill(Frame, int, int, int, int)"/>, while it <see cref="IsSkimming"/>.</summary>
    protected virtual long Skim(Frame frame, int piece, int first, int end, int thread) => 0;

    /// <summary>Reports on the end of the stream.</summary>
    protected abstract void Finish();

    /// <summary>Says what followed the last whole frame.</summary>
    /// <param name="left">How much, in <paramref name="unit"/>.</param>
    /// <param name="needed">How much makes a frame.</param>
    /// <param name="unit">"sample" or "symbol".</param>
    /// <param name="samples">The samples beyond that.</param>
    /// <param name="isExpected">Whether the recording was cut with no regard to frames.</param>
    protected void TellLeftOver(long left, long needed, string unit, long samples = 0, bool isExpected = false)
    {
        long bytes = (samples * Stream.RowBytes) + (Stream.Bytes.Length % Stream.RowBytes);
        string whole = setup.Shape.Symbols == 1 ? "symbol" : "frame";
        string amount = Wording.Count(Math.Max(left, 0), unit) + (bytes > 0 ? $" and {Wording.Count(bytes, "byte")}" : "")
            + (left == 1 && bytes == 0 ? " was" : " were");
        string hint = bytes > 0 ? "; it was cut short, or its type or channel count is wrong" : "";
        if (Number == 0)
        {
            setup.Notices.Warn(left < 0
                ? $"{recording.Name}: it ends {Wording.Count(-left, unit)} before the first {whole} starts; check {Knob.Start}"
                : $"{recording.Name}: it holds no whole {whole}: {amount} left over, and a {whole} takes {needed}{hint}");
        }
        else if (left > 0 || bytes > 0)
        {
            Action<string> tell = isExpected && bytes == 0 ? setup.Notices.Note : setup.Notices.Warn;
            tell($"{recording.Name}: {amount} left over after {Wording.Count(Number, "whole " + whole)}{hint}");
        }
    }

    private bool TryPlan(Frame frame, StreamPlan plan)
    {
        if (planning is null)
        {
            plan.FirstIndex = FirstIndex;
            if (!TryBegin(frame))
            {
                return false;
            }

            newest?.Next = plan;
            (planning, newest, oldest, hasGap) = (plan, plan, oldest ?? plan, false);
        }

        for (int end; symbol < setup.Shape.Symbols; symbol = end)
        {
            end = Math.Min(symbol + PieceSymbols, setup.Shape.Symbols);
            if (!HasArrived(end))
            {
                return false;
            }

            long needs = KeepFrom(symbol);
            isDropped = symbol == 0 ? Feed.IsOverdue(Extent()) : isDropped;
            hasGap |= !Pass(symbol, end);
            if (!hasGap && !isDropped)
            {
                plan.Needs[plan.Pieces++] = needs;
            }
        }

        FrameExtent extent = Extent();
        (frame.Number, frame.StartSeconds, frame.EndSeconds) = (Number, extent.StartSeconds, extent.EndSeconds);
        (frame.Clock.ArrivedAt, bool isCut) = Feed.Pass(extent);
        (frame.IsValid, frame.IsDropped) = (!hasGap && !isDropped, hasGap ? isCut : isDropped);
        (plan.HasGap, plan.EndPlace) = (hasGap, Stream.Place(Math.Min(extent.Position, Stream.End)));
        (Number, symbol, planning) = (Number + 1, 0, null);
        return true;
    }

    /// <summary>Gives up the samples that neither planning nor any unfilled piece needs.</summary>
    private void Release()
    {
        long keep = long.MaxValue;
        while (oldest is not null && keep == long.MaxValue && (oldestPiece < oldest.Pieces || oldest.Next is not null))
        {
            if (oldestPiece == oldest.Pieces)
            {
                (oldest, oldestPiece) = (oldest.Next, 0);
            }
            else if ((keep = Volatile.Read(ref oldest.Needs[oldestPiece])) == long.MaxValue)
            {
                oldestPiece++;
            }
        }

        Stream.Release(Math.Min(keep, KeepFrom(symbol)));
    }
}
