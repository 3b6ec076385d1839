using System.Runtime.CompilerServices;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>
/// One Gauss-Seidel step towards the LMMSE estimate of a sender's links, with its soft symbols as extra pilots: equations (5) to (8).
/// Only the links that are due are worked on.
/// </summary>
internal sealed unsafe class ChannelEstimator<T>(BlockState<T> state, Canceller<T> canceller, ActivityTest<T> test)
    where T : unmanaged, ILanes<T>
{
    private readonly SenderTable senders = state.Senders;
    private readonly Residual<T> residual = state.Residual;
    private readonly int[] due = new int[state.Layout.Links];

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

                moved += energy * Step(slot, term, count, energy, response);
                residual.Subtract(canceller.Entries, count, row, energy);
            }
        }

        return moved;
    }

    // Equation (8), without a division.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsDue(float prior, float variance, float energy, Ear* ear, float need)
    {
        float noise = ear->Noise, total = (prior * energy * ear->Slack) + noise;
        return ((variance * total) - (prior * noise)) * need * ear->Slack > noise * total;
    }

    private int ListDue(int slot, int term)
    {
        ref Sender sender = ref senders[slot];
        Link* link = senders.LinksOf(slot);
        Tap* tap = senders.TapsOf(slot, term);
        RowEntry* entries = canceller.Entries;
        Ear* ears = residual.Ears;
        float* shares = state.Dispersion.SharesOf(term);
        (float energy, float scale, float own, int count) = (sender.Energy, sender.Scale, sender.Need, 0);
        fixed (int* listed = due)
        {
            for (int at = 0, depth = sender.Depth; at < depth; at++, link++, tap++)
            {
                // The row of a sender that is awake has changed, so all that it has in play is due.
                bool isDue = own > 0 && (term == 0 || tap->Taken > 0);
                if (!isDue)
                {
                    Ear* ear = ears + link->AccessPoint;
                    float prior = link->Gain * scale * shares[link->Band];
                    float variance = tap->Taken > 0 ? tap->Variance + (ear->Stir * tap->Taken * tap->Taken) : prior;
                    isDue = IsDue(prior, variance, energy, ear, float.MaxNative(ear->Need, own));
                }

                (listed[count], entries[count].Row) = (at, link->AccessPoint);
                count += isDue ? 1 : 0;
            }
        }

        return count;
    }

    // Equations (5) and (6): what the residual says of each link, its own prior aside, and so of the user.
    private void Weigh(int slot, int count, float response)
    {
        ref Sender sender = ref senders[slot];
        Link* links = senders.LinksOf(slot);
        Tap* taps = senders.TapsOf(slot, 0);
        RowEntry* entry = canceller.Entries;
        Ear* ears = residual.Ears;
        float* seen = test.Seen, expected = test.Expected;
        (float energy, float perElement) = (sender.Energy, residual.PerElement);
        for (int i = 0; i < count; i++, entry++)
        {
            Tap* tap = taps + due[i];
            Ear* ear = ears + entry->Row;
            float free = energy * (ear->Slack + (tap->Taken * perElement)), inverse = 1 / (free * ear->Noise);
            float re = entry->Re + ((free - response) * tap->Re), im = entry->Im + ((free - response) * tap->Im);
            (seen[i], expected[i]) = (((re * re) + (im * im)) * inverse, links[due[i]].Gain * free * free * inverse);
        }

        (sender.Odds, sender.Scale, sender.LikeliestScale) = test.Weigh(count, state.Level, sender.LikeliestScale);
        float active = LaneMath.Sigmoid(sender.Odds);
        active = residual.IsOnPilots ? sender.Activity + (Tuning.PilotDamping * (active - sender.Activity)) : active;
        sender.Activity = float.MaxNative(active, sender.Age == 1 ? Tuning.FirstLeastActivity : Tuning.LeastActivity);
    }

    // Equation (7). It turns each entry from a correlation into the change of its tap, and returns their summed power.
    private float Step(int slot, int term, int count, float energy, float response)
    {
        ref Sender sender = ref senders[slot];
        Link* links = senders.LinksOf(slot);
        Tap* taps = senders.TapsOf(slot, term);
        RowEntry* entry = canceller.Entries;
        Ear* ears = residual.Ears;
        float* shares = state.Dispersion.SharesOf(term);
        float power = sender.Scale * sender.Activity, perElement = residual.PerElement, moved = 0;
        float leastSlack = 1 / (residual.IsOnPilots ? Tuning.PilotRelax : Tuning.DataRelax);
        double uncertainty = sender.Uncertainty;
        for (int i = 0; i < count; i++, entry++)
        {
            Tap* tap = taps + due[i];
            Ear* ear = ears + entry->Row;
            Tap old = *tap;
            float prior = links[due[i]].Gain * power * shares[links[due[i]].Band], noise = ear->Noise;
            float slack = ear->Slack + (old.Taken * perElement), resolved = prior * energy * slack, share = 1 / (resolved + noise);
            float ridge = noise + (prior * response), step = 1 / (ridge + (prior * energy * float.MaxNative(slack, leastSlack)));
            float re = ((prior * entry->Re) - (ridge * old.Re)) * step, im = ((prior * entry->Im) - (ridge * old.Im)) * step;
            float taken = float.MaxNative(resolved * share, 1e-9f);
            Tap next = new() { Re = old.Re + re, Im = old.Im + im, Variance = prior * (noise * share), Taken = taken };
            (*tap, entry->Re, entry->Im) = (next, re, im);
            ear->Taken += next.Taken - old.Taken;
            ear->Error += (double)next.Variance - old.Variance;
            ear->Undecided += ((double)next.Power - old.Power) * uncertainty;
            moved += (re * re) + (im * im);
        }

        return moved;
    }
}
