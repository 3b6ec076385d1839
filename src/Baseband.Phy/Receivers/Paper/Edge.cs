using System.Runtime.CompilerServices;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>What a user's variable nodes tell the factor nodes of one element, for a register of access points.</summary>
/// <remarks>The messages in the other direction are not kept: making them again costs less than fetching them.</remarks>
internal struct Edge<T>
    where T : unmanaged, ILanes<T>
{
    /// <summary>Floats that each edge keeps.</summary>
    public const int Floats = 6;

    /// <summary>ĥ.</summary>
    public ComplexLanes<T> Channel;

    /// <summary>ψ^h.</summary>
    public T ChannelVariance;

    /// <summary>x̂.</summary>
    public ComplexLanes<T> Symbol;

    /// <summary>ψ^x.</summary>
    public T SymbolVariance;

    /// <summary>The variance of the product hx, which is this user's share of the interference.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly T Spread() => T.MultiplyAdd(Channel.Norm(), SymbolVariance, (Symbol.Norm() + SymbolVariance) * ChannelVariance);
}

/// <summary>One element at a register of access points, with every user's replica taken out.</summary>
internal struct FactorNode<T>
    where T : unmanaged, ILanes<T>
{
    /// <summary>Floats that each node keeps.</summary>
    public const int Floats = 3;

    /// <summary>y - Σ ĥx̂.</summary>
    public ComplexLanes<T> Residual;

    /// <summary>N0 plus every user's spread.</summary>
    public T Variance;

    /// <summary>v^y, the variance without one user's spread. Rounding cannot take it below the noise.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly T Interference(T spread) => T.Max(Variance - spread, T.Splat(1));
}
