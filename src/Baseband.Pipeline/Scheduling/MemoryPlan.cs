using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>Fits a run into the machine's memory, before any of it is allocated.</summary>
internal static class MemoryPlan
{
    /// <summary>What the machine, or the container that we run in, has.</summary>
    public static long MachineBytes => GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;

    /// <summary>Returns how many frames may be in flight, or throws if not even one fits.</summary>
    public static int FramesInFlight(BlockWork work, IBlockExecutor executor, long inputBytes, long machineBytes)
    {
        long frame = Frame.Bytes(work.Cell, work.AccessPoints, work.IsDetailed), workspace = executor.WorkspaceBytes;
        long gains = (long)sizeof(float) * (work.Cell.Gains?.Blocks ?? 0) * work.AccessPoints * work.Cell.Users;
        long others = workspace + inputBytes + gains;
        if (others + frame <= machineBytes)
        {
            // Frames beyond the first only add speed, so they leave half of the machine to others.
            return (int)Math.Clamp(((machineBytes / 2) - others) / frame, 1, executor.FramesInFlight);
        }

        string remedy = workspace < frame ? work.IsDetailed ? "leave out --export" : "use fewer subcarriers, symbols or access points"
            : work.Threads > 1 && (workspace / work.Threads) + frame < machineBytes ? "use fewer --threads"
            : work.Receiver.Kind != ReceiverKind.Fast ? "use --receiver fast"
            : "use a smaller cell";
        throw new BasebandException(
            $"this cell needs {Size(others + frame)} of memory ({Size(workspace)} for the receivers, {Size(frame)} for a frame and "
            + $"{Size(inputBytes + gains)} for the input), but the machine has {Size(machineBytes)}; {remedy}");
    }

    private static string Size(long bytes) =>
        bytes >= 1L << 30 ? $"{bytes / (double)(1L << 30):F1} GiB" : $"{bytes / (double)(1 << 20):F1} MiB";
}
