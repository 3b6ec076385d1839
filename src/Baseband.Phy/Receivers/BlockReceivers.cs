using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>Builds the built-in receivers, on the widest vectors that the CPU has.</summary>
public static class BlockReceivers
{
    /// <summary>Builds a receiver with all its workspace. It allocates nothing afterwards, and serves one thread at a time.</summary>
    /// <exception cref="BasebandException">The receiver does not suit the cell, a value is impossible, or memory is too small.</exception>
    public static IBlockReceiver Create(Cell cell, int accessPoints, ReceiverOptions options)
    {
        long needed = WorkspaceBytes(cell, accessPoints, options), available = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
        Cell.Require(
            needed <= available,
            $"{Names.Receivers.Of(options.Kind)} needs {needed / 1e9:F1} GB for blocks of {cell.Block.Elements} elements, "
            + $"{cell.Users} users and {accessPoints} access points, but there are {available / 1e9:F1} GB; "
            + "use another receiver or smaller blocks");
        return options.Kind == ReceiverKind.Fast
            ? Simd.Create<FastReceiver, IBlockReceiver>(new(cell, accessPoints, options))
            : Simd.Create<PaperReceivers, IBlockReceiver>(new(cell, accessPoints, options));
    }

    /// <summary>The memory that one such receiver holds, in bytes.</summary>
    /// <exception cref="BasebandException">The receiver does not suit the cell, or a value is impossible.</exception>
    public static long WorkspaceBytes(Cell cell, int accessPoints, ReceiverOptions options)
    {
        Validate(cell, accessPoints, options);
        return options.Kind == ReceiverKind.Fast
            ? new FastReceiver(cell, accessPoints, options).WorkspaceBytes()
            : new PaperReceivers(cell, accessPoints, options).WorkspaceBytes();
    }

    /// <summary>Builds GaBP given the channel, with the iterations, damping and belief scaling of the options.</summary>
    internal static IKnownChannelReceiver CreateGivenChannel(Cell cell, int accessPoints, ReceiverOptions options) =>
        (IKnownChannelReceiver)Create(cell, accessPoints, options with { Kind = ReceiverKind.AmpGaBP });

    private static void Validate(Cell cell, int accessPoints, ReceiverOptions options)
    {
        ArgumentNullException.ThrowIfNull(cell);
        ArgumentNullException.ThrowIfNull(options);
        cell.Validate();
        options.Validate();
        Cell.Require(
            accessPoints is >= 1 and <= CellLimits.AccessPoints,
            $"there are {accessPoints} access points; the limits are 1 and {CellLimits.AccessPoints}");
        Cell.Require(
            options.Kind == ReceiverKind.Fast || (long)accessPoints * cell.Users <= CellLimits.DenseAccessPoints * CellLimits.DenseUsers,
            $"{Names.Receivers.Of(options.Kind)} models every link, and cannot hold {accessPoints} access points times {cell.Users} users; "
            + "use fast");
        Cell.Require(
            cell.Modulation == Modulation.Qpsk || options.Kind is ReceiverKind.Fast or ReceiverKind.AmpZf,
            $"{Names.Receivers.Of(options.Kind)} is a QPSK receiver by design, and the cell's modulation is 16qam; use fast or amp-zf");
    }
}
