using System.Collections.Concurrent;
using System.Diagnostics;
using System.Runtime.ExceptionServices;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>All that a pipeline builds for its cell, and builds again when the cell changes.</summary>
/// <param name="Cell">The cell.</param>
/// <param name="Conditioner">Readies frames for their receivers.</param>
/// <param name="Executor">Receives them.</param>
/// <param name="OnUse">Called when it takes over, with no frame between the conditioner and the sink.</param>
internal sealed record CellStages(Cell Cell, FrameConditioner Conditioner, IBlockExecutor Executor, Action? OnUse = null);

/// <summary>Takes frames from a source to an executor, and keeps them in order until they are written. It never waits.</summary>
/// <remarks>One thread at a time plans and settles. Any number fill pieces, and one at a time takes frames away.</remarks>
internal sealed class FrameFeeder(IFrameSource source, CellStages stages, FramePool pool, long frameLimit, WorkSignal signal)
{
    // How often busy threads look at a source that goes by the clock.
    private static readonly long LookTicks = Stopwatch.Frequency / 50_000;

    private readonly Frame[] frames = new Frame[pool.Capacity];
    private readonly WorkQueue pieces = new(pool.Capacity * pool.MostPieces);
    private readonly ConcurrentQueue<CellStages> changes = new();
    private volatile CellStages stages = stages;
    private volatile bool isDone;
    private Frame? planning;
    private long planned, settled, written, advancedAt;
    private int advancedVersion = -1, isAdvancing;
    private bool hasEnded = frameLimit == 0;

    public IBlockExecutor Executor => stages.Executor;

    /// <summary>Why the input ended early. The frames before a fault are good, so they still come out.</summary>
    public Exception? Fault { get; private set; }

    /// <summary>Whether the input has ended, and every frame of it has been taken away.</summary>
    public bool IsDrained => isDone && Volatile.Read(ref written) == Volatile.Read(ref settled);

    /// <summary>Frames that are whole and not yet written.</summary>
    public int Depth => (int)Math.Max(0, Volatile.Read(ref planned) - Volatile.Read(ref written));

    /// <summary>The oldest frame, if all its results are in.</summary>
    public Frame? Finished => Volatile.Read(ref written) is long next && next < Volatile.Read(ref settled)
        && frames[next % frames.Length] is { Clock.BlocksLeft: 0 } frame ? frame : null;

    /// <summary>Readies the frame that is <see cref="Finished"/> to be written. A hollow one's levels have only now come.</summary>
    public void Conclude(Frame frame)
    {
        if (frame.Filler is not null)
        {
            stages.Conditioner.Process(frame);
        }
    }

    /// <summary>Takes away the frame that is <see cref="Finished"/>.</summary>
    public void Recycle(Frame frame)
    {
        Volatile.Write(ref written, written + 1);
        pool.Return(frame);
    }

    /// <summary>Has other stages take over before the next frame is settled. Any thread may call it.</summary>
    public void Change(CellStages next)
    {
        changes.Enqueue(next);
        signal.WakeOne();
    }

    public void Stop() => source.Stop();

    /// <summary>Settles and plans what it can, unless nothing has happened since the last time or another thread is at it.</summary>
    /// <returns>Whether there is more to do for it now.</returns>
    public bool TryAdvance()
    {
        while (IsStale() && Volatile.Read(ref isAdvancing) == 0 && Interlocked.Exchange(ref isAdvancing, 1) == 0)
        {
            (advancedVersion, advancedAt) = (signal.Version, Stopwatch.GetTimestamp());
            bool isNew = Advance();
            Interlocked.Exchange(ref isAdvancing, 0);
            if (isNew)
            {
                signal.WakeAll();
                return true;
            }

            if (signal.Version == Volatile.Read(ref advancedVersion))
            {
                break;
            }
        }

        return false;
    }

    /// <summary>Fills a piece of the oldest frame that has one waiting.</summary>
    public bool TryFill(int thread)
    {
        if (!pieces.TryTake(out Frame? frame, out int piece))
        {
            return false;
        }

        try
        {
            frame.Fill(source, piece, thread);
        }
        catch (Exception fault)
        {
            frame.Plan.Fault ??= fault;
        }

        frame.Clock.EndPiece();
        signal.Raise();
        return true;
    }

    /// <summary>Disposes of the executors, once no thread works any more.</summary>
    public void Close()
    {
        stages.Executor.Dispose();
        while (changes.TryDequeue(out CellStages? unused))
        {
            unused.Executor.Dispose();
        }
    }

    private bool IsStale() => !isDone && (signal.Version != Volatile.Read(ref advancedVersion)
        || (source.DueAt != long.MaxValue && Stopwatch.GetTimestamp() - Volatile.Read(ref advancedAt) > LookTicks));

    /// <returns>Whether it made work for other threads.</returns>
    private bool Advance()
    {
        bool isNew = false;
        try
        {
            while (!isDone && TryChange() && TrySettle())
            {
                isNew = true;
            }

            if (hasEnded && settled == planned && !isDone)
            {
                isNew = isDone = true;
            }
        }
        catch (Exception fault)
        {
            (Fault, hasEnded, isDone) = (fault, true, true);
            return true;
        }

        while (!hasEnded && (planning ??= pool.TryTake()) is Frame frame)
        {
            (int before, long began) = (frame.Plan.Pieces, Stopwatch.GetTimestamp());
            FillOutcome outcome = Plan(frame);
            frame.Clock.AddSerial(Stopwatch.GetTimestamp() - began);
            pieces.Add(frame, before, outcome == FillOutcome.Ended ? before : frame.Plan.Pieces);
            isNew |= outcome != FillOutcome.Starved || frame.Plan.Pieces > before;
            if (outcome != FillOutcome.Whole)
            {
                hasEnded = outcome == FillOutcome.Ended;
                break;
            }

            (frames[planned % frames.Length], planning) = (frame, null);
            Volatile.Write(ref planned, planned + 1);
            hasEnded = planned == frameLimit;
        }

        return isNew;
    }

    private FillOutcome Plan(Frame frame)
    {
        try
        {
            return source.Plan(frame);
        }
        catch (Exception fault)
        {
            Fault = fault;
            return FillOutcome.Ended;
        }
    }

    /// <returns>False while a change waits for the frames of the old cell to be written.</returns>
    private bool TryChange()
    {
        while (!changes.IsEmpty && Volatile.Read(ref written) == settled && changes.TryDequeue(out CellStages? next))
        {
            (CellStages old, stages) = (stages, next);
            old.Executor.Dispose();
            source.ChangeCell(next.Cell);
            next.OnUse?.Invoke();
        }

        return changes.IsEmpty;
    }

    private bool TrySettle()
    {
        if (settled == planned || frames[settled % frames.Length] is not Frame frame || frame.Clock.PiecesDone < frame.Plan.Pieces
            || settled - Volatile.Read(ref written) >= stages.Executor.FramesInFlight)
        {
            return false;
        }

        if (frame.Plan.Fault is Exception fault)
        {
            ExceptionDispatchInfo.Throw(fault);
        }

        long began = Stopwatch.GetTimestamp();
        source.Settle(frame);
        frame.Adopt(stages.Cell);
        stages.Executor.Meet(frame);
        if (frame.Filler is null)
        {
            stages.Conditioner.Process(frame);
        }

        if (frame.IsValid)
        {
            frame.Clock.BlocksLeft = frame.Share.Count;
            stages.Executor.Submit(frame);
        }

        frame.Clock.AddSerial(Stopwatch.GetTimestamp() - began);
        Volatile.Write(ref settled, settled + 1);
        return true;
    }
}
