using System.Numerics;
using System.Runtime.CompilerServices;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>The lines of Algorithm 1, each for one user on one element: a row of edges, with the access points in the lanes.</summary>
/// <remarks>A count is in registers. <see cref="Listen"/> leaves beliefs in a scratch row, and the updates read them from there.</remarks>
internal static unsafe class EdgeKernels<T>
    where T : unmanaged, ILanes<T>
{
    /// <summary>What the factor nodes tell one user, with each edge's own contribution left out.</summary>
    internal struct Belief
    {
        public const int Floats = 6;

        /// <summary>This access point's term of r/ψ^r.</summary>
        public ComplexLanes<T> Vote;

        /// <summary>The channel's mean and variance if the user is active.</summary>
        public ComplexLanes<T> Channel;
        public T ChannelVariance;

        /// <summary>1 + γ/ψ^q.</summary>
        public T Shrink;
    }

    /// <summary>One user's rows of a <see cref="ChannelEvidence"/>, with its gains.</summary>
    internal readonly struct Links(ChannelEvidence evidence, RealMatrix gains, int user)
    {
        public readonly T* WeightedRe = (T*)evidence.Weighted.Re.At(user);
        public readonly T* WeightedIm = (T*)evidence.Weighted.Im.At(user);
        public readonly T* Precision = (T*)evidence.Precision.At(user);
        public readonly T* Gain = (T*)gains.At(user);
    }

    /// <summary>Starts a factor node from the received samples.</summary>
    public static void Reset(FactorNode<T>* nodes, ComplexMatrix samples, int element, int count)
    {
        T* re = (T*)samples.Re.At(element), im = (T*)samples.Im.At(element);
        for (int i = 0; i < count; i++)
        {
            nodes[i].Residual = new(re[i], im[i]);
            nodes[i].Variance = T.Splat(1);
        }
    }

    /// <summary>Takes a user's replica out of the factor nodes, and adds its spread.</summary>
    public static void Cancel(Edge<T>* edge, FactorNode<T>* node, int count)
    {
        for (Edge<T>* end = edge + count; edge < end; edge++, node++)
        {
            T variance = node->Variance + edge->Spread();
            node->Residual = node->Residual.SubtractProduct(edge->Channel, edge->Symbol);
            node->Variance = variance;
        }
    }

    /// <summary>Adds this element's terms to the user's sums q/ψ^q and 1/ψ^q.</summary>
    public static void Accumulate(Edge<T>* edge, FactorNode<T>* node, in Links links, int count)
    {
        T* re = links.WeightedRe, im = links.WeightedIm, precision = links.Precision, gain = links.Gain;
        for (nint i = 0; i < count; i++, edge++, node++)
        {
            ComplexLanes<T> symbol = edge->Symbol, alone = node->Residual.AddProduct(edge->Channel, symbol);
            T weight = T.Reciprocal(T.MultiplyAdd(gain[i], edge->SymbolVariance, node->Interference(edge->Spread())));
            ComplexLanes<T> sum = new ComplexLanes<T>(re[i], im[i]).AddConjugateProduct(symbol, alone * weight);
            precision[i] = T.MultiplyAdd(symbol.Norm(), weight, precision[i]);
            re[i] = sum.Re;
            im[i] = sum.Im;
        }
    }

    /// <summary>Forms the extrinsic beliefs. Returns π, the evidence of activity, and gives the sum of the votes.</summary>
    public static float Listen(Edge<T>* edge, FactorNode<T>* node, in Links links, Belief* belief, int count, out Vector2 votes)
    {
        T* re = links.WeightedRe, im = links.WeightedIm, precision = links.Precision, gains = links.Gain;
        ComplexLanes<T> tally = default;
        T energy = T.Zero;
        for (nint i = 0; i < count; i++, edge++, node++, belief++)
        {
            // Soft interference cancellation: what each access point hears of this user alone.
            ComplexLanes<T> symbol = edge->Symbol, channel = edge->Channel, alone = node->Residual.AddProduct(channel, symbol);
            T interference = node->Interference(edge->Spread()), gain = gains[i];
            ComplexLanes<T> vote = ComplexLanes<T>.ConjugateProduct(channel, alone) * T.Reciprocal(interference + edge->ChannelVariance);

            // The terms that Accumulate added for this element come out of the sums again.
            T weight = T.Reciprocal(T.MultiplyAdd(gain, edge->SymbolVariance, interference));
            ComplexLanes<T> weighted = new ComplexLanes<T>(re[i], im[i]).SubtractProduct(new(symbol.Re, -symbol.Im), alone * weight);
            T shrink = T.MultiplyAdd(gain, T.Max(T.MultiplySubtract(symbol.Norm(), weight, precision[i]), T.Zero), T.Splat(1));
            T variance = gain / shrink;

            tally += vote;
            energy = T.MultiplyAdd(weighted.Norm(), variance, energy);
            belief->Vote = vote;
            belief->Channel = weighted * variance;
            belief->ChannelVariance = variance;
            belief->Shrink = shrink;
        }

        votes = new(T.Sum(tally.Re), T.Sum(tally.Im));
        return T.Sum(energy);
    }

    /// <summary>ln det(I + Γ/Σ) of the beliefs.</summary>
    public static float LogDeterminant(Belief* belief, int count)
    {
        T sum = T.Zero;
        for (Belief* end = belief + count; belief < end; belief++)
        {
            sum += LaneMath.Log(belief->Shrink);
        }

        return T.Sum(sum);
    }

    /// <summary>The damped update of ĥ and ψ^h.</summary>
    public static void UpdateChannel(Edge<T>* edge, Belief* belief, int count, float probability, float damping, float retention)
    {
        T keep = T.Splat(retention), take = T.Splat(damping * probability), doubt = T.Splat(1 - probability);
        for (Edge<T>* end = edge + count; edge < end; edge++, belief++)
        {
            ComplexLanes<T> mean = belief->Channel;
            T variance = T.MultiplyAdd(doubt, mean.Norm(), belief->ChannelVariance);
            edge->Channel = (edge->Channel * keep).AddScaled(mean, take);
            edge->ChannelVariance = T.MultiplyAdd(variance, take, edge->ChannelVariance * keep);
        }
    }

    /// <summary>The damped update of x̂ and ψ^x, from the other access points' votes.</summary>
    public static void UpdateSymbol(
        Edge<T>* edge, Belief* belief, int count, Vector2 votes, float slope, float probability, float damping, float retention)
    {
        var all = ComplexLanes<T>.Splat(slope * votes.X, slope * votes.Y);
        T own = T.Splat(-slope), level = T.Splat(probability * Constellation.QpskLevel);
        T keep = T.Splat(retention), take = T.Splat(damping), takeVariance = T.Splat(damping * probability);
        for (Edge<T>* end = edge + count; edge < end; edge++, belief++)
        {
            ComplexLanes<T> soft = QpskDenoiser.Tanh(all.AddScaled(belief->Vote, own)) * level;
            edge->Symbol = (edge->Symbol * keep).AddScaled(soft, take);
            edge->SymbolVariance = T.MultiplyAdd(QpskDenoiser.Variance(soft), takeVariance, edge->SymbolVariance * keep);
        }
    }

    /// <summary>The consensus of all access points on a symbol (Algorithm 2): returns r/ψ^r, and gives 1/ψ^r.</summary>
    public static Complex Combine(Edge<T>* edge, FactorNode<T>* node, int count, out float precision)
    {
        ComplexLanes<T> tally = default;
        T power = T.Zero;
        for (Edge<T>* end = edge + count; edge < end; edge++, node++)
        {
            T weight = T.Reciprocal(node->Interference(edge->Spread()) + edge->ChannelVariance);
            tally = tally.AddConjugateProduct(edge->Channel, node->Residual.AddProduct(edge->Channel, edge->Symbol) * weight);
            power = T.MultiplyAdd(edge->Channel.Norm(), weight, power);
        }

        precision = T.Sum(power);
        return new(T.Sum(tally.Re), T.Sum(tally.Im));
    }
}

/// <summary>The posterior of a QPSK symbol.</summary>
internal static class QpskDenoiser
{
    // Keeps a damped variance from decaying into denormal numbers.
    private const float SmallestVariance = 1e-10f;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ComplexLanes<T> Tanh<T>(ComplexLanes<T> argument)
        where T : unmanaged, ILanes<T> => new(LaneMath.Tanh(argument.Re), LaneMath.Tanh(argument.Im));

    /// <summary>1 - |x̂|².</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T Variance<T>(ComplexLanes<T> soft)
        where T : unmanaged, ILanes<T> =>
        T.Max(T.MultiplySubtract(soft.Re, soft.Re, T.MultiplySubtract(soft.Im, soft.Im, T.Splat(1))), T.Splat(SmallestVariance));
}
