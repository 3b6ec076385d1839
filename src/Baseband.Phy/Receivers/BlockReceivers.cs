using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>Builds the built-in receivers, on the widest vectors that the CPU has.</summary>
public static class BlockReceivers
{
    /// <summary>Builds a receiver with all its workspace. It allocates nothing afterwards, and serves one thread at a time.</summary>
    /// <remarks>It throws an <see cref="ArgumentException"/> for a job or a result that was made for another shape of cell.</remarks>
    /// <exception cref="BasebandException">The receiver does not suit the cell, a value is impossible, or memory is too small.</exception>
    public static IBlockReceiver Create(Cell cell, int accessPoints, ReceiverOptions options)
    {
        Validate(cell, accessPoints, options);
        return MemoryBudget.Build(
            () => Build(cell, accessPoints, options),
            () => $"{Names.Receivers.Of(options.Kind)}, for blocks of {cell.Block.Elements} elements, {cell.Users} users and "
                + $"{accessPoints} access points,",
            "use another receiver or smaller blocks");
    }

    /// <summary>The memory that one such receiver holds, in bytes. Past 256 GiB, or past what can be built here, it is a lower bound.</summary>
    /// <exception cref="BasebandException">The receiver does not suit the cell, or a value is impossible.</exception>
    public static long WorkspaceBytes(Cell cell, int accessPoints, ReceiverOptions options)
    {
        Validate(cell, accessPoints, options);
        return Footprint.Of(() => Build(cell, accessPoints, options));
    }

    /// <summary>As <see cref="Create"/>, for a caller who has found room for its <see cref="WorkspaceBytes"/> already.</summary>
    internal static IBlockReceiver CreatePlanned(Cell cell, int accessPoints, ReceiverOptions options)
    {
        Validate(cell, accessPoints, options);
        return Build(cell, accessPoints, options);
    }

    /// <summary>Builds GaBP given the channel, with the iterations, damping and belief scaling of the options.</summary>
    internal static IKnownChannelReceiver CreateGivenChannel(Cell cell, int accessPoints, ReceiverOptions options) =>
        (IKnownChannelReceiver)((CheckedReceiver)Create(cell, accessPoints, options with { Kind = ReceiverKind.AmpGaBP })).Inner;

    private static CheckedReceiver Build(Cell cell, int accessPoints, ReceiverOptions options) => new(
        options.Kind == ReceiverKind.Fast
            ? Simd.Create<FastReceiver, IBlockReceiver>(new(cell, accessPoints, options))
            : Simd.Create<PaperReceivers, IBlockReceiver>(new(cell, accessPoints, options)),
        cell,
        accessPoints);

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
