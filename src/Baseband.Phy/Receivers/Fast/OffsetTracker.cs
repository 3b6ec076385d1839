using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>
/// Finds each user's carrier offset: coarsely by a search over phase ramps, then finely from its channel's slope in time.
/// </summary>
internal sealed unsafe class OffsetTracker<T>
    where T : unmanaged, ILanes<T>
{
    // Neighbouring ramps differ by this angle at the end of the block.
    private const double Resolution = 0.12;
    private const int MostSteps = 128;

    private readonly BlockLayout layout;
    private readonly SenderTable senders;
    private readonly SymbolRows<T> symbols;
    private readonly ComplexMatrix ramps;
    private readonly float mostTurn, step;
    private readonly int steps;

    public OffsetTracker(BlockLayout layout, SenderTable senders, SymbolRows<T> symbols, double mostHertz)
    {
        (this.layout, this.senders, this.symbols) = (layout, senders, symbols);
        mostTurn = layout.HasOffsets ? (float)(2 * Math.PI * mostHertz * layout.SymbolSeconds) : 0;
        steps = (int)Math.Min(Math.Ceiling(2 * mostTurn * layout.Block.Symbols / Resolution), MostSteps);
        step = steps == 0 ? 0 : 2 * mostTurn / steps;
        ramps = new ComplexMatrix((2 * steps) + 1, layout.Columns);
        for (int i = -steps; i <= steps; i++)
        {
            symbols.WriteRamp(0, -i * step, ramps.From(steps + i));
        }
    }

    public float Hertz(int slot) => (float)(senders[slot].Turn / (2 * Math.PI * layout.SymbolSeconds));

    /// <summary>Turns a user's carrier, and its beliefs with it, to the ramp under which they fit the constellation best.</summary>
    public void Search(int slot)
    {
        ref Sender sender = ref senders[slot];
        ComplexView belief = senders.Belief.From(slot), table = ramps;
        float* precision = senders.Precision.At(slot);
        (int best, float bestFit) = (0, float.NegativeInfinity);
        for (int i = -steps; i <= steps; i++)
        {
            if (i != 0 && MathF.Abs(sender.Turn + (i * step)) > mostTurn + (step / 2))
            {
                continue;
            }

            ComplexView ramp = table.From(steps + i);
            T sum = T.Zero;
            for (int at = layout.DataStart, end = layout.Columns; at < end; at += T.Count)
            {
                sum += symbols.Fit(belief.Load<T>(at) * ramp.Load<T>(at), T.Load(precision + at));
            }

            float fit = T.Sum(sum) + (i == 0 ? 1 : 0);
            (best, bestFit) = fit > bestFit ? (i, fit) : (best, bestFit);
        }

        if (best != 0)
        {
            ComplexView ramp = table.From(steps + best);
            for (int at = 0; at < layout.Columns; at += T.Count)
            {
                belief.Store(at, belief.Load<T>(at) * ramp.Load<T>(at));
            }

            sender.Turn += best * step;
            symbols.TurnCarrier(slot);
        }
    }

    /// <summary>Moves what each user's links share of their slopes in time into its carrier. What remains is Doppler.</summary>
    public void Refine(RealMatrix prior)
    {
        if (!layout.HasOffsets)
        {
            return;
        }

        float count = layout.Block.Symbols, spread = MathF.Sqrt(((count * count) - 1) / 12),
        lever = ((count - 1) / 2) - symbols.PilotMiddle;
        for (int slot = 0; slot < senders.Registered; slot++)
        {
            int row = (slot * layout.Terms) + layout.Terms - 1;
            ComplexView mean = senders.Channel.From(slot * layout.Terms), slope = senders.Channel.From(row);
            float* priors = prior.At(row), variances = senders.ChannelVariance.At(row);
            T pull = T.Zero, weight = T.Zero;
            for (int at = 0; at < layout.AccessPoints; at += T.Count)
            {
                // Weighted least squares on the slopes with their shrinkage undone.
                T inversePrior = T.Splat(1) / T.Load(priors + at), resolved = T.MultiplySubtract(
                    T.Load(variances + at), inversePrior, T.Splat(1));
                pull = T.MultiplyAdd(ComplexLanes<T>.ConjugateProduct(mean.Load<T>(at), slope.Load<T>(at)).Im, inversePrior, pull);
                weight = T.MultiplyAdd(mean.Load<T>(at).Norm() * T.Max(resolved, T.Splat(2e-4f)), inversePrior, weight);
            }

            ref Sender sender = ref senders[slot];
            float angle = Math.Clamp(T.Sum(pull) / (T.Sum(weight) + 10), -0.3f, 0.3f);
            float turn = Math.Clamp(sender.Turn + (angle / spread), -2 * mostTurn, 2 * mostTurn) - sender.Turn;
            (sender.Turn, sender.Phase) = (sender.Turn + turn, sender.Phase - (turn * lever));
            for (int at = 0; at < layout.AccessPoints; at += T.Count)
            {
                slope.Store(at, slope.Load<T>(at).SubtractProduct(ComplexLanes<T>.Splat(0, turn * spread), mean.Load<T>(at)));
            }

            symbols.TurnCarrier(slot);
            symbols.Spread(slot);
        }

        senders.Unchanged = 0;
    }
}
