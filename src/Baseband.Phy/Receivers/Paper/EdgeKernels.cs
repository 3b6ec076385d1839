using System.Numerics;
using System.Runtime.CompilerServices;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>The lines of Algorithm 1, each for one user on one element: a row of edges, with the access points in the lanes.</summary>
/// <remarks>
/// <see cref="Listen"/> leaves beliefs in a scratch row, and the updates read them from there. Listening, updating and accumulating
/// each prefetch a third of the row that the next element needs, which keeps the memory busy all the time.
/// Numbers in brackets are the paper's equations, which docs/algorithm.md lists.
/// </remarks>
internal static unsafe class EdgeKernels<T>
    where T : unmanaged, ILanes<T>
{
    /// <summary>Starts an element's factor nodes from the received samples.</summary>
    public static void Reset(FactorNode<T>* nodes, ComplexMatrix samples, int element, int registers)
    {
        T* re = (T*)samples.Re.At(element), im = (T*)samples.Im.At(element);
        for (int i = 0; i < registers; i++)
        {
            nodes[i].Residual = new(re[i], im[i]);
            nodes[i].Variance = T.Splat(1);
        }
    }

    /// <summary>Adds this element's terms to the user's sums q/ψ^q and 1/ψ^q (20c, 20d), weighed by 1/v^h (15b).</summary>
    public static void Accumulate(in Row row, FactorNode<T>* node, in Links links)
    {
        T* re = links.WeightedRe, im = links.WeightedIm, precision = links.Precision, gain = links.Gain;
        Edge<T>* edge = row.Edges;
        T* fetch = row.Ahead + (4 * row.Registers);
        for (nint i = 0, count = row.Registers; i < count; i++, edge++, node++, fetch += 2)
        {
            PrefetchPair(fetch);
            ComplexLanes<T> symbol = edge->Symbol, alone = node->Residual.AddProduct(edge->Channel, symbol);
            T weight = T.Reciprocal(T.MultiplyAdd(gain[i], edge->SymbolVariance, node->Interference(edge->Spread())));
            ComplexLanes<T> sum = new ComplexLanes<T>(re[i], im[i]).AddConjugateProduct(symbol, alone * weight);
            precision[i] = T.MultiplyAdd(symbol.Norm(), weight, precision[i]);
            re[i] = sum.Re;
            im[i] = sum.Im;
        }
    }

    /// <summary><see cref="Accumulate"/> on a pilot element, for a skipped user: its ĥ and ψ^h are zero, so it needs no edges.</summary>
    public static void AccumulateSkipped(Complex pilot, FactorNode<T>* node, in Links links, int registers)
    {
        T* re = links.WeightedRe, im = links.WeightedIm, precision = links.Precision;
        var symbol = ComplexLanes<T>.Splat((float)pilot.Real, (float)pilot.Imaginary);
        T power = symbol.Norm();
        for (nint i = 0; i < registers; i++, node++)
        {
            T weight = T.Reciprocal(node->Variance);
            ComplexLanes<T> sum = new ComplexLanes<T>(re[i], im[i]).AddConjugateProduct(symbol, node->Residual * weight);
            precision[i] = T.MultiplyAdd(power, weight, precision[i]);
            re[i] = sum.Re;
            im[i] = sum.Im;
        }
    }

    /// <summary>Forms the extrinsic beliefs of symbols (17) and links (20), and sums them over the access points.</summary>
    public static void Listen(in Row row, FactorNode<T>* node, in Links links, out Tally tally)
    {
        T* re = links.WeightedRe, im = links.WeightedIm, precision = links.Precision, gains = links.Gain, fetch = row.Ahead;
        Edge<T>* edge = row.Edges;
        Belief<T>* belief = row.Beliefs;
        ComplexLanes<T> votes = default;
        T energy = T.Zero, largestRe = T.Zero, largestIm = T.Zero;
        for (nint i = 0, count = row.Registers; i < count; i++, edge++, node++, belief++, fetch += 2)
        {
            PrefetchPair(fetch);

            // Putting the user's own replica back into the residual leaves its signal with the others' errors, ỹ (13).
            ComplexLanes<T> symbol = edge->Symbol, channel = edge->Channel, alone = node->Residual.AddProduct(channel, symbol);
            T interference = node->Interference(edge->Spread()), gain = gains[i];
            ComplexLanes<T> vote = ComplexLanes<T>.ConjugateProduct(channel, alone) * T.Reciprocal(interference + edge->ChannelVariance);
            belief->Vote = vote;
            votes += vote;
            largestRe = T.Max(largestRe, T.Abs(vote.Re));
            largestIm = T.Max(largestIm, T.Abs(vote.Im));

            // The terms that Accumulate added for this element come out of the sums again.
            T weight = T.Reciprocal(T.MultiplyAdd(gain, edge->SymbolVariance, interference));
            ComplexLanes<T> weighted = new ComplexLanes<T>(re[i], im[i]).SubtractProduct(new(symbol.Re, -symbol.Im), alone * weight);
            T shrink = T.MultiplyAdd(gain, T.Max(T.MultiplySubtract(symbol.Norm(), weight, precision[i]), T.Zero), T.Splat(1));
            T variance = gain / shrink;
            ComplexLanes<T> mean = weighted * variance;
            energy = T.MultiplyAdd(mean.Re, weighted.Re, T.MultiplyAdd(mean.Im, weighted.Im, energy));
            belief->Channel = mean;
            belief->ChannelVariance = variance;
            belief->Shrink = shrink;
        }

        (tally.VotesRe, tally.VotesIm, tally.Energy) = (T.Sum(votes.Re), T.Sum(votes.Im), T.Sum(energy));
        tally.Margin = T.Min(T.Splat(MathF.Abs(tally.VotesRe)) - largestRe, T.Splat(MathF.Abs(tally.VotesIm)) - largestIm);
    }

    /// <summary>Returns the sparsity factor 1/τ of the beliefs (26a), and widens their variances by the doubt that it leaves (28).</summary>
    /// <param name="row">The row.</param>
    /// <param name="logOdds">The log-odds, short of their term ln det(I + Γ/Σ) (26c).</param>
    public static float Weigh(in Row row, float logOdds)
    {
        T logs = T.Zero;
        Belief<T>* first = row.Beliefs, end = first + row.Registers;
        for (Belief<T>* belief = first; belief < end; belief++)
        {
            logs += LaneMath.Log(belief->Shrink);
        }

        float probability = Presence.Probability(logOdds - T.Sum(logs));
        for (Belief<T>* belief = first; belief < end; belief++)
        {
            belief->ChannelVariance = T.MultiplyAdd(T.Splat(1 - probability), belief->Channel.Norm(), belief->ChannelVariance);
        }

        return probability;
    }

    /// <summary>The damped update of a row, with each symbol from the other access points' votes (22, 23). It is then cancelled.</summary>
    public static void Update(in Row row, FactorNode<T>* node, in Tally tally, float slope, float level, in Blend blend)
    {
        var all = ComplexLanes<T>.Splat(slope * tally.VotesRe, slope * tally.VotesIm);
        T own = T.Splat(-slope), scale = T.Splat(level * blend.Probability), damping = T.Splat(blend.Damping);
        T keep = T.Splat(blend.Retention), take = T.Splat(blend.Damping * blend.Probability);
        Belief<T>* belief = row.Beliefs;
        T* fetch = row.Ahead + (2 * row.Registers);
        for (Edge<T>* edge = row.Edges, end = edge + row.Registers; edge < end; edge++, belief++, node++, fetch += 2)
        {
            PrefetchPair(fetch);
            ComplexLanes<T> soft = QpskDenoiser.Tanh(all.AddScaled(belief->Vote, own)) * scale;
            T variance = T.MultiplyAdd(QpskDenoiser.Variance(soft), take, edge->SymbolVariance * keep);
            Commit(edge, belief, node, (edge->Symbol * keep).AddScaled(soft, damping), variance, keep, take);
        }
    }

    /// <summary><see cref="Update"/> when every access point has the same x̄ of unit power: a pilot, or a symbol beyond doubt.</summary>
    /// <param name="row">The row.</param>
    /// <param name="node">The factor nodes to cancel it from.</param>
    /// <param name="symbolBlend">How x̂ moves towards x̄. A pilot does not move.</param>
    /// <param name="tally">Its signs give x̄.</param>
    /// <param name="blend">How the channel moves.</param>
    public static void UpdateKnown(in Row row, FactorNode<T>* node, in Blend symbolBlend, in Tally tally, in Blend blend)
    {
        float level = symbolBlend.Probability * Constellation.QpskLevel;
        var soft = ComplexLanes<T>.Splat(MathF.CopySign(level, tally.VotesRe), MathF.CopySign(level, tally.VotesIm));
        ComplexLanes<T> symbolStep = soft * T.Splat(symbolBlend.Damping);
        T varianceStep = QpskDenoiser.Variance(soft) * T.Splat(symbolBlend.Damping * symbolBlend.Probability);
        T keepSymbol = T.Splat(symbolBlend.Retention), keep = T.Splat(blend.Retention), take = T.Splat(blend.Damping * blend.Probability);
        Belief<T>* belief = row.Beliefs;
        T* fetch = row.Ahead + (2 * row.Registers);
        for (Edge<T>* edge = row.Edges, end = edge + row.Registers; edge < end; edge++, belief++, node++, fetch += 2)
        {
            PrefetchPair(fetch);
            T variance = T.MultiplyAdd(edge->SymbolVariance, keepSymbol, varianceStep);
            Commit(edge, belief, node, symbolStep.AddScaled(edge->Symbol, keepSymbol), variance, keep, take);
        }
    }

    /// <summary>The consensus of all access points on a symbol (Algorithm 2): returns r/ψ^r, and gives 1/ψ^r.</summary>
    public static Complex Combine(Edge<T>* edge, FactorNode<T>* node, int registers, out float precision)
    {
        ComplexLanes<T> votes = default;
        T power = T.Zero;
        for (Edge<T>* end = edge + registers; edge < end; edge++, node++)
        {
            T weight = T.Reciprocal(node->Interference(edge->Spread()) + edge->ChannelVariance);
            votes = votes.AddConjugateProduct(edge->Channel, node->Residual.AddProduct(edge->Channel, edge->Symbol) * weight);
            power = T.MultiplyAdd(edge->Channel.Norm(), weight, power);
        }

        precision = T.Sum(power);
        return new(T.Sum(votes.Re), T.Sum(votes.Im));
    }

    /// <summary>Damps the channel, stores the new edge, and cancels it from the factor node.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Commit(Edge<T>* edge, Belief<T>* belief, FactorNode<T>* node, ComplexLanes<T> symbol, T variance, T keep, T take)
    {
        ComplexLanes<T> channel = (edge->Channel * keep).AddScaled(belief->Channel, take);
        T channelVariance = T.MultiplyAdd(belief->ChannelVariance, take, edge->ChannelVariance * keep);
        edge->Channel = channel;
        edge->ChannelVariance = channelVariance;
        edge->Symbol = symbol;
        edge->SymbolVariance = variance;
        node->Residual = node->Residual.SubtractProduct(channel, symbol);
        node->Variance += Edge<T>.Spread(channel, channelVariance, symbol, variance);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void PrefetchPair(T* pair)
    {
        Simd.Prefetch(pair);
        if (T.Count == Simd.MaxLanes)
        {
            Simd.Prefetch(pair + 1);
        }
    }

    /// <summary>A row of edges, the scratch row for its beliefs, and the row to prefetch.</summary>
    internal readonly struct Row(Edge<T>* edges, Belief<T>* beliefs, Edge<T>* ahead, int registers)
    {
        public readonly Edge<T>* Edges = edges;
        public readonly Belief<T>* Beliefs = beliefs;
        public readonly T* Ahead = (T*)ahead;
        public readonly nint Registers = registers;
    }

    /// <summary>One user's rows of a <see cref="ChannelEvidence"/>, with its gains.</summary>
    internal readonly struct Links(ChannelEvidence evidence, RealMatrix gains, int user)
    {
        public readonly T* WeightedRe = (T*)evidence.Weighted.Re.At(user);
        public readonly T* WeightedIm = (T*)evidence.Weighted.Im.At(user);
        public readonly T* Precision = (T*)evidence.Precision.At(user);
        public readonly T* Gain = (T*)gains.At(user);
    }

    /// <summary>A row's beliefs, summed over the access points.</summary>
    internal struct Tally
    {
        /// <summary>The least of these lanes bounds from below both parts of r/ψ^r, whichever access point is left out.</summary>
        public T Margin;

        /// <summary>r/ψ^r.</summary>
        public float VotesRe, VotesIm;

        /// <summary>π, the evidence that the user is active (26b).</summary>
        public float Energy;
    }
}

/// <summary>The weights of a damped update: new = Retention × old + Damping × Probability × belief.</summary>
internal readonly record struct Blend(float Retention, float Damping, float Probability)
{
    public static Blend Unchanged => new(1, 0, 0);
}
