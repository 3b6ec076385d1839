using System.Diagnostics;
using System.Runtime.ExceptionServices;
using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>One run: bytes to frames, frames to blocks, and results out in order.</summary>
/// <remarks>
/// No thread has a fixed job. Each takes the most urgent of three: writing the oldest frame, filling the next, or receiving a block.
/// One thread at a time writes and one fills, so both happen in order. The pool of frames is the back-pressure: with none free, nobody
/// fills.
/// </remarks>
internal sealed class FramePipeline : IBlockListener, IDisposable
{
    // After a cancellation, frames that were already read get this long to come out.
    private static readonly long DrainTicks = Stopwatch.Frequency;

    private readonly Lock gate = new();
    private readonly WorkSignal signal = new();
    private readonly IBlockExecutor executor;
    private readonly FrameFeeder feeder;
    private readonly RunReport report;
    private readonly FramePool pool;
    private readonly Queue<Frame> inFlight;
    private readonly CancellationToken cancellation;
    private readonly int threads;
    private IFrameSink? sink;
    private Frame? filling;
    private bool isFilling, isWriting, inputEnded;
    private volatile bool isOver;
    private long giveUpAt = long.MaxValue;
    private int threadsReady;
    private Exception? failure;

    /// <summary>Checks that the recording, the cell and the machine fit each other.</summary>
    /// <param name="recording">The input.</param>
    /// <param name="cell">The cell.</param>
    /// <param name="options">How to run.</param>
    /// <param name="notices">Where warnings go.</param>
    /// <param name="detailed">Whether results are to hold LLRs and the channel.</param>
    /// <param name="createExecutor">Makes what works on the blocks, or null for this machine's threads.</param>
    /// <param name="cancellation">Stops the run.</param>
    public FramePipeline(
        Recording recording,
        Cell cell,
        ReplayOptions options,
        Notices notices,
        bool detailed = false,
        Func<BlockWork, IBlockExecutor>? createExecutor = null,
        CancellationToken cancellation = default)
    {
        options.Validate();
        cell.Validate();
        RequireGains(cell, "the cell");
        (threads, this.cancellation) = (options.Threads, cancellation);
        BlockWork work = new(cell, recording.Channels, options.Receiver, detailed, threads);
        feeder = new FrameFeeder(recording, cell, options, notices, signal);
        report = new RunReport(cell, recording.Channels, options, notices);
        AirProbe.WarnOfUnusedKeys(cell, options.Receiver.Kind, notices);
        executor = createExecutor?.Invoke(work) ?? new LocalExecutor(work);
        try
        {
            int capacity = MemoryPlan.FramesInFlight(work, executor, feeder.BufferBytes, MemoryPlan.MachineBytes);
            capacity = (int)Math.Clamp(feeder.ExpectedFrames ?? capacity, 1, capacity);
            executor.Start(this, cancellation);
            (inFlight, pool) = (new Queue<Frame>(capacity), new FramePool(work, capacity));
        }
        catch
        {
            executor.Dispose();
            throw;
        }
    }

    /// <summary>About how many frames the recording holds, where its length is known.</summary>
    public long? ExpectedFrames => feeder.ExpectedFrames;

    /// <summary>Whether every frame and receiver has been made, so that nothing more will be allocated.</summary>
    public bool IsWarm => Volatile.Read(ref threadsReady) == threads;

    public static void RequireGains(Cell cell, string name) =>
        Cell.Require(cell.Gains is not null, $"{name} has no gains; learn them from a recording with `baseband calibrate`");

    /// <summary>Runs to the end of the input, on the calling thread and the others asked for. Call it once.</summary>
    /// <exception cref="OperationCanceledException">It was cancelled. Every frame that came out is whole.</exception>
    public void Run(IFrameSink frameSink)
    {
        sink = frameSink;
        report.Start();
        feeder.Start();
        using (cancellation.UnsafeRegister(_ => BeginStop(), null))
        {
            Thread[] others = [.. Enumerable.Range(1, threads - 1).Select(StartThread)];
            Work(0);
            Array.ForEach(others, thread => thread.Join());
        }

        feeder.Dispose();
        report.Finish(isComplete: failure is null && inputEnded);
        if (failure is not null)
        {
            ExceptionDispatchInfo.Throw(failure);
        }

        // Ctrl-C also ends the program that feeds us, so the end of the input does not prove that the run was whole.
        cancellation.ThrowIfCancellationRequested();
    }

