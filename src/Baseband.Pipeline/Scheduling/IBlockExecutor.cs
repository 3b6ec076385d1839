using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>What every block of a run has in common.</summary>
/// <param name="Cell">The cell, with its gains.</param>
/// <param name="AccessPoints">Access points.</param>
/// <param name="Receiver">The receiver to run.</param>
/// <param name="IsDetailed">Whether results hold LLRs and the channel.</param>
/// <param name="Threads">The pipeline's threads, which it lends through <see cref="IBlockExecutor.TryWork"/>.</param>
internal sealed record BlockWork(Cell Cell, int AccessPoints, ReceiverOptions Receiver, bool IsDetailed, int Threads)
{
    /// <summary>The blocks of each frame that are received.</summary>
    public BlockRange Share { get; init; } = new(0, Cell.BlocksPerFrame);

    /// <summary>Lets the pipeline's idle threads help with a block.</summary>
    public Crew? Crew { get; init; }

    /// <summary>Opens the input for <see cref="IBlockExecutor.Input"/>.</summary>
    public Func<SharedInput>? OpenInput { get; init; }

    /// <summary>Whether frames carry <see cref="Frame.Notes"/>.</summary>
    public bool IsShared { get; init; }

    /// <summary>The frames' <see cref="Frame.Filler"/>, if they are hollow.</summary>
    public PlanFollower? Filler { get; init; }
}

/// <summary>Where an executor reports, from any thread.</summary>
internal interface IBlockListener
{
    /// <summary>One more of a frame's results is filled in. Call it once for each block, and leave that block alone afterwards.</summary>
    /// <param name="frame">The frame.</param>
    /// <param name="startedAt">The <see cref="System.Diagnostics.Stopwatch"/> timestamp at which work on the block began.</param>
    /// <param name="ticks">How long its receiver ran, in the same ticks.</param>
    void Completed(Frame frame, long startedAt, long ticks);

    /// <summary>Ends the run with this exception.</summary>
    void Failed(Exception exception);
}

/// <summary>Turns each block of a frame into its result, in any order: on this machine's threads, or somewhere else.</summary>
internal interface IBlockExecutor : IDisposable
{
    /// <summary>How many frames in flight keep it busy. It gets fewer where memory is short.</summary>
    int FramesInFlight { get; }

    /// <summary>The memory that it will take on this machine, beside the frames.</summary>
    long WorkspaceBytes { get; }

    /// <summary>The input, if it fills the frames anew from their plans. It owns this.</summary>
    SharedInput? Input => null;

    /// <summary>Gets ready, or throws if it cannot do this work. It is called once, before any output is opened.</summary>
    void Start(IBlockListener listener, CancellationToken cancellation);

    /// <summary>Makes whatever one of the pipeline's threads needs, on that thread, before its first <see cref="TryWork"/>.</summary>
    void Prepare(int thread)
    {
    }

    /// <summary>Sees each frame before the front end conditions it, and may give its jobs other gains than the cell's.</summary>
    void Meet(Frame frame)
    {
    }

    /// <summary>
    /// Takes the share of a valid frame, without waiting. Frames come in order, and stay untouched until they are complete.
    /// </summary>
    void Submit(Frame frame);

    /// <summary>Lends it a thread of the pipeline for one block. Returns false if it has nothing for that thread to do.</summary>
    /// <param name="thread">Which thread calls, counted from 0.</param>
    bool TryWork(int thread);
}
