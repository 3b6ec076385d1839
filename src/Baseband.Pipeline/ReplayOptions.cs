using System.Diagnostics.Metrics;
using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>How fast the input is taken.</summary>
public enum Pace
{
    /// <summary>As fast as it comes. A frame's latency starts when its last sample was read.</summary>
    None,

    /// <summary>No sample before it is due. A frame's latency starts when its last sample was due, so a backlog shows.</summary>
    RealTime,
}

/// <summary>What happens when samples come faster than they are received, or than the packets are taken.</summary>
public enum OverloadPolicy
{
    /// <summary>The source is read more slowly, and nothing is lost.</summary>
    Wait,

    /// <summary>Whole frames are lost and counted, and later frames keep their numbers. It applies to live and to paced input.</summary>
    Drop,
}

/// <summary>How a replay runs. The defaults use the fast receiver on every core.</summary>
public sealed record ReplayOptions
{
    internal const int MostThreads = 1024;

    /// <summary>The receiver.</summary>
    public ReceiverOptions Receiver { get; init; } = new();

    /// <summary>Where frames start, and what is corrected before the FFT.</summary>
    public FrontEndOptions FrontEnd { get; init; } = new();

    /// <summary>Threads that compute, the caller's among them. The packets are the same at any count.</summary>
    public int Threads { get; init; } = DefaultThreads;

    /// <summary>How fast the input is taken.</summary>
    public Pace Pace { get; init; }

    /// <summary>What happens when the receiver falls behind.</summary>
    public OverloadPolicy OnOverload { get; init; }

    /// <summary>Frames with a longer latency are counted as misses. They are still delivered.</summary>
    public TimeSpan? Deadline { get; init; }

    /// <summary>Takes warnings and notes, one at a time, on any thread.</summary>
    public Action<Notice>? OnNotice { get; init; }

    /// <summary>Gets the run's counters and latency histograms. With none, nothing is published.</summary>
    public Meter? Meter { get; init; }

    internal static int DefaultThreads => Math.Min(Environment.ProcessorCount, MostThreads);

    /// <summary>The run ends after this many frames, as if the input had.</summary>
    internal long? FrameLimit { get; init; }

    /// <summary>The blocks of each frame to receive, or null for all.</summary>
    internal BlockRange? Blocks { get; init; }

    /// <summary>Whether <see cref="FramePipeline.ChangeCell"/> may be called, so that whatever any cell needs is measured.</summary>
    internal bool MayChangeCell { get; init; }

    /// <summary>Whether the executor gives frames their gains, so that the cell's are only a start and may be far off.</summary>
    internal bool LearnsGains { get; init; }

    /// <summary>Whether trouble is only told of, since trials would disturb a measurement.</summary>
    internal bool SkipsDiagnosis { get; init; }

    /// <summary>Counts that go on from earlier runs. Their owner tells of repeated warnings.</summary>
    internal RunTotals? Totals { get; init; }

    internal BlockRange ShareOf(Cell cell)
    {
        BlockRange share = Blocks ?? new(0, cell.BlocksPerFrame);
        Cell.Require(
            share.End <= cell.BlocksPerFrame,
            $"the blocks asked for end at {share.End - 1}, but the cell's frames have blocks 0 to {cell.BlocksPerFrame - 1}");
        return share;
    }

    internal void Validate()
    {
        Receiver.Validate();
        Cell.Require(Threads is >= 1 and <= MostThreads, $"threads is {Threads}; use 1 to {MostThreads}");
        Cell.Require(Enum.IsDefined(Pace), "the pace is unknown; use none or realtime");
        Cell.Require(Enum.IsDefined(OnOverload), "the overload policy is unknown; use wait or drop");
        Cell.Require(Deadline is null || Deadline > TimeSpan.Zero, "the deadline is not above zero");
    }
}
