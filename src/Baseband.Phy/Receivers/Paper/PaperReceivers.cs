using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>Builds the paper's receivers at a vector width.</summary>
internal readonly struct PaperReceivers(Cell cell, int accessPoints, ReceiverOptions options) : ILanesFactory<IBlockReceiver>
{
    public IBlockReceiver Create<T>()
        where T : unmanaged, ILanes<T> => options.Kind switch
        {
            ReceiverKind.AmpGaBP => new TwoStageReceiver<T>(cell, accessPoints, new GaBPDetector<T>(cell, accessPoints, options)),
            ReceiverKind.AmpZf => new TwoStageReceiver<T>(cell, accessPoints, new ZeroForcingDetector<T>(cell, accessPoints)),
            _ => new BiGaBPReceiver<T>(cell, accessPoints, options),
        };

    /// <summary>A close upper bound on what <see cref="Create"/> allocates.</summary>
    public long WorkspaceBytes()
    {
        const int Overhead = 1 << 15, MatrixOverhead = 256;
        long users = cell.Users, elements = cell.Block.Elements, row = Simd.Pad(accessPoints);
        long symbolPlanes = users * ((3 * Simd.Pad(cell.DataElements)) + (2 * Simd.Pad(cell.Pilots.Length)) + 16);
        long shared = (row * ((9 * users) + (4 * elements) + (4 * cell.Pilots.Length) + 32)) + symbolPlanes + cell.PacketBits;
        long own = options.Kind switch
        {
            ReceiverKind.AmpGaBP => (row * 3 * users) + options.Iterations,
            ReceiverKind.AmpZf => row * 8 * users,
            _ => (row * ((Edge<Lanes128>.Floats * users) + FactorNode<Lanes128>.Floats) * elements) + (row * 6 * users)
                + (elements * (Simd.Pad(cell.Users) + (MatrixOverhead / sizeof(float)))),
        };
        return (sizeof(float) * (shared + own)) + (users * cell.PacketBits) + Overhead;
    }
}
