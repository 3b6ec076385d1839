using Baseband.Phy;
using Baseband.Pipeline;

namespace Baseband.Cli;

/// <summary>Feeds a run's results to a <see cref="CellTracker"/>, and gives later frames what it has learnt.</summary>
/// <remarks>
/// Frames go in turns of <see cref="TurnFrames"/>, and no more than that are in flight. So the turn before last is always written when a
/// frame starts, and the frame gets the gains as they stood then, whatever the threads have done since.
/// </remarks>
internal sealed class GainLearner
{
    private const int TurnFrames = 8;

    private readonly Lock gate = new();
    private readonly CellTracker tracker;
    private readonly TrackedGains[] turns;
    private long met, observed;
    private int staleTurns;
    private bool isPrimed;

    /// <inheritdoc cref="CellTracker(Cell, int, Cell?)"/>
    public GainLearner(Cell cell, int accessPoints, Cell? earlier)
    {
        tracker = new CellTracker(cell, accessPoints, earlier);
        turns = [tracker.CreateGains(), tracker.CreateGains()];
    }

    /// <inheritdoc cref="CellTracker.Fits"/>
    public long Fits => tracker.Fits;

    /// <inheritdoc cref="CellTracker.KnowsAnyUser"/>
    public bool KnowsAnyUser => tracker.KnowsAnyUser;

    /// <summary>Makes the executor of a new run. No frame of an earlier one may be left.</summary>
    public IBlockExecutor CreateExecutor(BlockWork work)
    {
        (met, observed, staleTurns, isPrimed) = (0, 0, 0, false);
        return new Executor(new LocalExecutor(work), this);
    }

    /// <summary>Takes each frame as it is written, valid or not.</summary>
    public void Observe(Frame frame)
    {
        lock (gate)
        {
            if (frame.IsValid)
            {
                tracker.Observe(frame.SharedJobs, frame.Results.AsSpan(frame.Share.First, frame.Share.Count));
                staleTurns = turns.Length;
            }

            if (++observed % TurnFrames == 0 && staleTurns > 0)
            {
                tracker.Publish(TurnOf(observed - 1));
                staleTurns--;
            }
        }
    }

    /// <inheritdoc cref="CellTracker.Snapshot"/>
    public Cell Snapshot(bool guesses)
    {
        lock (gate)
        {
            return tracker.Snapshot(guesses);
        }
    }

    private TrackedGains TurnOf(long frame) => turns[frame / TurnFrames % turns.Length];

    private void GiveGains(Frame frame)
    {
        // The guess at an unknown gain comes from the samples' level.
        if (!isPrimed && frame.IsValid)
        {
            lock (gate)
            {
                tracker.Measure(frame.SharedJobs[0]);
                Array.ForEach(turns, tracker.Publish);
                isPrimed = true;
            }
        }

        TrackedGains gains = TurnOf(met++);
        foreach (BlockJob job in frame.SharedJobs)
        {
            (job.Gains, job.Links) = (gains.Dense, gains.Links);
        }
    }

    private void CorrectNoise(Frame frame)
    {
        float[] scales = TurnOf(met - 1).NoiseScales;
        foreach (BlockJob job in frame.SharedJobs)
        {
            Span<float> noise = job.NoisePower;
            for (int n = 0; n < noise.Length; n++)
            {
                noise[n] = NoiseFloor.Apply(noise[n] * scales[n], frame.Power[n], totalGain: 0);
            }
        }
    }

    private sealed class Executor(LocalExecutor inner, GainLearner learner) : IBlockExecutor
    {
        public int FramesInFlight => Math.Min(inner.FramesInFlight, TurnFrames);

        public long WorkspaceBytes => inner.WorkspaceBytes;

        public void Start(IBlockListener listener, CancellationToken cancellation) => inner.Start(listener, cancellation);

        public void Prepare(int thread) => inner.Prepare(thread);

        public void Meet(Frame frame) => learner.GiveGains(frame);

        public void Submit(Frame frame)
        {
            learner.CorrectNoise(frame);
            inner.Submit(frame);
        }

        public bool TryWork(int thread) => inner.TryWork(thread);

        public void Dispose() => inner.Dispose();
    }
}
