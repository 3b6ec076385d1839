using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>
/// One Gauss-Seidel step towards the LMMSE estimate of a sender's links, with its soft symbols as extra pilots: equations (5) to (8).
/// Only the links that are due are worked on, four at a time. A list is filled up with its last link, whose lanes then all agree.
/// </summary>
internal sealed unsafe class ChannelEstimator<T>(BlockState<T> state, Canceller<T> canceller, ActivityTest<T> test)
    where T : unmanaged, ILanes<T>
{
    private readonly SenderTable senders = state.Senders;
    private readonly Residual<T> residual = state.Residual;

    // The links that are due, and the sums at their access points that a step changes.
    private readonly RealMatrix due = new(1, state.Layout.Links + 4), accounts = new(1, 4 * (state.Layout.Links + 4));
    private readonly RealMatrix freedoms = new(1, state.Layout.Links);

    /// <summary>Updates the links that are due and, for a pending user, its odds. Returns the energy that this moved.</summary>
    public float Estimate(int slot)
    {
        ref Sender sender = ref senders[slot];
        float moved = 0;
        for (int term = 0; term < (residual.IsOnPilots ? 1 : state.Layout.Terms); term++)
        {
            int count = ListDue(slot, term);
            if (count > 0)
            {
                ComplexView row = canceller.Shape(senders.Rows.From(slot), term);
                float energy = term == 0 ? sender.Energy : RowMath<T>.Energy(row, residual.Columns);
                float response = sender.Response * (sender.Age <= 1 ? Tuning.FirstResponse : 1);
                SparseRows<T>.Correlate(residual.Rows, canceller.Entries, count, row, residual.Columns);
                if (term == 0 && sender.IsPending && sender.IsAwake)
                {
                    Weigh(slot, count, response);
                }

                Step(slot, term, count, energy, response);
                Account(count, sender.Uncertainty);
                moved += residual.Subtract(canceller.Entries, count, row, energy);
            }
        }

        return moved;
    }

    private int ListDue(int slot, int term)
    {
        ref Sender sender = ref senders[slot];
        Link* links = senders.LinksOf(slot);
        RowEntry* entries = canceller.Entries;
        int* listed = (int*)due.At(0);
        nint count = 0, depth = sender.Depth;

        // The row of a sender that is awake has changed, so all that it has in play is due.
        for (bool isAll = sender.Need > 0 && term == 0; isAll && count < depth; count++)
        {
            (listed[count], entries[count].Row) = ((int)count, links[count].AccessPoint);
        }

        Tap* taps = senders.TapsOf(slot, term);
        Ear* ears = residual.Ears;
        float* shares = state.Dispersion.SharesOf(term);
        Lanes128 energy = Lanes128.Splat(sender.Energy), scale = Lanes128.Splat(sender.Scale), own = Lanes128.Splat(sender.Need);
        ulong bits = 0;
        for (nint at = count; at < depth; at += 4)
        {
            Link* link = links + at;
            Quad tap = Quad.Load(taps + at), ear = Quad.Load(
                &ears[link[0].AccessPoint].Slack, &ears[link[1].AccessPoint].Slack, &ears[link[2].AccessPoint].Slack,
                &ears[link[3].AccessPoint].Slack);
            Lanes128 slack = ear.A, noise = ear.B, need = Lanes128.Max(ear.C, own), stir = ear.D, taken = tap.D;
            Lanes128 prior = Prior(link, link + 1, link + 2, link + 3, shares) * scale, inPlay = Lanes128.LessThan(default, taken);

            // Equation (8), without a division.
            Lanes128 variance = Lanes128.Select(inPlay, tap.C + (stir * taken * taken), prior), total = (prior * energy * slack) + noise;
            Lanes128 isDue = Lanes128.LessThan(noise * total, ((variance * total) - (prior * noise)) * need * slack);
            bits |= (ulong)Lanes128.SignBits(isDue | (inPlay & Lanes128.LessThan(default, own))) << (int)at;
            if ((at & 63) == 60 || at + 4 >= depth)
            {
                for (nint next; bits != 0 && (next = (at & ~63) + BitOperations.TrailingZeroCount(bits)) < depth; bits &= bits - 1)
                {
                    (listed[count], entries[count++].Row) = ((int)next, links[next].AccessPoint);
                }
            }
        }

        listed[count] = listed[count + 1] = listed[count + 2] = listed[Math.Max(count - 1, 0)];
        return (int)count;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Lanes128 Prior(Link* a, Link* b, Link* c, Link* d, float* shares) =>
        Lanes128.Of(a->Gain, b->Gain, c->Gain, d->Gain) * Lanes128.Of(shares[a->Band], shares[b->Band], shares[c->Band], shares[d->Band]);

    // Equations (5) and (6): what the residual says of each link, its own prior aside, and so of the user.
    private void Weigh(int slot, int count, float response)
    {
        ref Sender sender = ref senders[slot];
        Link* links = senders.LinksOf(slot);
        Tap* taps = senders.TapsOf(slot, 0);
        RowEntry* entries = canceller.Entries;
        Ear* ears = residual.Ears;
        float* seen = test.Seen, expected = test.Expected;
        int* at = (int*)due.At(0);
        Lanes128 energy = Lanes128.Splat(sender.Energy), fitted = Lanes128.Splat(response);
        Lanes128 perElement = Lanes128.Splat(residual.PerElement);
        for (nint i = 0; i < count; i += 4, at += 4, entries += 4)
        {
            Quad tap = Quad.Load(taps + at[0], taps + at[1], taps + at[2], taps + at[3]), entry = Quad.Load(entries);
            FourEars ear = new(ears, &entries->Row, RowEntry.Apart);
            Lanes128 free = energy * Lanes128.MultiplyAdd(tap.D, perElement, ear.Slack), inverse = Lanes128.Splat(1) / (free * ear.Noise);
            (new ComplexLanes<Lanes128>(entry.B, entry.C).AddScaled(new(tap.A, tap.B), free - fitted).Norm() * inverse).Store(seen + i);
            Lanes128 gain = Lanes128.Of(links[at[0]].Gain, links[at[1]].Gain, links[at[2]].Gain, links[at[3]].Gain);
            (gain * free * free * inverse).Store(expected + i);
        }

        (sender.Odds, sender.Scale, sender.LikeliestScale) = test.Weigh(count, state.Level, sender.LikeliestScale);
        float active = LaneMath.Sigmoid(sender.Odds);
        active = residual.IsOnPilots ? sender.Activity + (Tuning.PilotDamping * (active - sender.Activity)) : active;
        sender.Activity = float.MaxNative(active, sender.Age == 1 ? Tuning.FirstLeastActivity : Tuning.LeastActivity);
    }

    // Equation (7). It turns each entry from a correlation into the change of its tap.
    private void Step(int slot, int term, int count, float rowEnergy, float response)
    {
        ref Sender sender = ref senders[slot];
        Link* links = senders.LinksOf(slot);
        Tap* taps = senders.TapsOf(slot, term);
        RowEntry* entries = canceller.Entries;
        Ear* ears = residual.Ears;
        float* shares = state.Dispersion.SharesOf(term), account = accounts.At(0), freedom = freedoms.At(0);
        int* at = (int*)due.At(0);
        Lanes128 power = Lanes128.Splat(sender.Scale * sender.Activity), perElement = Lanes128.Splat(residual.PerElement);
        Lanes128 leastSlack = Lanes128.Splat(1 / (residual.IsOnPilots ? Tuning.PilotRelax : Tuning.DataRelax));
        Lanes128 energy = Lanes128.Splat(rowEnergy), fitted = Lanes128.Splat(response), one = Lanes128.Splat(1);
        for (nint i = 0; i < count; i += 4, at += 4, entries += 4)
        {
            Quad old = Quad.Load(taps + at[0], taps + at[1], taps + at[2], taps + at[3]), entry = Quad.Load(entries);
            FourEars ear = new(ears, &entries->Row, RowEntry.Apart);
            Lanes128 prior = Prior(links + at[0], links + at[1], links + at[2], links + at[3], shares) * power;
            Lanes128 slack = Lanes128.MultiplyAdd(old.D, perElement, ear.Slack), resolved = prior * energy * slack;
            Lanes128 share = one / (resolved + ear.Noise), ridge = Lanes128.MultiplyAdd(prior, fitted, ear.Noise);
            Lanes128 step = one / Lanes128.MultiplyAdd(prior * energy, Lanes128.Max(slack, leastSlack), ridge);
            Lanes128 re = ((prior * entry.B) - (ridge * old.A)) * step, im = ((prior * entry.C) - (ridge * old.B)) * step;
            Quad next = new(old.A + re, old.B + im, prior * (ear.Noise * share), Lanes128.Max(resolved * share, Lanes128.Splat(1e-9f)));
            next.Store(taps + at[0], taps + at[1], taps + at[2], taps + at[3]);
            Quad.StorePairs(re, im, &entries->Re, RowEntry.Apart);
            (next.D - old.D).Store(freedom + i);
            new Quad(Tap.PowerOf(next), next.C, Tap.PowerOf(old), old.C).Store(account + (4 * i));
        }
    }

    // Brings the access points' sums up to date with a step. What a loud link adds must later go again to the last bit, hence the doubles.
    private void Account(int count, double uncertainty)
    {
        RowEntry* entries = canceller.Entries;
        Ear* ears = residual.Ears;
        float* account = accounts.At(0), freedom = freedoms.At(0);
        Vector128<double> weights = Vector128.Create(uncertainty, 1);
        for (nint i = 0; i < count; i++)
        {
            Ear* ear = ears + entries[i].Row;
            (Vector128<double> added, Vector128<double> removed) = Vector128.Widen(Vector128.Load(account + (4 * i)));
            (Vector128.Load(&ear->Undecided) + ((added - removed) * weights)).Store(&ear->Undecided);
            ear->Taken += freedom[i];
        }
    }
}
