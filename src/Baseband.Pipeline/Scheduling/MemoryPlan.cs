using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>Fits a run into the machine's memory, before any of it is allocated.</summary>
internal static class MemoryPlan
{
    /// <summary>What the machine, or the container that we run in, has.</summary>
    public static long MachineBytes => GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;

    /// <summary>Returns how many frames may be in flight, or throws if not even one fits.</summary>
    /// <remarks>What is built already, such as the cell and the front end with its trial receiver, counts as it lies on the heap.</remarks>
    /// <param name="work">The run.</param>
    /// <param name="executor">What receives its blocks.</param>
    /// <param name="inputBytes">What the input will allocate from now on.</param>
    /// <param name="machineBytes">The limit.</param>
    /// <param name="planBytes">What the source adds to each frame.</param>
    public static int FramesInFlight(BlockWork work, IBlockExecutor executor, long inputBytes, long machineBytes, long planBytes = 0)
    {
        long whole = Frame.Bytes(work.Cell, work.AccessPoints, work.IsDetailed, work.Share), workspace = executor.WorkspaceBytes;
        long own = work.Filler is null ? whole : Frame.Bytes(work.Cell, work.AccessPoints, work.IsDetailed, work.Share, isHollow: true);
        long frame = own + planBytes, others = workspace + inputBytes + whole - own;
        MemoryBudget budget = MemoryBudget.For(others + frame) with { Limit = machineBytes };
        if (!budget.Fits(others + frame))
        {
            string remedy = workspace < frame ? work.IsDetailed ? "export nothing" : "use fewer subcarriers, symbols or access points"
                : work.Threads > 1 && budget.Fits(((workspace + inputBytes) / work.Threads) + frame) ? $"use fewer {Knob.Threads}"
                : work.Receiver.Kind != ReceiverKind.Fast ? "use the fast receiver"
                : "use a smaller cell";
            budget.Require(others + frame, "this cell", remedy, $"{MemoryBudget.Size(workspace)} for the receivers, "
                + $"{MemoryBudget.Size(frame)} for a frame and {MemoryBudget.Size(inputBytes + budget.Held)} for the cell and the input");
        }

        return budget.Copies(frame, others, executor.FramesInFlight);
    }
}
