using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>A pooled frame: its blocks on the way in, and their results on the way out.</summary>
internal sealed class Frame
{
    public Frame(Cell cell, int accessPoints, bool detailed)
    {
        Jobs = new BlockJob[cell.BlocksPerFrame];
        Results = new BlockResult[cell.BlocksPerFrame];
        for (int block = 0; block < Jobs.Length; block++)
        {
            Jobs[block] = new BlockJob(cell, accessPoints) { Gains = cell.Gains?.ForBlock(block) ?? default };
            Results[block] = new BlockResult(cell, accessPoints, detailed);
        }
    }

    public BlockJob[] Jobs { get; }

    public BlockResult[] Results { get; }

    /// <summary>Frames since the first, counting those that were skipped or lost.</summary>
    public long Number { get; set; }

    /// <summary>False when the frame is skipped. Its jobs then hold nothing.</summary>
    public bool IsValid { get; set; }

    /// <summary>When its first sample was taken, in seconds from the start of the recording.</summary>
    public double StartSeconds { get; set; }

    /// <summary>When its last sample was taken, in seconds from the start of the recording.</summary>
    public double EndSeconds { get; set; }

    /// <summary>Bytes of the stream up to and including its last sample.</summary>
    public long EndByte { get; set; }

    /// <summary>Whether it is skipped because the receiver had fallen behind, rather than for a fault in the recording.</summary>
    public bool IsDropped { get; set; }

    /// <summary>How far it has come through the pipeline, and when.</summary>
    public FrameClock Clock { get; } = new();

    /// <summary>The memory that a frame takes.</summary>
    public static long Bytes(Cell cell, int accessPoints, bool detailed) =>
        cell.BlocksPerFrame * Footprint.Of(() => (new BlockJob(cell, accessPoints), new BlockResult(cell, accessPoints, detailed)));
}
