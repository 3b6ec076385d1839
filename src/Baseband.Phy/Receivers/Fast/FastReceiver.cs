using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>Builds the fast receiver.</summary>
internal readonly struct FastReceiver(Cell cell, int accessPoints, ReceiverOptions options) : ILanesFactory<IBlockReceiver>
{
    public IBlockReceiver Create<T>()
        where T : unmanaged, ILanes<T> => new CancellingReceiver<T>(cell, accessPoints, options);

    /// <summary>A close upper bound on what <see cref="Create"/> allocates.</summary>
    public long WorkspaceBytes()
    {
        const int Overhead = 1 << 16, PerUser = 48;
        long users = cell.Users, length = cell.Pilots.Length, terms = BlockLayout.TermsFor(cell);
        long slots = Simd.Pad(BlockLayout.SlotsFor(cell, accessPoints)), rows = slots * terms, links = Simd.Pad(accessPoints);
        long columns = Simd.Pad(cell.Pilots.Length) + Simd.Pad(cell.DataElements);
        long outerProducts = length <= PilotCovariance<Lanes128>.LongestPilot ? Simd.Pad((int)(length * length)) : 0;
        long byLink = links * ((12 * rows) + slots + (5 * users) + (4 * columns) + outerProducts + (6 * length) + 32);
        long byColumn = columns * ((8 * rows) + (10 * slots) + (terms > 1 ? 600 : 64));
        long byUser = users * ((2 * outerProducts) + (4 * Simd.Pad(cell.Pilots.Length)) + (cell.PacketBits / sizeof(float)) + PerUser);
        long openings =
            outerProducts == 0 ? 0 : (BlockLayout.OpeningsFor(cell, accessPoints) + 1) * BlockLayout.OpeningBytes(cell, accessPoints);
        return openings + (sizeof(float) * (byLink + byColumn + byUser + (4 * rows * rows) + (4 * slots * slots) + (64 * outerProducts))) + Overhead;
    }
}
