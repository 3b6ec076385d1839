using Baseband.Formats;
using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>What a calibration learnt.</summary>
/// <param name="Cell">The complete cell.</param>
/// <param name="Blocks">The blocks that it is from.</param>
/// <param name="Packets">The packets decoded from each user.</param>
/// <param name="Failed">Users that were detected, but whose packets failed.</param>
internal sealed record Calibration(Cell Cell, long Blocks, IReadOnlyList<long> Packets, long Failed);

/// <summary>Reads a recording a batch of frames at a time, so that memory does not grow with it, and learns its cell.</summary>
internal sealed class Calibrator
{
    private const int BatchBlocks = 240;
    private const long BatchBytes = 256L << 20;

    private readonly Cell given;
    private readonly Recording recording;
    private readonly Notices notices;
    private readonly IFrameSource source;
    private readonly FrameConditioner conditioner;
    private readonly ICellLearner learner;
    private readonly Frame?[] frames;
    private readonly int threads;
    private int held;

    /// <exception cref="BasebandException">The recording does not fit the cell, or a frame does not fit in memory.</exception>
    public Calibrator(Cell cell, Recording recording, FrontEndOptions options, int threads, Notices notices)
    {
        (given, this.recording, this.threads, this.notices) = (cell with { Gains = null, NoisePower = [] }, recording, threads, notices);
        long frameBytes = 8L * cell.Ofdm.Subcarriers * cell.Block.Symbols * Simd.Pad(recording.Channels);
        bool isNetwork = NetworkLearner.Suits(cell, recording.Channels);
        long FramesOf(int blocks) => (blocks + cell.BlocksPerFrame - 1) / cell.BlocksPerFrame;
        frames = new Frame?[isNetwork ? FramesOf(NetworkLearner.BatchBlocks) : Math.Clamp(BatchBytes / frameBytes, 1, FramesOf(BatchBlocks))];
        long needed = (frames.Length * frameBytes) + (100L * cell.Users * (isNetwork ? Watchlist.LinksOfAUser : recording.Channels));
        ReaderSetup setup = ReaderSetup.For(given, recording, options, notices);
        (source, conditioner) = (FrameSources.Create(setup), new FrameConditioner(given, setup));

        // Beside a receiver for each thread there is one for trials, and the fits of its packets.
        needed += source.BufferBytes + (frames.Length * cell.BlocksPerFrame * Footprint.Of(() => new BlockResult(given, recording.Channels, false)))
            + ((threads + 1) * Footprint.Of(() => new TrialReceiver(given, recording.Channels)));
        MemoryBudget.For(needed).Require(needed, "calibrating this cell", $"use fewer {Knob.Threads} or shorter blocks");
        bool hasGuardNoise = recording.GridSubcarriers is null && GuardNoise.Bins(cell.Ofdm).Length > 0;
        learner = isNetwork
            ? new NetworkLearner(given, recording.Channels, threads)
            : new CellLearner(given, recording.Channels, hasGuardNoise, threads);
    }

    /// <summary>Asks for sparse gains, of the links from this many dB over the noise.</summary>
    public double? WeakestLinkDb { get; init; }

    /// <summary>Whether the gains will be sparse.</summary>
    public bool IsSparse => WeakestLinkDb is not null || !CellLimits.AreDense(recording.Channels, given.Users);

    /// <param name="mostFrames">Where to stop, if the recording goes on.</param>
    /// <param name="onProgress">Takes the number of frames read so far.</param>
    /// <param name="cancellation">Ends the run with no result.</param>
    /// <exception cref="BasebandException">No packet was decoded.</exception>
    public Calibration Run(long mostFrames, Action<long> onProgress, CancellationToken cancellation)
    {
        ParallelOptions parallel = new() { MaxDegreeOfParallelism = threads, CancellationToken = cancellation };
        using FrameReader reader = new(source, conditioner, cancellation);
        for (long read = 0; read < mostFrames && reader.TryRead(frames[held] ??= new Frame(given, recording.Channels, detailed: false));)
        {
            onProgress(++read);
            if (frames[held]!.IsValid && ++held == frames.Length)
            {
                Learn(parallel);
            }
        }

        Learn(parallel);
        Cell.Require(learner.Blocks > 0, $"{recording.Name}: it has no usable frame to learn from; give a longer recording");
        Cell.Require(
            learner.Packets.Any(count => count > 0),
            $"{recording.Name}: no packet was decoded in {Wording.Count(learner.Blocks, "block")}, so nothing was learnt; "
            + "`baseband inspect` with the same input, cell and options looks for the cause");
        Cell cell = learner.Finish();
        LinkGains gains = IsSparse ? cell.Gains!.Above(WeakestLinkDb ?? CellLimits.WeakestLinkDb, cell.NoisePower) : cell.Gains!.AsDense();
        Cell.Require(gains.Largest() > 0, $"{recording.Name}: no link reaches {WeakestLinkDb} dB over the noise; lower {Knob.WeakestLink}");
        Calibration result = new(cell with { Gains = gains }, learner.Blocks, learner.Packets, learner.Failed);
        Tell(result);
        return result;
    }

    private void Learn(ParallelOptions parallel)
    {
        Frame[] batch = [.. frames.Take(held).OfType<Frame>()];
        held = 0;
        if (batch.Length > 0)
        {
            learner.Add(
                new BlockBatch([.. batch.SelectMany(frame => frame.Jobs)], [.. batch.SelectMany(frame => frame.Results)], parallel));
        }
    }

    private void Tell(Calibration result)
    {
        const int MostNamed = 40;
        Cell cell = result.Cell;
        long packets = result.Packets.Sum();
        double activity = (double)(packets + result.Failed) / result.Blocks / cell.Users;
        notices.Note($"learnt from {Wording.Count(packets, "packet")} in {Wording.Count(result.Blocks, "block")}; {result.Failed} more "
            + "failed their CRC");
        if (activity > 2 * cell.Activity || activity < cell.Activity / 2)
        {
            notices.Note($"users were active in {activity:G2} of the blocks; the cell's activity, {cell.Activity}, is kept");
        }

        if (cell.UserOffsetHz != given.UserOffsetHz)
        {
            notices.Note($"users' carriers differ from the cell's, so user_offset_hz is set to {cell.UserOffsetHz}");
        }

        if (cell.MaxDelaySeconds != given.MaxDelaySeconds)
        {
            notices.Note($"links are late, so max_delay_s is set to {cell.MaxDelaySeconds}");
        }

        int[] seldom = [.. Enumerable.Range(0, cell.Users).Where(user => result.Packets[user] < GainLedger.TrustedPackets)
            .Select(cell.UserId).Order()];
        if (seldom.Length > 0)
        {
            notices.Warn($"{seldom.Length} of {Wording.Count(cell.Users, "user")} {(seldom.Length == 1 ? "was" : "were")} "
                + "heard too seldom to trust their gains, "
                + $"in fewer than {GainLedger.TrustedPackets} packets: "
                + string.Join(", ", seldom.Take(MostNamed)) + (seldom.Length > MostNamed ? " and more" : "")
                + (learner is NetworkLearner ? "; those never heard may have no links at all" : "; they have cautious gains and can still be received")
                + ", and a longer recording would do better");
        }
    }
}
