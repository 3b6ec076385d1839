using System.Diagnostics;
using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>Neighbouring blocks of a frame.</summary>
internal readonly record struct BlockRange(int First, int Count)
{
    public int End => First + Count;

    public bool Contains(int block) => block >= First && block < End;
}

/// <summary>A pooled frame: its blocks on the way in, and their results on the way out.</summary>
internal sealed class Frame
{
    private readonly bool isDetailed;
    private Cell? cell;
    private FramePlan? plan;

    public Frame(Cell cell, int accessPoints, bool detailed, BlockRange? share = null, BlockJob[]? borrowed = null)
        : this(cell.Block, cell.BlocksPerFrame, accessPoints, share, borrowed)
    {
        isDetailed = detailed;
        Adopt(cell);
    }

    /// <summary>A frame that holds samples alone, in jobs of its own or in another frame's.</summary>
    public Frame(BlockShape shape, int blocks, int accessPoints, BlockRange? share = null, BlockJob[]? borrowed = null)
    {
        Share = share ?? new(0, blocks);
        BlockJob empty = new(elements: 0, accessPoints);
        Jobs = borrowed ?? [.. Enumerable.Range(0, blocks).Select(block => Share.Contains(block) ? new(shape.Elements, accessPoints) : empty)];
        Blocks = [.. Jobs[Share.First..Share.End].Select(job => job.Samples)];
        Power = new float[accessPoints];
    }

    /// <summary>The cell that it is received with.</summary>
    public Cell Cell => cell ?? throw new InvalidOperationException("The frame holds samples alone.");

    /// <summary>The blocks that are received. The others have no samples, and results in which nobody is active.</summary>
    public BlockRange Share { get; }

    public BlockJob[] Jobs { get; }

    public BlockResult[] Results { get; private set; } = [];

    /// <summary>The jobs of the share.</summary>
    public ReadOnlySpan<BlockJob> SharedJobs => Jobs.AsSpan(Share.First, Share.Count);

    /// <summary>Their samples.</summary>
    public ComplexMatrix[] Blocks { get; }

    /// <summary>How its source fills it.</summary>
    public FramePlan Plan
    {
        get => plan ?? throw new InvalidOperationException("No source has taken the frame.");
        set
        {
            plan = value;
            foreach (BlockJob job in value.MayHaveHoles ? SharedJobs : [])
            {
                job.AllowHoles();
            }
        }
    }

    /// <summary>Frames since the first, counting those that were skipped or lost.</summary>
    public long Number { get; set; }

    /// <summary>False when the frame is skipped. Its jobs then hold nothing.</summary>
    public bool IsValid { get; set; }

    /// <summary>When its first sample was taken, in seconds from the start of the recording.</summary>
    public double StartSeconds { get; set; }

    /// <summary>When its last sample was taken, in seconds from the start of the recording.</summary>
    public double EndSeconds { get; set; }

    /// <summary>The time of day of its first sample, where the input tells it.</summary>
    public DateTime? StartUtc { get; set; }

    /// <summary>Whether it is skipped because the receiver had fallen behind, rather than for a fault in the recording.</summary>
    public bool IsDropped { get; set; }

    /// <summary>False while a start or an offset is being looked for, or the prefixes are not where they should be.</summary>
    public bool IsLocked { get; set; } = true;

    /// <summary>How much faster than the cell's the sample clock runs, or NaN if that is not followed.</summary>
    public double ClockPpm { get; set; } = double.NaN;

    /// <summary>The common frequency offset, or NaN if that is not followed.</summary>
    public double OffsetHz { get; set; } = double.NaN;

    /// <summary>Each access point's mean power per element in a valid frame, or 0 where it is left out.</summary>
    public float[] Power { get; }

    /// <summary>How far it has come through the pipeline, and when.</summary>
    public FrameClock Clock { get; } = new();

    /// <summary>What it takes to and from another machine that fills it.</summary>
    public FrameNotes? Notes { get; init; }

    /// <summary>
    /// What can fill it here, if it is hollow: another machine has filled it, and its jobs are shared with every other frame.
    /// </summary>
    public PlanFollower? Filler { get; init; }

    /// <summary>The memory that a frame takes.</summary>
    public static long Bytes(Cell cell, int accessPoints, bool detailed, BlockRange? share = null, bool isHollow = false) =>
        (share?.Count ?? cell.BlocksPerFrame)
        * Footprint.Of(() => (isHollow ? null : new BlockJob(cell, accessPoints), new BlockResult(cell, accessPoints, detailed)));

    /// <summary>Makes sure that a valid frame holds its samples while it is being written. For a hollow one, that takes a read.</summary>
    public void FetchSamples() => Filler?.Fill(this);

    /// <summary>Takes the gains and the results' shape of a cell with the same blocks, unless it has them. The samples stay.</summary>
    public void Adopt(Cell next)
    {
        if (ReferenceEquals(cell, next))
        {
            return;
        }

        BlockResult? empty = Share.Count < Jobs.Length ? new(next, Power.Length, isDetailed) : null;
        (cell, Results) = (next, new BlockResult[Jobs.Length]);
        for (int block = 0; block < Jobs.Length; block++)
        {
            Results[block] = Share.Contains(block) ? new(next, Power.Length, isDetailed) : empty!;
            if (next.Gains is LinkGains gains)
            {
                Jobs[block].UseGains(gains, block);
            }
        }
    }

    /// <summary>Readies it for its source's next <see cref="IFrameSource.Plan"/>.</summary>
    public void Reset()
    {
        (IsValid, IsDropped) = (false, false);
        Clock.Reset();
        Plan.Reset();
        Notes?.Reset();
        foreach (BlockJob job in Plan.MayHaveHoles ? SharedJobs : [])
        {
            job.ClearHoles();
        }
    }

    /// <summary>Has the source fill a piece, on any thread.</summary>
    public void Fill(IFrameSource source, int piece, int thread)
    {
        long began = Stopwatch.GetTimestamp();
        Plan.Levels[piece].Clear();
        source.Fill(this, piece, thread);
        Clock.AddFrontEnd(Stopwatch.GetTimestamp() - began);
    }
}
