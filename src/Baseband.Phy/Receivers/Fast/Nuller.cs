using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>
/// Improves a sender's combining weights to the LMMSE ones, which turn away from the undecoded senders around it: equation (9).
/// A few steps of conjugate gradients over its own links do that.
/// </summary>
internal sealed unsafe class Nuller<T>(BlockState<T> state)
    where T : unmanaged, ILanes<T>
{
    private const int MostRivals = RivalLists.Most;

    private readonly SenderTable senders = state.Senders;

    // All rows are over the sender's links, and in units of each one's noise and interference.
    private readonly ComplexMatrix rivals = new(MostRivals, state.Layout.Links);
    private readonly ComplexMatrix filter = new(1, state.Layout.Links), gradient = new(1, state.Layout.Links);
    private readonly ComplexMatrix direction = new(1, state.Layout.Links), image = new(1, state.Layout.Links);
    private readonly RealMatrix rest = new(1, state.Layout.Links), roots = new(1, state.Layout.Links);

    // Each slot's row among the rivals, counted from 1, and the other way round.
    private readonly byte[] rowOfSlot = new byte[state.Layout.Slots];
    private readonly int[] slotOfRow = new int[MostRivals];

    // The root of each row's doubt, and its uncertainty.
    private readonly RealMatrix spreads = new(2, MostRivals);

    /// <summary>
    /// Finds the weights of a sender's constant terms, and returns the gain through them, which is also their output's variance.
    /// </summary>
    /// <param name="slot">The sender.</param>
    /// <param name="weights">For each link in play, the reciprocal of its noise and interference, and 0 for the others.</param>
    /// <param name="entries">One for each link in play, to which the weight is written.</param>
    public float Solve(int slot, float* weights, RowEntry* entries)
    {
        int depth = senders[slot].Depth, count = Gather(slot, weights);
        RowEntry* products = stackalloc RowEntry[MostRivals + SparseRows<T>.Spare];
        for (int rival = 0; rival < count; rival++)
        {
            (products[rival].Row, rowOfSlot[slotOfRow[rival]]) = (rival, 0);
        }

        ComplexView solution = filter, left = gradient, along = direction, mapped = image;
        float* diagonal = rest.At(0);
        RowMath<T>.Copy(left, along, depth);
        RowMath<T>.Clear(solution, depth);
        (float gain, float before) = (0, RowMath<T>.Energy(left, depth));
        for (int step = 0; step < Tuning.NullSteps && before > 1e-30f; step++)
        {
            RowMath<T>.Weigh(along, diagonal, mapped, depth);
            SparseRows<T>.Correlate(rivals, products, count, along, depth);
            SparseRows<T>.Combine(rivals, products, count, mapped, depth);
            float stride = before / RowMath<T>.Dot(along, mapped, depth).Re;
            if (!(stride is > 0 and < 1e9f))
            {
                break;
            }

            T after = T.Zero;
            for (int at = 0; at < depth; at += T.Count)
            {
                ComplexLanes<T> next = left.Load<T>(at).AddScaled(mapped.Load<T>(at), T.Splat(-stride));
                solution.Store(at, solution.Load<T>(at).AddScaled(along.Load<T>(at), T.Splat(stride)));
                left.Store(at, next);
                after += next.Norm();
            }

            gain += stride * before;
            if (stride * before < Tuning.NullGain * gain)
            {
                break;
            }

            T turn = T.Splat(T.Sum(after) / before);
            before = T.Sum(after);
            for (int at = 0; at < depth; at += T.Count)
            {
                along.Store(at, left.Load<T>(at).AddScaled(along.Load<T>(at), turn));
            }
        }

        for (int link = 0; link < depth; link++)
        {
            if (weights[link] > 0)
            {
                (entries->Re, entries->Im) = (solution.Re[link] * roots.At(0)[link], solution.Im[link] * roots.At(0)[link]);
                entries++;
            }
        }

        return gain;
    }

    // Fills the rivals' rows, what is left on the diagonal, and the sender's own row as the first gradient. Returns the rivals' number.
    private int Gather(int slot, float* weights)
    {
        Link* links = senders.LinksOf(slot);
        Tap* taps = senders.TapsOf(slot, 0);
        Ear* ears = state.Residual.Ears;
        ComplexView rows = rivals, own = gradient;
        (int depth, int count) = (senders[slot].Depth, 0);
        float* spread = spreads.At(0), uncertainty = spreads.At(1);
        byte[] rowOf = rowOfSlot;
        RowMath<T>.Clear(own, depth);
        for (int link = 0; link < depth; link++)
        {
            if (!(weights[link] > 0))
            {
                continue;
            }

            Ear* ear = ears + links[link].AccessPoint;
            float root = roots.At(0)[link] = MathF.Sqrt(weights[link]), listed = 0;
            (own.Re[link], own.Im[link]) = (taps[link].Re * root, taps[link].Im * root);
            foreach (ref readonly Rival rival in state.Rivals[links[link].AccessPoint])
            {
                int row = rowOf[rival.Slot] - 1;
                if (row < 0)
                {
                    ref Sender sender = ref senders[rival.Slot];
                    if (rival.Slot == slot || sender.HasPassed || count == MostRivals)
                    {
                        continue;
                    }

                    (slotOfRow[row = count++], rowOf[rival.Slot]) = (rival.Slot, (byte)count);
                    (spread[row], uncertainty[row]) = (MathF.Sqrt(RivalLists.Doubt(sender)), sender.Uncertainty);
                    RowMath<T>.Clear(rows.From(row), depth);
                }

                nint at = (row * rows.RowStep) + link;
                (rows.Re[at], rows.Im[at]) = (rival.Re * root * spread[row], rival.Im * root * spread[row]);
                listed += ((rival.Re * rival.Re) + (rival.Im * rival.Im)) * uncertainty[row];
            }

            rest.At(0)[link] = float.MaxNative(1 - (listed * weights[link]), (ear->Background + (float)ear->Error) * weights[link]);
        }

        return count;
    }
}
