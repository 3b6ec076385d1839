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
}
