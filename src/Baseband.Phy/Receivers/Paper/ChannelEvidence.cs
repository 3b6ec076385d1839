using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>
/// A Gaussian belief about each link, as [user, access point]. It holds q/ψ and 1/ψ in place of the paper's mean q and variance ψ (20),
/// which are 0/0 for a silent user.
/// </summary>
internal sealed class ChannelEvidence(int users, int accessPoints)
{
    /// <summary>q/ψ.</summary>
    public ComplexMatrix Weighted { get; } = new(users, accessPoints);

    /// <summary>1/ψ.</summary>
    public RealMatrix Precision { get; } = new(users, accessPoints);

    public void Clear()
    {
        Weighted.Clear();
        Precision.Clear();
    }
}