    /// <summary>What has come out. It can be asked for after <see cref="Run"/> has thrown, too.</summary>
    public ReplaySummary Summarize() => report.Summarize();

    public void Dispose()
    {
        feeder.Dispose();
        executor.Dispose();
    }

    void IBlockListener.Completed(Frame frame, long startedAt, long ticks)
    {
        FrameClock clock = frame.Clock;
        lock (gate)
        {
            clock.StartedAt = Math.Min(clock.StartedAt, startedAt);
            clock.ReceiverTicks += ticks;
            if (--clock.BlocksLeft > 0)
            {
                return;
            }
        }

        signal.WakeOne();
    }

    public void Failed(Exception exception)
    {
        Interlocked.CompareExchange(ref failure, exception, null);
        End();
    }

    private Thread StartThread(int index)
    {
        Thread thread = new(() => Work(index)) { IsBackground = true };
        thread.Start();
        return thread;
    }

    private void Work(int thread)
    {
        try
        {
            Prepare(thread);
            while (true)
            {
                int seen = signal.Version;
                if (isOver || Stopwatch.GetTimestamp() > Volatile.Read(ref giveUpAt))
                {
                    break;
                }

                if (!TryWrite() && !TryFill() && !executor.TryWork(thread))
                {
                    Idle(thread, seen);
                }
            }

            End();
        }
        catch (Exception exception)
        {
            Failed(exception);
        }
    }

    // Page faults are much of a short run's time, so the other threads take these while the first is reading.
    private void Prepare(int thread)
    {
        executor.Prepare(thread);
        while (thread == threads - 1 && !cancellation.IsCancellationRequested && pool.TryGrow())
        {
            signal.WakeOne();
        }

        Interlocked.Increment(ref threadsReady);
    }

    private void Idle(int thread, int seen)
    {
        // Two threads keep the pace's time, so that one is likely to be free when a frame falls due.
        if (feeder.Pacer is Pacer pacer && thread < 2 && pacer.NextLook(Stopwatch.GetTimestamp()) is long soon)
        {
            signal.SpinUntil(seen, soon);
        }
        else
        {
            signal.Wait(seen, feeder.Pacer is not null || cancellation.IsCancellationRequested ? 1 : Timeout.Infinite);
        }
    }

    private bool TryWrite()
    {
        Frame? frame;
        lock (gate)
        {
            if (isWriting || !inFlight.TryPeek(out frame) || frame.Clock.BlocksLeft > 0)
            {
                isOver |= inputEnded && inFlight.Count == 0;
                return isOver;
            }

            isWriting = true;
        }

        report.Write(frame, sink!);
        lock (gate)
        {
            pool.Return(inFlight.Dequeue());
            isWriting = false;
            report.Metrics?.SetQueue(inFlight.Count, feeder.BacklogBytes);
        }

        signal.WakeOne();
        return true;
    }

    private bool TryFill()
    {
        Frame? frame;
        lock (gate)
        {
            if (isFilling || inputEnded || !executor.WantsFrame || (frame = filling ??= pool.TryTake()) is null)
            {
                return false;
            }

            isFilling = true;
        }

        FillOutcome outcome = Fill(frame);
        if (outcome == FillOutcome.Whole && frame.IsValid)
        {
            frame.Clock.BlocksLeft = frame.Jobs.Length;
            executor.Submit(frame);
        }

        lock (gate)
        {
            (isFilling, inputEnded) = (false, outcome == FillOutcome.Ended);
            if (outcome == FillOutcome.Starved)
            {
                return false;
            }

            if (outcome == FillOutcome.Whole)
            {
                inFlight.Enqueue(frame);
                filling = null;
                report.Metrics?.SetQueue(inFlight.Count, feeder.BacklogBytes);
            }
        }

        signal.WakeAll();
        return true;
    }

    private FillOutcome Fill(Frame frame)
    {
        try
        {
            return feeder.Fill(frame);
        }
        catch (Exception exception)
        {
            // The frames before a fault in the input are good, so they still come out.
            Interlocked.CompareExchange(ref failure, exception, null);
            return FillOutcome.Ended;
        }
    }

    private void BeginStop()
    {
        Volatile.Write(ref giveUpAt, Stopwatch.GetTimestamp() + DrainTicks);
        feeder.Stop();
        signal.WakeAll();
    }

    private void End()
    {
        lock (gate)
        {
            isOver = true;
        }

        signal.WakeAll();
    }
}
