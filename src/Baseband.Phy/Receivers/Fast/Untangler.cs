using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>
/// Frees a strong user whose wrong symbols its neighbours' channels have made up for. The rounds cannot, since each access point is
/// estimated alone and finds nothing amiss. Together, the neighbours' gains say how much of each one's row has leaked in: (18) and (19).
/// </summary>
internal sealed unsafe class Untangler<T>(BlockState<T> state, SymbolRows<T> symbols)
    where T : unmanaged, ILanes<T>
{
    // The leaks that are solved for. It is a whole number of registers.
    private const int MostLeaks = 64;

    // The variance of an element that is to have no say.
    private const float Unknown = 1e3f;

    private readonly BlockLayout layout = state.Layout;
    private readonly SenderTable senders = state.Senders;

    // Each leak is a sender's row times a term's shape, and is listed as slot × terms + term with the negative of its variance.
    private readonly int[] leaks = new int[state.Layout.Slots * state.Layout.Terms];
    private readonly float[] ranks = new float[state.Layout.Slots * state.Layout.Terms];

    // The user's channel at each access point, with the noise of an estimate there as the variance.
    private readonly Tap[] channel = new Tap[state.Layout.AccessPoints];
    private readonly ComplexMatrix seen = new(1, state.Layout.Columns), misfit = new(1, state.Layout.Columns);
    private readonly ComplexMatrix basis = new(MostLeaks, MostLeaks + state.Layout.Columns);
    private readonly RealMatrix noise = new(1, state.Layout.Columns), roots = new(1, state.Layout.Columns);
    private readonly RealMatrix list = new(1, (MostLeaks + SparseRows<T>.Spare) * sizeof(RowEntry) / sizeof(float));
    private int count;

    /// <summary>Starts on a user who has just been detected. Returns false if too many of its neighbours' rows are in doubt too.</summary>
    public bool Begin(int slot)
    {
        ComplexView belief = senders.Belief.From(slot), carrier = senders.Carrier.From(slot), row = seen;
        float* precision = senders.Precision.At(slot);
        for (int at = 0; at < layout.Columns; at += T.Count)
        {
            T spread = T.Splat(1) / (T.Load(precision + at) + T.Splat(1 / Unknown));
            row.Store(at, (layout.HasOffsets ? belief.Load<T>(at) * carrier.Load<T>(at) : belief.Load<T>(at)) * spread);
            spread.Store(noise.At(0) + at);
        }

        if (ListLeaks(slot) > Tuning.MostTangled)
        {
            return false;
        }

        ranks.AsSpan(0, count).Sort(leaks.AsSpan(0, count));
        float rest = Tuning.LeakNoise;
        for (; count > MostLeaks; count--)
        {
            rest -= ranks[count - 1];
        }

        for (int at = 0; at < layout.Columns; at += T.Count)
        {
            (T.Load(noise.At(0) + at) + T.Splat(rest)).Store(noise.At(0) + at);
        }

        // With no belief at all, the first step goes by the pilot alone.
        RowMath<T>.Clear(belief, layout.Columns);
        senders.Precision.Row(slot).Clear();
        senders[slot].Sinr = 0;
        return true;
    }

    /// <summary>
    /// If the user's pilot is not plain to see, starts again and goes by the data alone. The beliefs then show whose pilot was sent.
    /// </summary>
    public bool SolveWithoutPilot(int slot)
    {
        for (int at = 0; at < layout.Columns; at += T.Count)
        {
            Believe(slot, at, seen.From(0).Load<T>(at), T.Splat(Tuning.TangledSinr));
        }

        (ComplexView belief, int user) = (senders.Belief.From(slot), senders[slot].User);
        bool isInDoubt = RowMath<T>.Dot(layout.Pilots.From(user), belief, layout.DataStart).Re
            < Tuning.PlainPilot * MathF.Sqrt(layout.PilotEnergy[user] * RowMath<T>.Energy(belief, layout.DataStart));
        for (int step = 0; isInDoubt && step < Tuning.BlindSteps; step++)
        {
            Step(slot, heedsPilot: false);
        }

        return isInDoubt;
    }

    /// <summary>Fits the leaks to the user's soft symbols, and has each symbol believed as all the others then show it: (19).</summary>
    /// <returns>Whether that brought it further.</returns>
    public bool Step(int slot, bool heedsPilot = true)
    {
        ComplexView soft = symbols.Soften(slot, heedsPilot ? Tuning.LeakTrust : 1, out float uncertainty), row = seen, left = misfit;
        ComplexView belief = senders.Belief.From(slot), fitted = basis.From(0, MostLeaks);
        float* root = roots.At(0), variance = noise.At(0), mask = layout.Shapes.At(0);
        T one = T.Splat(1), sinr = T.Zero;

        // Data of which nothing is known would pull the leaks towards cancelling them, which is how the user went astray.
        (float ofPilot, float ofData) = (heedsPilot ? 0 : Unknown, senders[slot].Sinr == 0 ? Unknown : uncertainty);
        for (int at = 0; at < layout.Columns; at += T.Count)
        {
            T weight = T.Load(mask + at) / T.Sqrt(T.Load(variance + at) + T.Splat(at < layout.DataStart ? ofPilot : ofData));
            left.Store(at, (soft.Load<T>(at) - row.Load<T>(at)) * weight);
            weight.Store(root + at);
        }

        RowEntry* entries = (RowEntry*)list.At(0);
        FillBasis(slot);
        GramSchmidt<T>.Orthonormalise(basis, entries, count, MostLeaks + layout.Columns, MostLeaks + layout.Columns);
        SparseRows<T>.Correlate(fitted, RowEntry.List(entries, 0, count), count, left, layout.Columns);
        RowMath<T>.Clear(belief, layout.Columns);
        SparseRows<T>.Combine(fitted, entries, count, belief, layout.Columns);
        for (int at = 0; at < layout.Columns; at += T.Count)
        {
            T leverage = T.Zero;
            for (int leak = 0; leak < count; leak++)
            {
                leverage += fitted.From(leak).Load<T>(at).Norm();
            }

            T weight = T.Max(T.Load(root + at), T.Splat(1e-3f)), stretch = one / (T.Max(one - leverage, T.Splat(1e-3f)) * weight);
            T precision = T.Load(mask + at) / T.MultiplyAdd(leverage, stretch / weight, T.Load(variance + at));
            Believe(slot, at, row.Load<T>(at).AddScaled(belief.Load<T>(at).AddScaled(left.Load<T>(at), -leverage), stretch), precision);
            sinr += at < layout.DataStart ? T.Zero : precision;
        }

        float before = senders[slot].Sinr;
        senders[slot].Sinr = T.Sum(sinr) / (layout.Elements - layout.PilotLength);
        return senders[slot].Sinr > Tuning.LeakProgress * before;
    }

    private void Believe(int slot, int at, ComplexLanes<T> mean, T precision)
    {
        mean = layout.HasOffsets ? ComplexLanes<T>.ConjugateProduct(senders.Carrier.From(slot).Load<T>(at), mean) : mean;
        senders.Belief.From(slot).Store(at, mean * precision);
        precision.Store(senders.Precision.At(slot) + at);
    }

    // Lists the leaks, and takes their means out of what is seen: (18). Returns how many neighbours that matter are undecoded.
    private int ListLeaks(int slot)
    {
        Array.Clear(channel);
        float least = Tuning.LeastLeak * (Tuning.LeakNoise + (1 / senders[slot].Sinr));
        (double unshared, int tangled, count) = (0, 0, 0);
        for (int link = 0; link < senders[slot].Depth; link++)
        {
            int at = senders.LinksOf(slot)[link].AccessPoint;
            channel[at] = senders.TapsOf(slot, 0)[link] with { Variance = state.Residual.Ears[at].Noise / layout.Elements };
            unshared += channel[at].Power / channel[at].Variance;
        }

        foreach (int other in senders.Order)
        {
            for (int term = 0; term < layout.Terms; term++)
            {
                // The user's own row leaks too: its level and phase, and their slopes, are as free as its channel.
                float variance = other != slot ? Undo(other, term, unshared) : term == 0 ? 1 : Tuning.OwnSlope;
                (leaks[count], ranks[count]) = ((other * layout.Terms) + term, -variance);
                count += variance > least ? 1 : 0;
                tangled += term == 0 && other != slot && !senders[other].HasPassed && variance > Tuning.LeakNoise ? 1 : 0;
            }
        }

        return tangled;
    }

    // Takes one leak's mean out of what is seen, and returns its variance. Where the neighbour has no estimate, it has absorbed nothing.
    private float Undo(int other, int term, double unshared)
    {
        Link* links = senders.LinksOf(other);
        Tap* taps = senders.TapsOf(other, term);
        float* shares = state.Dispersion.SharesOf(term);
        (double precision, float re, float im) = (unshared, 0, 0);
        for (int link = 0; link < senders[other].Depth; link++)
        {
            (Tap own, Tap tap) = (channel[links[link].AccessPoint], taps[link]);
            if (own.Taken > 0 && tap.Taken > 0)
            {
                float prior = links[link].Gain * senders[other].Scale * shares[links[link].Band];
                precision += (double)(own.Power / (prior + own.Variance)) - (own.Power / own.Variance);
                (re, im) = (re + (((own.Re * tap.Re) + (own.Im * tap.Im)) / prior), im + (((own.Re * tap.Im) - (own.Im * tap.Re)) / prior));
            }
        }

        if (!(precision < unshared && precision > 0))
        {
            return 0;
        }

        ComplexLanes<T> mean = ComplexLanes<T>.Splat((float)(re / precision), (float)(im / precision));
        ComplexView row = seen, leak = senders.Rows.From(other);
        for (int at = 0; at < layout.Columns; at += T.Count)
        {
            row.Store(at, row.Load<T>(at).AddProduct(mean, leak.Load<T>(at) * T.Load(layout.Shapes.At(term) + at)));
        }

        return (float)(1 / precision);
    }

    // Each leak's row behind a row of the identity, in units of its own deviation and of each element's.
    private void FillBasis(int slot)
    {
        for (int leak = 0; leak < count; leak++)
        {
            (int other, int term) = Math.DivRem(leaks[leak], layout.Terms);
            ComplexView row = basis.From(leak, MostLeaks);
            RowMath<T>.Clear(basis.From(leak), MostLeaks);
            basis.From(leak).Re[leak] = 1;
            RowMath<T>.Scale(other == slot ? seen : senders.Rows.From(other), MathF.Sqrt(-ranks[leak]), row, layout.Columns);
            RowMath<T>.Weigh(row, layout.Shapes.At(term), row, layout.Columns);
            RowMath<T>.Weigh(row, roots.At(0), row, layout.Columns);
        }
    }
}
