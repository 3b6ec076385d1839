using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>Keeps the residual, and each access point's sums, true to what a sender is believed to have sent: equation (2).</summary>
internal sealed unsafe class Canceller<T>(BlockState<T> state, LinkKeeper<T> keeper)
    where T : unmanaged, ILanes<T>
{
    private readonly BlockLayout layout = state.Layout;
    private readonly SenderTable senders = state.Senders;
    private readonly Residual<T> residual = state.Residual;
    private readonly ComplexMatrix change = new(1, state.Layout.Columns), shaped = new(1, state.Layout.Columns);
    private readonly RealMatrix entries =
        new(1, (Math.Max(state.Layout.AccessPoints, 4) + SparseRows<T>.Spare) * sizeof(RowEntry) / sizeof(float));

    /// <summary>Room to list a row for every access point, and at least four.</summary>
    public RowEntry* Entries => (RowEntry*)entries.At(0);

    /// <summary>A row times a term's shape. It lasts until the next call.</summary>
    public ComplexView Shape(ComplexView row, int term)
    {
        if (term == 0)
        {
            return row;
        }

        RowMath<T>.Weigh(row, layout.Shapes.At(term), shaped, layout.Columns);
        return shaped;
    }

    /// <summary>Starts to track a user, with its pilot known, and its data and its channel not.</summary>
    public int Admit(int user, Evidence evidence)
    {
        int slot = senders.Add(user);
        ref Sender sender = ref senders[slot];
        (sender.Odds, sender.Scale, sender.LikeliestScale) = evidence;
        sender.Activity = float.MaxNative(LaneMath.Sigmoid(evidence.Odds), Tuning.FirstLeastActivity);
        (sender.Energy, sender.Uncertainty) = (layout.PilotEnergy[user], 1 - ((float)layout.PilotLength / layout.Elements));
        keeper.Open(slot);
        ComplexView row = senders.Rows.From(slot);
        RowMath<T>.Copy(layout.Pilots.From(user), row, layout.DataStart);
        RowMath<T>.Clear(row.From(0, layout.DataStart), layout.Columns - layout.DataStart);
        if (layout.HasOffsets)
        {
            RowMath<T>.Copy(state.Ramps.Undoing(0), senders.Carrier.From(slot), layout.Columns);
        }

        return slot;
    }

    /// <summary>Puts a new row in the place of a sender's, with the mean variance of its symbols.</summary>
    public void Replace(int slot, ComplexView row, float uncertainty)
    {
        ref Sender sender = ref senders[slot];
        ComplexView old = senders.Rows.From(slot), difference = change;
        T energy = T.Zero, moved = T.Zero;
        for (int at = 0, end = layout.Columns; at < end; at += T.Count)
        {
            ComplexLanes<T> value = row.Load<T>(at), step = value - old.Load<T>(at);
            difference.Store(at, step);
            moved += step.Norm();
            old.Store(at, value);
            energy += value.Norm();
        }

        double gained = (double)uncertainty - sender.Uncertainty;
        (sender.Energy, sender.Uncertainty) = (T.Sum(energy), uncertainty);
        Link* links = senders.LinksOf(slot);
        RowEntry* list = Entries;
        Ear* ears = residual.Ears;
        for (int term = 0; term < layout.Terms; term++)
        {
            Tap* taps = senders.TapsOf(slot, term);
            int count = 0;
            for (int link = 0, depth = sender.Depth; link < depth; link++)
            {
                if (taps[link].Taken > 0)
                {
                    list[count++] = new RowEntry { Row = links[link].AccessPoint, Re = taps[link].Re, Im = taps[link].Im };
                    ears[links[link].AccessPoint].Undecided += taps[link].Power * gained;
                }
            }

            if (count > 0)
            {
                residual.Subtract(list, count, Shape(difference, term), T.Sum(moved));
            }
        }
    }

    /// <summary>Puts a sender's signal back into the residual, and leaves its row empty.</summary>
    public void Withdraw(int slot)
    {
        RowMath<T>.Clear(shaped, layout.Columns);
        Replace(slot, shaped, 0);
    }

    /// <summary>Stops tracking a sender.</summary>
    public void Drop(int slot)
    {
        Link* links = senders.LinksOf(slot);
        Ear* ears = residual.Ears;
        for (int term = 0; term < layout.Terms; term++)
        {
            Tap* taps = senders.TapsOf(slot, term);
            for (int link = senders[slot].Depth - 1; link >= 0; link--)
            {
                ears[links[link].AccessPoint].Error -= taps[link].Variance;
                ears[links[link].AccessPoint].Taken -= taps[link].Taken;
            }
        }

        keeper.Close(slot);
        Withdraw(slot);
        senders.Remove(slot);
    }
}
