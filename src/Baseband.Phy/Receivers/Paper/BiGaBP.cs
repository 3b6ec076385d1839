using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>Bilinear Gaussian belief propagation: Algorithm 1, and the consensus of Algorithm 2.</summary>
/// <remarks>
/// An iteration passes over the edges once. At each element it updates them, and while they are still in the cache it adds up the
/// channel evidence that the next iteration needs.
/// </remarks>
internal sealed unsafe class BiGaBP<T>
    where T : unmanaged, ILanes<T>
{
    private readonly Cell cell;
    private readonly BeliefSchedule schedule;
    private readonly float prior;
    private readonly int registers;
    private readonly Roster roster;

    // One matrix for each element, since all of them together may pass the size of an array. A row is a user's edges.
    private readonly RealMatrix[] edges;
    private readonly RealMatrix nodes;
    private readonly RealMatrix scratch;
    private readonly RealMatrix traces;
    private readonly float[] logDeterminants;
    private ChannelEvidence evidence, nextEvidence;

    public BiGaBP(Cell cell, int accessPoints, ReceiverOptions options)
    {
        (this.cell, schedule, prior) = (cell, new(options), Presence.Prior(cell.Activity));
        registers = (accessPoints + T.Count - 1) / T.Count;
        int lanes = registers * T.Count, elements = cell.Block.Elements;
        roster = new(cell.Users, options);
        edges = [.. Enumerable.Range(0, elements).Select(_ => new RealMatrix(cell.Users, Edge<T>.Floats * lanes))];
        nodes = new(elements + 1, FactorNode<T>.Floats * lanes);
        scratch = new(1, EdgeKernels<T>.Belief.Floats * lanes);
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
            Accumulate(block, element);
        }

        for (int iteration = 1; iteration <= schedule.Iterations; iteration++)
        {
            Agree(block, channel);
            foreach (int user in roster.Review(channel.LogOdds))
            {
                Wake(user, iteration);
            }

            float slope = schedule.Slope(iteration);
            for (int element = 0; element < edges.Length; element++)
            {
                Update(block, element, slope);
                Accumulate(block, element);
            }
        }

        Agree(block, channel);
        Detect(symbols);
    }

    private Edge<T>* Edges(int element, int user) => (Edge<T>*)edges[element].At(user);

    private FactorNode<T>* Nodes(int element) => (FactorNode<T>*)nodes.At(element);

    private ReadOnlySpan<int> UsersOn(int element) => element < cell.Pilots.Length ? roster.Everyone : roster.Awake;

    /// <summary>Lines 1 to 3 of Algorithm 1.</summary>
    private void Start(WhitenedBlock block, ChannelEstimate channel, int element)
    {
        bool isPilot = element < cell.Pilots.Length;
        EdgeKernels<T>.Reset(Nodes(element), block.Samples, element, registers);
        foreach (int user in UsersOn(element))
        {
            Complex symbol = isPilot ? cell.Pilots.Row(user)[element] : Complex.Zero;
            T* re = (T*)channel.Mean.Re.At(user), im = (T*)channel.Mean.Im.At(user), variance = (T*)channel.Variance.At(user);
            Edge<T>* row = Edges(element, user);
            for (int i = 0; i < registers; i++)
            {
                row[i].Channel = new(re[i], im[i]);
                row[i].ChannelVariance = variance[i];
                row[i].Symbol = ComplexLanes<T>.Splat((float)symbol.Real, (float)symbol.Imaginary);
                row[i].SymbolVariance = T.Splat(isPilot ? 0 : 1);
            }

            EdgeKernels<T>.Cancel(row, Nodes(element), registers);
        }
    }

    /// <summary>Gives a user that was skipped the data edges that it would have had by now: all faded but the first variance.</summary>
    private void Wake(int user, int iteration)
    {
        float faded = MathF.Pow(1 - schedule.Damping, iteration - 1);
        var edge = new Edge<T> { SymbolVariance = T.Splat(Presence.Flush(faded)) };
        for (int element = cell.Pilots.Length; element < edges.Length; element++)
        {
            new Span<Edge<T>>(Edges(element, user), registers).Fill(edge);
            traces[element, user] = faded;
        }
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

    /// <summary>One iteration's variable nodes at one element, and the factor nodes that follow from them.</summary>
    private void Update(WhitenedBlock block, int element, float slope)
    {
        FactorNode<T>* before = Nodes(edges.Length), after = Nodes(element);
        nodes.Row(element).CopyTo(nodes.Row(edges.Length));
        EdgeKernels<T>.Reset(after, block.Samples, element, registers);
        var beliefs = (EdgeKernels<T>.Belief*)scratch.At(0);
        float* trace = traces.At(element);
        bool isData = element >= cell.Pilots.Length;
        float damping = schedule.Damping;
        foreach (int user in UsersOn(element))
        {
            Edge<T>* row = Edges(element, user);
            float logOdds = prior + EdgeKernels<T>.Listen(row, before, new(evidence, block.Gains, user), beliefs, registers, out Vector2 votes);

            // Leaving an element out only lowers the determinant, so most active users are certain without any logarithm.
            float probability = logOdds - logDeterminants[user] > Presence.Certain
                ? 1
                : Presence.Probability(logOdds - EdgeKernels<T>.LogDeterminant(beliefs, registers));
            float retention = Presence.Retention(ref trace[user], probability, damping);
            EdgeKernels<T>.UpdateChannel(row, beliefs, registers, probability, damping, retention);
            if (isData)
            {
                EdgeKernels<T>.UpdateSymbol(row, beliefs, registers, votes, slope, probability, damping, retention);
            }

            EdgeKernels<T>.Cancel(row, after, registers);
        }
    }

    private void Accumulate(WhitenedBlock block, int element)
    {
        foreach (int user in UsersOn(element))
        {
            EdgeKernels<T>.Accumulate(Edges(element, user), Nodes(element), new(nextEvidence, block.Gains, user), registers);
        }
    }

    private void Detect(SymbolEvidence symbols)
    {
        symbols.Clear();
        for (int element = cell.Pilots.Length; element < edges.Length; element++)
        {
            foreach (int user in roster.Awake)
            {
                Complex weighted = EdgeKernels<T>.Combine(Edges(element, user), Nodes(element), registers, out float precision);
                symbols.Set(user, element - cell.Pilots.Length, weighted, precision);
            }
        }
    }
}
