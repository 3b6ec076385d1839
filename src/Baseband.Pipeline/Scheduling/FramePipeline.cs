using System.Diagnostics;
using System.Runtime.ExceptionServices;
using Baseband.Formats;
using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>One run: input to frames, frames to blocks, and results out in order.</summary>
/// <remarks>
/// No thread has a fixed job. Each takes the most urgent of five: writing the oldest frame, planning and settling frames, receiving a
/// block, filling a piece of a frame, or helping another thread. One thread at a time does each of the first two, and none waits for a
/// lock. The pool of frames is the back-pressure: with none free, nothing is planned.
/// </remarks>
internal sealed class FramePipeline : IBlockListener, IDisposable
{
    // After a cancellation, frames that were already read get this long to come out.
    private static readonly long DrainTicks = Stopwatch.Frequency, Millisecond = Stopwatch.Frequency / 1000;

    private readonly WorkSignal signal = new();
    private readonly Crew crew;
    private readonly ReaderSetup setup;
    private readonly BlockWork work;
    private readonly Func<BlockWork, IBlockExecutor>? createExecutor;
    private readonly IFrameSource source;
    private readonly FrameFeeder feeder;
    private readonly RunReport report;
    private readonly FramePool pool;
    private readonly CancellationToken cancellation;
    private IFrameSink? sink;
    private volatile bool isOver;
    private long giveUpAt = long.MaxValue;
    private int threadsReady, isWriting;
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
        (int threads, this.createExecutor, this.cancellation) = (options.Threads, createExecutor, cancellation);
        crew = new Crew(threads + 1, signal);
        BackgroundDiagnosis diagnosis = new(recording, cell, options, notices);
        setup = ReaderSetup.For(cell, diagnosis.Input, options.FrontEnd with { OnMiss = diagnosis.Examine }, notices) with
        {
            Share = options.ShareOf(cell),
            Threads = threads,
            Crew = crew.For(threads),
            Pace = options.Pace,
            Drops = options.OnOverload == OverloadPolicy.Drop,
            LearnsGains = options.LearnsGains,
            HeedsHoles = options is { Receiver.Kind: ReceiverKind.Fast, LearnsGains: false, MayChangeCell: false, FrontEnd.RemoveDc: false }
                && cell.NoisePower.Count > 0,
        };

