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

    /// <summary>The variance of the product hx, which is this user's share of the interference in (15a) and (15b).</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T Spread(ComplexLanes<T> channel, T channelVariance, ComplexLanes<T> symbol, T symbolVariance) =>
        T.MultiplyAdd(channel.Norm(), symbolVariance, (symbol.Norm() + symbolVariance) * channelVariance);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly T Spread() => Spread(Channel, ChannelVariance, Symbol, SymbolVariance);
}

/// <summary>What the factor nodes tell a user's variable nodes on a register of edges, with each edge's own term left out.</summary>
internal struct Belief<T>
    where T : unmanaged, ILanes<T>
{
    /// <summary>Floats in each belief.</summary>
    public const int Floats = 6;

    /// <summary>This access point's term of r/ψ^r, which the others' beliefs are made of.</summary>
    public ComplexLanes<T> Vote;

    /// <summary>The channel's mean, if the user is active.</summary>
    public ComplexLanes<T> Channel;

    /// <summary>The channel's variance, short of the factor 1/τ.</summary>
    public T ChannelVariance;

    /// <summary>1 + γ/ψ^q, a factor of the determinant in (26c).</summary>
    public T Shrink;
}

/// <summary>One element at a register of access points, with every user's replica taken out.</summary>
internal struct FactorNode<T>
    where T : unmanaged, ILanes<T>
{
    /// <summary>Floats that each node keeps.</summary>
    public const int Floats = 3;

    /// <summary>y - Σ ĥx̂, which is (13) short of the user's own replica.</summary>
    public ComplexLanes<T> Residual;

    /// <summary>N0 plus every user's spread.</summary>
    public T Variance;

    /// <summary>v^y, the variance without one user's spread. Rounding cannot take it below the noise.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly T Interference(T spread) => T.Max(Variance - spread, T.Splat(1));
}
