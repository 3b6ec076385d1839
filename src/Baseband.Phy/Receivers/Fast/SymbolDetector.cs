using System.Runtime.Intrinsics;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>Sees a sender's symbols through its links, with everyone else's soft symbols cancelled: equations (9) and (10).</summary>
internal sealed unsafe class SymbolDetector<T>(BlockState<T> state, Canceller<T> canceller)
    where T : unmanaged, ILanes<T>
{
    private readonly BlockLayout layout = state.Layout;
    private readonly SenderTable senders = state.Senders;
    private readonly Residual<T> residual = state.Residual;

    // As [term, column]: the residual, combined over the access points.
    private readonly ComplexMatrix combined = new(state.Layout.Terms, state.Layout.Columns);

    // As [term, term]: the real part of the weighted products of the sender's taps. Only the lower triangle is filled.
    private readonly RealMatrix overlaps = new(state.Layout.Terms, state.Layout.Terms);
    private readonly RealMatrix weights = new(1, state.Layout.Links);
    private readonly Nuller<T> nuller = new(state);
    private readonly Erasures<T> erasures = new(state);

    /// <summary>Writes a sender's beliefs, their precisions and its SINR.</summary>
    /// <param name="slot">The sender.</param>
    /// <param name="isRaw">Whether to leave in what the symbols owe to the channel estimates, for a caller who models that itself.</param>
    public void Detect(int slot, bool isRaw = false)
    {
        ref Sender sender = ref senders[slot];
        (float echo, bool isCrowded) = Weigh(slot);
        float gain = 0;
        for (int term = 0; term < layout.Terms; term++)
        {
            int count = List(slot, term);
            if (term == 0 && isCrowded)
            {
                float nulled = nuller.Solve(slot, weights.At(0), canceller.Entries);
                (echo, *overlaps.At(0)) = (echo * nulled / (*overlaps.At(0) + 1e-20f), nulled);
            }

            Combine(term, count, isRaw);
            if (state.Job.HasHoles)
            {
                erasures.Remove(slot, term, weights.At(0), canceller.Entries, count, combined.From(term));
            }

            gain += overlaps.At(term)[term];
        }

        See(slot, isRaw ? 0 : echo);
        sender.Sinr = gain;
    }

    // Equation (9). Returns how much of a symbol's own soft value comes back through the channel estimate that it helped to make, which
    // is the Onsager term, and whether undecoded senders take so much of its SINR that they are worth nulling.
    private (float Echo, bool IsCrowded) Weigh(int slot)
    {
        ref Sender sender = ref senders[slot];
        Link* links = senders.LinksOf(slot);
        Ear* ears = residual.Ears;
        Tap* taps = senders.TapsOf(slot, 0);
        float* weight = weights.At(0);
        nint nextTerm = (nint)(senders.TapsOf(slot, 1) - taps);
        Lanes128 sinrs = default, echoes = default, strengths = default;
        for (int at = 0, terms = layout.Terms, depth = sender.Depth; at < depth; at += 4)
        {
            Quad tap = Quad.Load(taps + at);
            Lanes128 inPlay = Lanes128.LessThan(default, tap.D) & Lanes128.LessThan(Lanes128.Of(0, 1, 2, 3), Lanes128.Splat(depth - at));
            Lanes128 power = Tap.PowerOf(tap), error = tap.C;
            for (int term = 1; term < terms; term++)
            {
                tap = Quad.Load(taps + at + (term * nextTerm));
                (power, error) = (power + Tap.PowerOf(tap), error + tap.C);
            }

            Ear* a = ears + links[at].AccessPoint, b = ears + links[at + 1].AccessPoint;
            Ear* c = ears + links[at + 2].AccessPoint, d = ears + links[at + 3].AccessPoint;
            FourEars ear = new(ears, &links[at].AccessPoint, Link.Apart);
            Lanes128 noise = Lanes128.Of(a->Background, b->Background, c->Background, d->Background)
                + Lanes128.Max(new(Vector128.Narrow(Vector128.Create(a->Error, b->Error), Vector128.Create(c->Error, d->Error))), default);
            (Vector128<double> low, Vector128<double> high) = Vector128.Widen(power.Vector);
            Lanes128 others = new(Vector128.Narrow(
                Vector128.Create(a->Undecided, b->Undecided) - (low * sender.Uncertainty),
                Vector128.Create(c->Undecided, d->Undecided) - (high * sender.Uncertainty)));
            Lanes128 w = (Lanes128.Splat(1) / (noise + Lanes128.Max(others, default))) & inPlay;
            w.Store(weight + at);
            (sinrs, strengths) = (sinrs + ((w * power) & inPlay), strengths + ((power / noise) & inPlay));
            echoes += (w * error * ear.Power / (ear.Slack * ear.Noise)) & inPlay;
        }

        // A sender with SINR to spare does without its weak links. However many they are, they never add up to half of it.
        (float sinr, float echo, float strength) = (Lanes128.Sum(sinrs), Lanes128.Sum(echoes), Lanes128.Sum(strengths));
        Lanes128 least = Lanes128.Splat(sinr * float.MinNative(Tuning.LeastShare, 0.5f / sender.Depth));
        for (int at = 0, depth = sinr > Tuning.Ample * state.Format.PassSinr && layout.Terms == 1 ? sender.Depth : 0; at < depth; at += 4)
        {
            Lanes128 w = Lanes128.Load(weight + at);
            (w & Lanes128.LessThan(least, w * Tap.PowerOf(Quad.Load(taps + at)))).Store(weight + at);
        }

        sender.Strength = strength;
        bool isCrowded = sender.IsStuck
            || (sinr < (1 - Tuning.NullShare) * strength && (sender.Sinr > 0 || sinr < Tuning.NullBelow * state.Format.PassSinr));
        return (sender.Age == 0 ? 0 : echo, isCrowded);
    }

    // Lists a term's weighted taps, and fills its row of the overlaps.
    private int List(int slot, int term)
    {
        Link* links = senders.LinksOf(slot);
        Tap* taps = senders.TapsOf(slot, term);
        RowEntry* entries = canceller.Entries;
        float* weight = weights.At(0);
        (int count, int depth, float gain) = (0, senders[slot].Depth, 0);
        for (int link = 0; link < depth; link++)
        {
            entries[count] =
                new RowEntry { Row = links[link].AccessPoint, Re = taps[link].Re * weight[link], Im = taps[link].Im * weight[link] };
            count += (weight[link] > 0) & (taps[link].Taken != 0) ? 1 : 0;
            gain += weight[link] * taps[link].Power;
        }

        overlaps.At(term)[term] = gain;
        for (int other = 0; other < term; other++)
        {
            Tap* others = senders.TapsOf(slot, other);
            float sum = 0;
            for (int link = 0; link < depth && count > 0; link++)
            {
                sum += weight[link] * ((taps[link].Re * others[link].Re) + (taps[link].Im * others[link].Im));
            }

            overlaps.At(term)[other] = sum;
        }

        return count;
    }

    // Leaving an element out of the channel estimates divides its residual by the slack.
    private void Combine(int term, int count, bool isRaw)
    {
        RowEntry* entries = canceller.Entries;
        Ear* ears = residual.Ears;
        for (int i = isRaw ? count : 0; i < count; i++)
        {
            float stretch = 1 / ears[entries[i].Row].Slack;
            (entries[i].Re, entries[i].Im) = (entries[i].Re * stretch, entries[i].Im * stretch);
        }

        RowMath<T>.Clear(combined.From(term), layout.Columns);
        SparseRows<T>.Combine(residual.Rows, entries, count, combined.From(term), layout.Columns);
    }

    // Equation (10).
    private void See(int slot, float echo)
    {
        ComplexView outputs = combined, belief = senders.Belief.From(slot);
        ComplexView row = senders.Rows.From(slot), carrier = senders.Carrier.From(slot);
        RealView own = overlaps, shapes = layout.Shapes;
        float* precision = senders.Precision.At(slot);
        bool hasHoles = state.Job.HasHoles;
        for (int at = 0, end = layout.Columns, terms = layout.Terms; at < end; at += T.Count)
        {
            ComplexLanes<T> sum = outputs.Load<T>(at);
            T gain = T.Splat(*own.First);
            for (int term = 1; term < terms; term++)
            {
                T shape = T.Load(shapes[term] + at), across = shape * T.Splat(own[term][term]);
                for (int other = 0; other < term; other++)
                {
                    across = T.MultiplyAdd(T.Load(shapes[other] + at), T.Splat(2 * own[term][other]), across);
                }

                sum = sum.AddScaled(outputs.From(term).Load<T>(at), shape);
                gain = T.MultiplyAdd(across, shape, gain);
            }

            T returned = gain - T.Splat(echo);
            if (hasHoles)
            {
                (T kept, T trust) = erasures.At(at, gain);
                (sum, returned, gain) = (sum * trust, returned * kept * trust, gain * kept * trust);
            }

            sum = sum.AddScaled(row.Load<T>(at), returned);
            belief.Store(at, layout.HasOffsets ? ComplexLanes<T>.ConjugateProduct(carrier.Load<T>(at), sum) : sum);
            T.Max(gain, T.Zero).Store(precision + at);
        }
    }
}
