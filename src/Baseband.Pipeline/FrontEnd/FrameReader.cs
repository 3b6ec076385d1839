using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>Takes a source's frames one by one on the caller's thread, for the commands that have no deadline.</summary>
internal sealed class FrameReader : IDisposable
{
    private readonly WorkSignal signal = new();
    private readonly IFrameSource source;
    private readonly FrameConditioner? conditioner;
    private readonly FramePlan plan;
    private readonly CancellationToken cancellation;
    private readonly CancellationTokenRegistration stopping;
    private bool hasStarted;

    /// <summary>Reads a cell's frames as the pipeline does, ready for a receiver. It opens nothing yet.</summary>
    /// <exception cref="BasebandException">The recording or the options do not fit the cell.</exception>
    public FrameReader(Cell cell, Recording recording, FrontEndOptions options, Notices notices, CancellationToken cancellation = default)
        : this(ReaderSetup.For(cell, recording, options, notices), cell, cancellation)
    {
    }

    /// <summary>Takes over a source. With no conditioner, no value is judged, and a frame's plan is valid until the next read.</summary>
    public FrameReader(IFrameSource source, FrameConditioner? conditioner, CancellationToken cancellation)
    {
        (this.source, this.conditioner, plan, this.cancellation) = (source, conditioner, source.CreatePlan(), cancellation);
        stopping = cancellation.UnsafeRegister(_ => Stop(), null);
    }

    private FrameReader(ReaderSetup setup, Cell cell, CancellationToken cancellation)
        : this(FrameSources.Create(setup), new FrameConditioner(cell, setup), cancellation)
    {
    }

    /// <summary>Fills a frame with the next one, skipped ones too, or returns false if none is left.</summary>
    /// <exception cref="OperationCanceledException">It was cancelled, even while it waited on a live source.</exception>
    public bool TryRead(Frame frame)
    {
        if (!hasStarted)
        {
            hasStarted = true;
            source.Start(signal);
            source.Prepare(0);
        }

        frame.Plan = plan;
        frame.Reset();
        for (int filled = 0; ;)
        {
            int seen = signal.Version;
            FillOutcome outcome = source.Plan(frame);
            cancellation.ThrowIfCancellationRequested();
            if (outcome == FillOutcome.Ended)
            {
                return false;
            }

            if (outcome == FillOutcome.Starved && filled == plan.Pieces)
            {
                signal.Wait(seen, source.DueAt == long.MaxValue ? Timeout.Infinite : 1);
            }

            while (filled < plan.Pieces)
            {
                frame.Fill(source, filled++, thread: 0);
            }

            if (outcome == FillOutcome.Whole)
            {
                source.Settle(frame);
                conditioner?.Process(frame);
                return true;
            }
        }
    }

    public void Dispose()
    {
        stopping.Dispose();
        source.Dispose();
    }

    private void Stop()
    {
        source.Stop();
        signal.WakeOne();
    }
}
