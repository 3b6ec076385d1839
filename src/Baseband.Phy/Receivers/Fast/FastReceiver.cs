using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>Builds the fast receiver.</summary>
internal readonly struct FastReceiver(Cell cell, int accessPoints, ReceiverOptions options) : ILanesFactory<IBlockReceiver>
{
    public IBlockReceiver Create<T>()
        where T : unmanaged, ILanes<T> => new CancellingReceiver<T>(cell, accessPoints, options);
}
