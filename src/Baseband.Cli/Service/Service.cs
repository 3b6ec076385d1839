using Baseband.Formats;
using Baseband.Phy;
using Baseband.Pipeline;

namespace Baseband.Cli;

/// <summary>What a service is built from.</summary>
/// <param name="CellPath">The cell file.</param>
/// <param name="LoadCell">Reads it again.</param>
/// <param name="Options">As for a replay.</param>
/// <param name="Files">As for a replay.</param>
/// <param name="Learnt">Where learnt gains are kept, if they are to be learnt.</param>
internal sealed record ServiceSetup(string CellPath, Func<Cell> LoadCell, ReplayOptions Options, ReplayFiles Files, LearntFolder? Learnt);

/// <summary>Runs a pipeline for each stream of a live input, and carries the cell, the counts and the outputs from one to the next.</summary>
internal sealed class Service : IDisposable
{
    // Held while the pipeline or the cell is replaced.
    private readonly Lock gate = new();
    private readonly ServiceSetup setup;
    private readonly ServiceInput input;
    private readonly Session session;
    private readonly ReplayOptions options;
    private readonly RunTotals totals;
    private readonly ServiceSink sink;
    private FramePipeline? pipeline;
    private ServedCell latest, building;
    private long reloads, refusedReloads;

    /// <summary>Checks all that can refuse the service, and then opens its outputs.</summary>
    public Service(ServiceSetup setup, Cell cell, ServiceInput input, Session session)
    {
        (this.setup, this.input, this.session, totals) = (setup, input, session, new RunTotals(cell.FrameSeconds, setup.Options.Meter));
        options = setup.Options with { Totals = totals, MayChangeCell = true, LearnsGains = setup.Learnt is not null };
        latest = building = Prepare(cell, setup.Learnt?.Load(input.Recording.Channels));
        pipeline = Build();
        input.Start();
        setup.Learnt?.Save(latest.Learner!);
        sink = new ServiceSink(latest, input, setup.Files, session);
    }

    public bool IsFlowing => sink.Watch.IsFlowing;

    public ReplayOutcome Outcome => new(totals.Summarize(), sink.Tally) { Fronthaul = input.Recording.Fronthaul?.Counts };

    /// <summary>Receives until it is cancelled, and then throws <see cref="OperationCanceledException"/>.</summary>
    public void Run()
    {
        while (true)
        {
            ReceiveStream();
            lock (gate)
            {
                ReplacePipeline();
            }
        }
    }

    /// <summary>Reads the cell again, and has it take over between two frames. A cell that is refused changes nothing.</summary>
    public void Reload()
    {
        try
        {
            sink.Outlet.Reopen();
        }
        catch (BasebandException fault)
        {
            session.Notices.Warn($"packets go on into the file that was open ({fault.Message})");
        }

        try
        {
            Change(Prepare(setup.LoadCell(), latest.Learner?.Snapshot(guesses: false)));
        }
        catch (Exception fault) when (fault is BasebandException or IOException or OutOfMemoryException)
        {
            session.Notices.Warn($"{setup.CellPath} is refused, and the cell stays as it was: {fault.Message}");
            Interlocked.Increment(ref refusedReloads);
        }
    }

    /// <inheritdoc cref="LearntFolder.Keep" path="/summary"/>
    public void KeepLearnt(bool isUrgent) => setup.Learnt?.Keep(sink.Served.Learner!, isUrgent);

    public ServiceStatus Status() => new()
    {
        Input = input.Recording.Name,
        CellPath = setup.CellPath,
        IsSending = input.IsSending,
        Streams = input.Streams,
        Reloads = Interlocked.Read(ref reloads),
        RefusedReloads = Interlocked.Read(ref refusedReloads),
        Readers = sink.Outlet.Readers,
        ReadersCutOff = sink.Outlet.ReadersCutOff,
        MissedPackets = sink.Outlet.MissedPackets,
        Cell = sink.Watch.Status(totals.Summarize()),
    };

    public void Dispose()
    {
        pipeline?.Dispose();
        sink.Dispose();
        if (sink.Outlet.MissedPackets > 0)
        {
            session.Notices.Warn($"{Wording.Count(sink.Outlet.MissedPackets, "packet")} did not reach a reader or the file");
        }
    }

    private ServedCell Prepare(Cell cell, Cell? learnt)
    {
        if (setup.Learnt is null)
        {
            FramePipeline.RequireGains(cell, setup.CellPath);
            return new(cell, null);
        }

        RecordingFit.RequireChannels(cell, input.Recording);
        GainLearner learner = new(cell, input.Recording.Channels, learnt);
        return new(cell with { Gains = learner.Snapshot(guesses: true).Gains }, learner);
    }

    private FramePipeline Build()
    {
        building = latest;
        return new(input.Recording, latest.Cell, options, session.Notices, setup.Files.Export is not null, CreateExecutor, session.Cancellation);
    }

    private IBlockExecutor CreateExecutor(BlockWork work) => building.Learner?.CreateExecutor(work) ?? new LocalExecutor(work);

    private void ReceiveStream()
    {
        (long streams, long frames) = (input.Streams, totals.Summarize().Frames);
        try
        {
            pipeline!.Run(sink);
        }
        catch (Exception fault) when (fault is BasebandException or IOException && input.HasOpened)
        {
            session.Cancellation.ThrowIfCancellationRequested();
            session.Notices.Warn(fault.Message);
            input.Fail();
        }
        finally
        {
            sink.EndStream();
        }

        if (input.Streams > streams)
        {
            session.Notices.Note($"stream {streams} has ended after {Wording.Count(totals.Summarize().Frames - frames, "frame")}");
        }
    }

    private void ReplacePipeline()
    {
        pipeline!.Dispose();
        pipeline = null;
        for (int tries = 0; pipeline is null; tries++)
        {
            // Nothing else allocates, so the old buffers would otherwise pile up before the collector saw a reason to run.
            GC.Collect();
            try
            {
                pipeline = Build();
            }
            catch (Exception fault) when (fault is BasebandException or OutOfMemoryException)
            {
                // It did fit, but a diagnosis of the last stream may still hold memory.
                if (tries == 0)
                {
                    session.Notices.Warn($"the next stream has to wait: {fault.Message}");
                }

                session.Cancellation.WaitHandle.WaitOne(TcpSource.Pause);
                session.Cancellation.ThrowIfCancellationRequested();
            }
        }

        if (!ReferenceEquals(sink.Served, latest))
        {
            Use(latest);
        }

        sink.BeginStream();
    }

    private void Change(ServedCell next)
    {
        lock (gate)
        {
            Cell.Require(
                setup.Files.Export is null || (next.Cell.Users, next.Cell.PacketBits) == (latest.Cell.Users, latest.Cell.PacketBits),
                "it has other users or packets, which do not fit the arrays of --export; restart to use it");
            building = next;
            pipeline?.ChangeCell(next.Cell, () => Use(next));
            latest = next;
        }
    }

    private void Use(ServedCell next)
    {
        sink.Use(next);
        session.Notices.Note($"reloaded {setup.CellPath}, with {Wording.Count(next.Cell.Users, "user")}");
        Interlocked.Increment(ref reloads);
    }
}
