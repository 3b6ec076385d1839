using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>A detector's output: a Gaussian belief about each data symbol, with mean r and variance ψ (17), as [user, data element].</summary>
internal sealed class SymbolEvidence(int users, int dataElements)
{
    /// <summary>r/ψ.</summary>
    public ComplexMatrix Weighted { get; } = new(users, dataElements);

    /// <summary>1/ψ, which is the SINR.</summary>
    public RealMatrix Precision { get; } = new(users, dataElements);

    public void Set(int user, int dataElement, Complex weighted, float precision)
    {
        Weighted[user, dataElement] = weighted;
        Precision[user, dataElement] = precision;
    }

    public void Clear()
    {
        Weighted.Clear();
        Precision.Clear();
    }
}