        // Another cell may need the noise that this one gives.
        setup = options.MayChangeCell && recording.GridSubcarriers is null ? setup with { GuardBins = GuardNoise.Bins(cell.Ofdm) } : setup;
        source = FrameSources.Create(setup);
        work = new(cell, recording.Channels, options.Receiver, detailed, threads)
        {
            Share = setup.Share,
            Crew = threads > 1 ? crew : null,
            OpenInput = () => new(source, recording),
        };
        report = new RunReport(cell, recording, options, diagnosis, notices);
        long limit = options.FrameLimit ?? long.MaxValue;
        ExpectedFrames = source.ExpectedFrames is long frames ? Math.Min(frames, limit) : options.FrameLimit;
        CellStages stages = Build(cell, source.BufferBytes, out BlockWork built, out int capacity);
        try
        {
            pool = new FramePool(built, source, (int)Math.Clamp(ExpectedFrames ?? capacity, 1, capacity));
            feeder = new FrameFeeder(source, stages, pool, limit, signal);
        }
        catch
        {
            stages.Executor.Dispose();
            throw;
        }
    }

    /// <summary>About how many frames the recording holds, where its length is known.</summary>
    public long? ExpectedFrames { get; }

    /// <summary>Whether every frame and receiver has been made, so that nothing more will be allocated.</summary>
    public bool IsWarm => Volatile.Read(ref threadsReady) == work.Threads;

    public static void RequireGains(Cell cell, string name) =>
        Cell.Require(cell.Gains is not null, $"{name} has no gains; learn them from a recording with `baseband calibrate`");

    /// <summary>Runs to the end of the input, on the calling thread and the others asked for. Call it once.</summary>
    /// <exception cref="OperationCanceledException">It was cancelled. Every frame that came out is whole.</exception>
    public void Run(IFrameSink frameSink)
    {
        sink = frameSink;
        report.Start();
        source.Start(signal);
        using (cancellation.UnsafeRegister(_ => BeginStop(), null))
        {
            Thread[] others = [.. Enumerable.Range(1, work.Threads - 1).Select(StartThread)];
            Work(0);
            Array.ForEach(others, thread => thread.Join());
        }

        source.Dispose();
        failure ??= feeder.Fault;
        report.Finish(isComplete: failure is null && feeder.IsDrained && !cancellation.IsCancellationRequested, cancellation);
        if (failure is not null)
        {
            ExceptionDispatchInfo.Throw(failure);
        }

        // Ctrl-C also ends the program that feeds us, so the end of the input does not prove that the run was whole.
        cancellation.ThrowIfCancellationRequested();
    }

    /// <summary>
    /// Goes on with another cell between two frames, and loses no sample, timing or frame number. Any thread may call it, and it does not
    /// wait. If the run ends first, <paramref name="applied"/> is never called.
    /// </summary>
    /// <param name="cell">A cell with the same numerology, blocks and access points.</param>
    /// <param name="applied">Called after the sink has had the old cell's last frame, and before it gets the new one's first.</param>
    /// <exception cref="BasebandException">The cell does not fit the run or the machine. Nothing has changed then.</exception>
    public void ChangeCell(Cell cell, Action? applied = null)
    {
        cell.Validate();
        RequireGains(cell, "the cell");
        RecordingFit.RequireChannels(cell, setup.Recording);
        Cell.Require(cell.Ofdm == setup.Ofdm && cell.Block == setup.Shape, "the cell has another ofdm or block, which takes a restart");
        feeder.Change(Build(cell, inputBytes: 0, out _, out _) with
        {
            OnUse = () =>
            {
                report.ChangeCell(cell);
                applied?.Invoke();
            },
        });
    }

    /// <summary>What has come out. It can be asked for after <see cref="Run"/> has thrown, too.</summary>
    public ReplaySummary Summarize() => report.Summarize();

    public void Dispose()
    {
        source.Dispose();
        feeder.Close();
    }

    void IBlockListener.Completed(Frame frame, long startedAt, long ticks)
    {
        if (frame.Clock.EndBlock(startedAt, ticks))
        {
            signal.WakeOne();
        }
    }

    public void Failed(Exception exception)
    {
        Interlocked.CompareExchange(ref failure, exception, null);
        End();
    }

    private CellStages Build(Cell cell, long inputBytes, out BlockWork next, out int capacity)
    {
        next = work with { Cell = cell };

        // Its trial receiver may be large, and is then counted with all else before it is built.
        Footprint.TryBuild(() => new FrameConditioner(cell, setup), MemoryBudget.SmallBytes, out FrameConditioner? conditioner, out long bytes);
        inputBytes += conditioner is null ? bytes : 0;
        AirProbe.WarnOfUnusedKeys(cell, work.Receiver.Kind, setup.Notices);
        IBlockExecutor executor = createExecutor?.Invoke(next) ?? new LocalExecutor(next);
        try
        {
            next = next with { IsShared = executor.Input is not null, Filler = executor.Input?.TrySkim(cell) };
            FramePlan? plan = null;
            long planBytes = Footprint.Of(() => plan = source.CreatePlan());
            if (plan is { MayHaveHoles: true })
            {
                planBytes += work.Share.Count * Footprint.Of(() => new RealMatrix(cell.Block.Elements + 1, work.AccessPoints));
            }

            capacity = MemoryPlan.FramesInFlight(next, executor, inputBytes, MemoryPlan.MachineBytes, planBytes);
            conditioner ??= new(cell, setup);
            executor.Start(this, cancellation);
            return new(cell, conditioner, executor);
        }
        catch
        {
            executor.Dispose();
            throw;
        }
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
            for (bool hasHelped = false; ;)
            {
                int seen = signal.Version;
                long limit = Volatile.Read(ref giveUpAt);
                if (isOver || feeder.IsDrained || (limit != long.MaxValue && Stopwatch.GetTimestamp() > limit))
                {
                    break;
                }

                if (TryWrite() || feeder.TryAdvance() || feeder.Executor.TryWork(thread) || feeder.TryFill(thread))
                {
                    continue;
                }

                if (crew.TryHelp(thread))
                {
                    hasHelped = true;
                }
                else
                {
                    // Whoever wanted help is likely to want more, sooner than a sleeper could be woken.
                    hasHelped = hasHelped ? signal.SpinUntil(seen, Stopwatch.GetTimestamp() + (Millisecond / 2)) : Idle(thread, seen);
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
        source.Prepare(thread);
        feeder.Executor.Prepare(thread);
        while (thread == work.Threads - 1 && !cancellation.IsCancellationRequested && pool.TryGrow())
        {
            signal.WakeOne();
        }

        Interlocked.Increment(ref threadsReady);
    }

    private bool Idle(int thread, int seen)
    {
        // Two threads keep the pace's time, so that one is likely to be free when a frame falls due. A sleep lasts a millisecond or
        // more, so they spin through the last one.
        (long dueAt, long now) = (thread < 2 ? source.DueAt : long.MaxValue, Stopwatch.GetTimestamp());
        if (dueAt - now <= Millisecond * 5 / 4 && dueAt - now >= -Millisecond / 4)
        {
            signal.SpinUntil(seen, now + Math.Clamp(dueAt - now, Millisecond / 100, Millisecond / 4));
        }
        else
        {
            signal.Wait(seen, dueAt != long.MaxValue || cancellation.IsCancellationRequested ? 1 : Timeout.Infinite);
        }

        return false;
    }

    private bool TryWrite()
    {
        if (feeder.Finished is null || Volatile.Read(ref isWriting) != 0 || Interlocked.Exchange(ref isWriting, 1) != 0)
        {
            return false;
        }

        if (feeder.Finished is Frame frame)
        {
            report.Metrics?.SetQueue(feeder.Depth, source.BacklogBytes);
            feeder.Conclude(frame);
            report.Write(frame, sink!);
            feeder.Recycle(frame);
            report.Metrics?.SetQueue(feeder.Depth, source.BacklogBytes);
        }

        Interlocked.Exchange(ref isWriting, 0);
        signal.WakeOne();
        return true;
    }

    private void BeginStop()
    {
        Volatile.Write(ref giveUpAt, Stopwatch.GetTimestamp() + DrainTicks);
        feeder.Stop();
        signal.WakeAll();
    }

    private void End()
    {
        isOver = true;
        signal.WakeAll();
    }
}
