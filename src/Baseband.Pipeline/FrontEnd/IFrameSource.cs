using Baseband.Phy;

namespace Baseband.Pipeline;

internal enum FillOutcome
{
    /// <summary>The frame's plan is whole.</summary>
    Whole,

    /// <summary>The rest of the frame has not come yet, is not due yet, or waits for an earlier frame to be settled.</summary>
    Starved,

    /// <summary>No frame is left.</summary>
    Ended,
}

/// <summary>
/// The one seam for every input. A frame is planned, its pieces are filled on all threads, and it is settled. Several frames are under
/// way at once, but one thread at a time plans or settles, and both go in order.
/// </summary>
/// <remarks>Neither the pieces nor their content may depend on the thread count, or on how the input's bytes were split.</remarks>
internal interface IFrameSource : IDisposable
{
    /// <summary>The most memory that it will allocate from now on, beside its plans.</summary>
    long BufferBytes { get; }

    /// <summary>About how many frames it holds, where that is known.</summary>
    long? ExpectedFrames { get; }

    /// <summary>Bytes that were read, and are not in a frame yet.</summary>
    long BacklogBytes { get; }

    /// <summary>
    /// The <see cref="System.Diagnostics.Stopwatch"/> timestamp at which a frame may be whole with no signal, if any. Any thread may ask.
    /// </summary>
    long DueAt => long.MaxValue;

    /// <summary>Makes the plan of one pooled frame, on any thread.</summary>
    FramePlan CreatePlan();

    /// <summary>Opens the input. It raises the signal whenever more has come.</summary>
    void Start(WorkSignal signal);

    /// <summary>Makes whatever a thread needs, on that thread, before its first <see cref="Fill"/>.</summary>
    void Prepare(int thread)
    {
    }

    /// <summary>Reads no more. What was read still makes frames. Any thread may call it.</summary>
    void Stop();

    /// <summary>Takes a cell with the same numerology and blocks, between two calls of <see cref="Plan"/>.</summary>
    void ChangeCell(Cell cell)
    {
    }

    /// <summary>
    /// Goes on planning a frame, the same one in each call until it is whole, and never waits. It raises <see cref="FramePlan.Pieces"/> as
    /// pieces can be filled. A whole frame has its number, validity, times and arrival. Numbers run 0, 1, 2 and so on, skipped frames too.
    /// </summary>
    FillOutcome Plan(Frame frame);

    /// <summary>Writes a piece's part of the frame's samples, and adds it to the piece's <see cref="FramePlan.Levels"/>.</summary>
    /// <param name="frame">The frame.</param>
    /// <param name="piece">The piece.</param>
    /// <param name="thread">Which thread calls, counted from 0.</param>
    void Fill(Frame frame, int piece, int thread);

    /// <summary>Takes each whole frame, valid or not, once its pieces are filled.</summary>
    void Settle(Frame frame);
}

/// <summary>What a source keeps with a pooled frame. Each kind of source adds its own part.</summary>
/// <param name="mostPieces">The most pieces that a frame is cut into.</param>
/// <param name="channels">Access points.</param>
/// <param name="guardBins">Unused bins whose energy is measured.</param>
internal class FramePlan(int mostPieces, int channels, int guardBins = 0)
{
    /// <summary>Each piece's levels, which are clear when it is filled. They are summed in order, whichever threads took them.</summary>
    public ChannelLevels[] Levels { get; } = [.. Enumerable.Range(0, mostPieces).Select(_ => new ChannelLevels(channels, guardBins))];

    /// <summary>How many pieces may be filled by now.</summary>
    public int Pieces { get; set; }

    /// <summary>Whether the source may call <see cref="BlockJob.MarkMissing"/>.</summary>
    public bool MayHaveHoles { get; init; }

    /// <summary>Whether the frame is not valid because TDD gives its time to the downlink, so that nothing was lost.</summary>
    public bool IsDownlink { get; set; }

    /// <summary>Why a piece could not be filled.</summary>
    public Exception? Fault { get; set; }

    public virtual void Reset() => (Pieces, Fault) = (0, null);

    /// <summary>Joins the pieces' levels. Call it once.</summary>
    public ChannelLevels SumLevels()
    {
        if (Pieces == 0)
        {
            Levels[0].Clear();
        }

        for (int piece = 1; piece < Pieces; piece++)
        {
            Levels[0].Add(Levels[piece]);
        }

        return Levels[0];
    }

    /// <summary>Notes what DC would look like in a symbol. Unless a source knows better, its grid is taken to begin a subframe.</summary>
    /// <param name="pattern">Takes it.</param>
    /// <param name="index">Symbols from the start of frame 0.</param>
    public virtual void RecordDc(DcPattern pattern, long index) => pattern.Record(index);
}
