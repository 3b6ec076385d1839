using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>Bilinear Gaussian belief propagation: Algorithm 1, and the consensus of Algorithm 2.</summary>
/// <remarks>
/// The edges do not fit in the cache, so an iteration passes over them once. At each element it updates them, and while they are
/// still near it adds up the channel evidence that the next iteration needs. Passes alternate in direction, so that each starts on
/// the edges that the last one left in the cache.
/// </remarks>
internal sealed unsafe class BiGaBP<T>
    where T : unmanaged, ILanes<T>
{
    private readonly Cell cell;
    private readonly BeliefSchedule schedule;
    private readonly float prior, level = QpskDenoiser.Level<T>();
    private readonly int registers, pilotLength;
    private readonly Roster roster;

    // One matrix for each element, since all of them together may pass the size of an array. A row holds one slot's edges.
    private readonly RealMatrix[] edges;
    private readonly RealMatrix nodes;
    private readonly RealMatrix scratch;
    private readonly RealMatrix traces;
    private readonly float[] logDeterminants;
    private ChannelEvidence evidence, nextEvidence;

    public BiGaBP(Cell cell, int accessPoints, ReceiverOptions options)
    {
        (this.cell, schedule, prior) = (cell, new(options), Presence.Prior(cell.Activity));
        (registers, pilotLength) = ((accessPoints + T.Count - 1) / T.Count, cell.Pilots.Length);
        int lanes = registers * T.Count, elements = cell.Block.Elements;
        roster = new(cell.Users, options);
        edges = [.. Enumerable.Range(0, elements).Select(_ => new RealMatrix(cell.Users, Edge<T>.Floats * lanes))];
        nodes = new(elements + 1, FactorNode<T>.Floats * lanes);
        scratch = new(1, Belief<T>.Floats * lanes);
        (traces, logDeterminants) = (new(elements, cell.Users), new float[cell.Users]);
        (evidence, nextEvidence) = (new(cell.Users, accessPoints), new(cell.Users, accessPoints));
    }

    /// <summary>Refines <paramref name="channel"/>, which holds the first estimate, and detects the data.</summary>
    public void Run(WhitenedBlock block, ChannelEstimate channel, SymbolEvidence symbols)
    {
        roster.Start(channel.LogOdds);
        traces.Flat.Fill(1);
        nextEvidence.Clear();
        for (int element = 0; element < edges.Length; element++)
        {
            Start(block, channel, element);
            Accumulate(block, element, Math.Min(element + 1, edges.Length - 1));
        }

        for (int iteration = 1; iteration <= schedule.Iterations; iteration++)
        {
            Agree(block, channel);
            Regroup(channel, iteration);
            float slope = schedule.Slope(iteration);
            int step = iteration % 2 == 0 ? 1 : -1;
            for (int element = step > 0 ? 0 : edges.Length - 1; (uint)element < edges.Length; element += step)
            {
                int next = Math.Clamp(element + step, 0, edges.Length - 1);
                Update(block, element, next, slope);
                Accumulate(block, element, next);
            }
        }

        Agree(block, channel);
        Detect(symbols);
    }

    private Edge<T>* Edges(int element, int slot) => (Edge<T>*)edges[element].At(slot);

    private FactorNode<T>* Nodes(int element) => (FactorNode<T>*)nodes.At(element);

    private EdgeKernels<T>.Row Row(int element, int next, int slot) =>
        new(Edges(element, slot), (Belief<T>*)scratch.At(0), Edges(next, slot), registers);

    /// <summary>Lines 1 to 3 of Algorithm 1.</summary>
    private void Start(WhitenedBlock block, ChannelEstimate channel, int element)
    {
        FactorNode<T>* node = Nodes(element);
        EdgeKernels<T>.Reset(node, block.Samples, element, registers);
        for (int slot = 0; slot < roster.Awake.Length; slot++)
        {
            int user = roster.Awake[slot];
            T* re = (T*)channel.Mean.Re.At(user), im = (T*)channel.Mean.Im.At(user), variance = (T*)channel.Variance.At(user);
            Edge<T> blank = Blank(element, user, 1);
            Edge<T>* row = Edges(element, slot);
            for (int i = 0; i < registers; i++)
            {
                row[i] = blank with { Channel = new(re[i], im[i]), ChannelVariance = variance[i] };
                node[i].Residual = node[i].Residual.SubtractProduct(row[i].Channel, row[i].Symbol);
                node[i].Variance += row[i].Spread();
            }
        }
    }

    /// <summary>An edge without a channel. Its symbol is the user's pilot, or zero with the given variance.</summary>
    private Edge<T> Blank(int element, int user, float dataVariance)
    {
        Complex symbol = element < pilotLength ? cell.Pilots.Row(user)[element] : Complex.Zero;
        return new()
        {
            Symbol = ComplexLanes<T>.Splat((float)symbol.Real, (float)symbol.Imaginary),
            SymbolVariance = T.Splat(element < pilotLength ? 0 : dataVariance),
        };
    }

    /// <summary>The consensus of all elements on each channel.</summary>
    private void Agree(WhitenedBlock block, ChannelEstimate channel)
    {
        (evidence, nextEvidence) = (nextEvidence, evidence);
        nextEvidence.Clear();
        for (int user = 0; user < cell.Users; user++)
        {
            logDeterminants[user] = ChannelDenoiser<T>.Denoise(evidence, block, user, prior, channel);
        }
    }

    /// <summary>Drops the hopeless users' edges, and gives those that wake the edges that they would have had by now.</summary>
    private void Regroup(ChannelEstimate channel, int iteration)
    {
        roster.Review(channel.LogOdds);
        for (int slot = roster.Awake.Length - 1; slot >= 0; slot--)
        {
            if (roster.TryDrop(slot))
            {
                for (int element = 0; element < edges.Length; element++)
                {
                    edges[element].Row(roster.Awake.Length).CopyTo(edges[element].Row(slot));
                }
            }
        }

        // All that is left of a skipped user's beliefs is what damping has kept of the first ψ^x, which was 1.
        int firstNew = roster.Awake.Length;
        float faded = Presence.Flush(MathF.Pow(1 - schedule.Damping, iteration - 1));
        roster.Admit();
        for (int slot = firstNew; slot < roster.Awake.Length; slot++)
        {
            for (int element = 0; element < edges.Length; element++)
            {
                new Span<Edge<T>>(Edges(element, slot), registers).Fill(Blank(element, roster.Awake[slot], faded));
            }
        }
    }

    /// <summary>One iteration's variable nodes at one element, and the factor nodes that follow from them.</summary>
    private void Update(WhitenedBlock block, int element, int next, float slope)
    {
        FactorNode<T>* before = Nodes(edges.Length), after = Nodes(element);
        nodes.Row(element).CopyTo(nodes.Row(edges.Length));
        EdgeKernels<T>.Reset(after, block.Samples, element, registers);
        float* trace = traces.At(element);
        float damping = schedule.Damping;
        ReadOnlySpan<int> users = roster.Awake;
        for (int slot = 0; slot < users.Length; slot++)
        {
            int user = users[slot];
            EdgeKernels<T>.Row row = Row(element, next, slot);
            EdgeKernels<T>.Listen(row, before, new(evidence, block.Gains, user), out EdgeKernels<T>.Tally tally);

            // Leaving an element out only lowers the determinant, so most active users are certain without any logarithm.
            float logOdds = prior + tally.Energy;
            float probability = logOdds - logDeterminants[user] > Presence.Certain ? 1 : EdgeKernels<T>.Weigh(row, logOdds);
            Blend blend = new(Presence.Retention(ref trace[user], probability, damping), damping, probability);
            if (element < pilotLength)
            {
                EdgeKernels<T>.UpdateKnown(row, after, Blend.Unchanged, tally, blend);
            }
            else if (T.SignBits(T.MultiplyAdd(tally.Margin, T.Splat(slope), T.Splat(-QpskDenoiser.Saturation))) == 0)
            {
                EdgeKernels<T>.UpdateKnown(row, after, blend, tally, blend);
            }
            else
            {
                EdgeKernels<T>.Update(row, after, tally, slope, level, blend);
            }
        }
    }

    private void Accumulate(WhitenedBlock block, int element, int next)
    {
        ReadOnlySpan<int> users = roster.Awake;
        for (int slot = 0; slot < users.Length; slot++)
        {
            EdgeKernels<T>.Accumulate(Row(element, next, slot), Nodes(element), new(nextEvidence, block.Gains, users[slot]));
        }

        for (int user = 0; element < pilotLength && user < cell.Users; user++)
        {
            if (!roster.IsAwake(user))
            {
                Complex pilot = cell.Pilots.Row(user)[element];
                EdgeKernels<T>.AccumulateSkipped(pilot, Nodes(element), new(nextEvidence, block.Gains, user), registers);
            }
        }
    }

    private void Detect(SymbolEvidence symbols)
    {
        symbols.Clear();
        for (int element = edges.Length - 1; element >= pilotLength; element--)
        {
            for (int slot = 0; slot < roster.Awake.Length; slot++)
            {
                Complex weighted = EdgeKernels<T>.Combine(Edges(element, slot), Nodes(element), registers, out float precision);
                symbols.Set(roster.Awake[slot], element - pilotLength, weighted, precision);
            }
        }
    }
}
