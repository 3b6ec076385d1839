using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>Finds each user's carrier offset: coarsely by a search over phase ramps, then finely from its links' slopes in time.</summary>
internal sealed unsafe class OffsetTracker<T>(BlockState<T> state, Canceller<T> canceller, SymbolRows<T> symbols)
    where T : unmanaged, ILanes<T>
{
    private readonly BlockLayout layout = state.Layout;
    private readonly SenderTable senders = state.Senders;
    private readonly PhaseRamps ramps = state.Ramps;
    private readonly ComplexMatrix turned = new(1, state.Layout.Columns);

    // A symbol's distance from the middle of the block, over the slope's shape.
    private readonly float spread = MathF.Sqrt(((state.Layout.Block.Symbols * (float)state.Layout.Block.Symbols) - 1) / 12);

    /// <summary>Turns a user's carrier, and its beliefs with it, to the ramp under which they fit the constellation best: (13).</summary>
    public void Search(int slot)
    {
        ref Sender sender = ref senders[slot];
        ComplexView belief = senders.Belief.From(slot);

        // Every third ramp is tried, and then the neighbours of the best. Staying put gets a small bonus.
        (int best, float bestFit) = (0, Fit(slot, 0) + 1);
        for (int i = -(ramps.Steps / 3) * 3; i <= ramps.Steps; i += 3)
        {
            Try(slot, i, ref best, ref bestFit);
        }

        int coarse = best;
        Try(slot, coarse - 1, ref best, ref bestFit);
        Try(slot, coarse + 1, ref best, ref bestFit);
        if (best != 0)
        {
            ComplexView ramp = ramps.Undoing(best);
            for (int at = 0; at < layout.Columns; at += T.Count)
            {
                belief.Store(at, belief.Load<T>(at) * ramp.Load<T>(at));
            }

            sender.Turn += best * ramps.Step;
            ramps.Write(sender.Phase, sender.Turn, senders.Carrier.From(slot));
        }
    }

    /// <summary>A user's offset in radians a symbol: its carrier's, and what its links share of their slopes in time, by (14).</summary>
    public float TurnOf(int slot)
    {
        ref Sender sender = ref senders[slot];
        Link* links = senders.LinksOf(slot);
        Tap* means = senders.TapsOf(slot, 0), slopes = senders.TapsOf(slot, layout.Terms - 1);
        (float pull, float weight) = (0, 10);
        for (int link = 0; link < sender.Depth; link++)
        {
            // Weighted least squares on the slopes with their shrinkage undone.
            if (slopes[link].Taken > 0)
            {
                float inversePrior = (1 - slopes[link].Taken) / slopes[link].Variance;
                inversePrior = float.MaxNative(inversePrior,
                    1 / (links[link].Gain * sender.Scale * state.Dispersion.SharesOf(layout.Terms - 1)[links[link].Band]));
                pull += ((means[link].Re * slopes[link].Im) - (means[link].Im * slopes[link].Re)) * inversePrior;
                weight += means[link].Power * slopes[link].Taken * inversePrior;
            }
        }

        return Math.Clamp(sender.Turn + (Math.Clamp(pull / weight, -0.3f, 0.3f) / spread), -2 * ramps.MostTurn, 2 * ramps.MostTurn);
    }

    /// <summary>Moves the common slope into a user's carrier, where it is large enough to matter. What remains is Doppler.</summary>
    public void Refine(int slot)
    {
        ref Sender sender = ref senders[slot];
        float turn = TurnOf(slot) - sender.Turn, angle = turn * spread;
        if (!(angle * angle * sender.Strength > (sender.HasPassed ? 0.1f : 0.01f)))
        {
            return;
        }

        int term = layout.Terms - 1, count = 0;
        Link* links = senders.LinksOf(slot);
        Tap* means = senders.TapsOf(slot, 0), slopes = senders.TapsOf(slot, term);
        RowEntry* entries = canceller.Entries;
        for (int link = 0; link < sender.Depth; link++)
        {
            if (slopes[link].Taken > 0)
            {
                float before = slopes[link].Power, shift = angle * slopes[link].Taken;
                RowEntry change = entries[count++] =
                    new() { Row = links[link].AccessPoint, Re = shift * means[link].Im, Im = -shift * means[link].Re };
                (slopes[link].Re, slopes[link].Im) = (slopes[link].Re + change.Re, slopes[link].Im + change.Im);
                state.Residual.Ears[change.Row].Undecided += ((double)slopes[link].Power - before) * sender.Uncertainty;
            }
        }

        ComplexView row = senders.Rows.From(slot), carrier = senders.Carrier.From(slot), next = turned;
        state.Residual.Subtract(entries, count, canceller.Shape(row, term), energy: 0);
        float phase = -turn * (((layout.Block.Symbols - 1) / 2f) - ramps.PilotMiddle);
        (sender.Turn, sender.Phase) = (sender.Turn + turn, sender.Phase + phase);
        ramps.Write(phase, turn, next);
        for (int at = 0; at < layout.Columns; at += T.Count)
        {
            carrier.Store(at, carrier.Load<T>(at) * next.Load<T>(at));
            next.Store(at, row.Load<T>(at) * next.Load<T>(at));
        }

        canceller.Replace(slot, next, sender.Uncertainty);
    }

    private void Try(int slot, int steps, ref int best, ref float bestFit)
    {
        if (steps != 0 && Math.Abs(steps) <= ramps.Steps
            && MathF.Abs(senders[slot].Turn + (steps * ramps.Step)) <= ramps.MostTurn + (ramps.Step / 2))
        {
            float fit = Fit(slot, steps);
            (best, bestFit) = fit > bestFit ? (steps, fit) : (best, bestFit);
        }
    }

    private float Fit(int slot, int steps)
    {
        ComplexView belief = senders.Belief.From(slot), ramp = ramps.Undoing(steps);
        float* precision = senders.Precision.At(slot);
        T sum = T.Zero;
        for (int at = layout.DataStart, end = layout.Columns; at < end; at += T.Count)
        {
            sum += symbols.Fit(belief.Load<T>(at) * ramp.Load<T>(at), T.Load(precision + at));
        }

        return T.Sum(sum);
    }
}
