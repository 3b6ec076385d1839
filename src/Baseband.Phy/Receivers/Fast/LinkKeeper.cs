using System.Runtime.CompilerServices;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>Brings a sender's links into play. Until then a link is dormant, and only its mean power counts, as noise.</summary>
internal sealed unsafe class LinkKeeper<T>(BlockState<T> state, LinkFinder<T> finder)
    where T : unmanaged, ILanes<T>
{
    private readonly BlockLayout layout = state.Layout;
    private readonly SenderTable senders = state.Senders;
    private readonly Residual<T> residual = state.Residual;
    private readonly int[] linkAt = new int[state.Layout.AccessPoints];

    /// <summary>Brings the links that are due by (8) into play. It changes nothing that another sender reads.</summary>
    /// <param name="slot">The sender.</param>
    /// <param name="reach">An undecoded sender also takes in the links that add at least the reciprocal of this, against its best.</param>
    public void Deepen(int slot, float reach)
    {
        ref Sender sender = ref senders[slot];
        sender.Need = sender.IsAwake ? 1e-9f : 0;
        if (sender.IsForeign)
        {
            sender.Need = 1e9f;
            return;
        }

        UserLinks all = state.LinksOf(sender.User);
        if (sender.IsAwake && reach > 0)
        {
            float best = sender.Depth > 0 ? BestInPlay(slot) : finder.Best(all, residual.Clarity) * sender.Scale;
            sender.Need = reach * (1 + (best * sender.Energy)) / float.MaxNative(best * best * sender.Energy, 1e-9f);

            // On the pilots every access point has the same need, so one pass does for both.
            float need = residual.IsOnPilots ? float.MaxNative(sender.Need, Tuning.PilotNeed) : sender.Need;
            Wake(slot, all, residual.Clarity, Ear.LeastDue(Lanes128.Splat(need), Lanes128.Splat(sender.Energy)).Vector[0] / sender.Scale);
            if (residual.IsOnPilots)
            {
                return;
            }
        }

        Wake(slot, all, residual.Demand, 1 / sender.Scale);
    }

    /// <summary>Brings all of a user's links into play, or as many of the strongest as fit.</summary>
    public void WakeAll(int slot)
    {
        UserLinks all = state.LinksOf(senders[slot].User);
        for (float bar = finder.Best(all, residual.InverseNoise); bar * senders[slot].Scale > Tuning.WeakestLink; bar /= 4)
        {
            Wake(slot, all, residual.InverseNoise, bar / 4);
        }
    }

    /// <summary>Lays out the dormant links of a slot that has just got its user, and gives those in play that user's gains.</summary>
    public void Open(int slot)
    {
        ref Sender sender = ref senders[slot];
        UserLinks all = state.LinksOf(sender.User);
        Link* links = senders.LinksOf(slot);
        ulong* inPlay = senders.InPlay(slot);
        new Span<ulong>(inPlay, (all.Count + 63) >> 6).Clear();
        sender.DormantScale = sender.Scale * sender.Activity;
        if (sender.Depth > 0)
        {
            for (int link = 0; link < sender.Depth; link++)
            {
                (linkAt[links[link].AccessPoint], links[link]) = (link + 1, new(links[link].AccessPoint, 1e-6f));
            }

            for (int place = 0; place < all.Count; place++)
            {
                if (linkAt[all.AccessPoint(place)] is > 0 and int link)
                {
                    inPlay[place >> 6] |= 1ul << place;
                    links[link - 1] = LinkOf(all, place, residual.InverseNoise);
                }
            }

            Array.Clear(linkAt);
        }

        Book(slot, sender.DormantScale);
    }

    /// <summary>Takes a slot's dormant links out of the noise, before it loses its user.</summary>
    public void Close(int slot)
    {
        if (!senders[slot].IsForeign)
        {
            Book(slot, -senders[slot].DormantScale);
        }
    }

    private void Book(int slot, float scale)
    {
        UserLinks all = state.LinksOf(senders[slot].User);
        ulong* inPlay = senders.InPlay(slot);
        float* inverseNoise = residual.InverseNoise;
        Ear* ears = residual.Ears;
        double sum = 0;
        foreach (int place in finder.Above(all, inverseNoise, Tuning.WeakestBooked / senders[slot].DormantScale, inPlay))
        {
            int accessPoint = all.AccessPoint(place);
            float power = LinkFinder<T>.Whiten(all.Gains[place], inverseNoise[accessPoint]) * scale;
            ears[accessPoint].Error += power;
            sum += power;
        }

        senders[slot].Dormant = Math.Max(sum, 0);
    }

    private void Wake(int slot, in UserLinks all, float* weights, float bar)
    {
        ref Sender sender = ref senders[slot];
        ulong* inPlay = senders.InPlay(slot);
        ReadOnlySpan<int> places = finder.Above(all, weights, bar, inPlay);
        if (places.IsEmpty)
        {
            return;
        }

        places = places[..Math.Min(places.Length, layout.Links - sender.Depth)];
        for (int term = 1; term < layout.Terms; term++)
        {
            new Span<Tap>(senders.TapsOf(slot, term) + sender.Depth, places.Length).Clear();
        }

        Link* link = senders.LinksOf(slot) + sender.Depth;
        Tap* tap = senders.TapsOf(slot, 0) + sender.Depth;
        float* inverseNoise = residual.InverseNoise;
        UserLinks stated = all;
        (float scale, float least, double sum) = (sender.DormantScale, Tuning.WeakestBooked / sender.DormantScale, 0);
        foreach (int place in places)
        {
            inPlay[place >> 6] |= 1ul << place;
            float gain = (*link++ = LinkOf(stated, place, inverseNoise)).Gain;
            float booked = (Lanes128.LessThan(Lanes128.Splat(least), Lanes128.Splat(gain)) & Lanes128.Splat(gain * scale)).Vector[0];
            (*tap++, sum) = (new Tap { Variance = booked }, sum + booked);
        }

        (sender.Dormant, sender.Depth) = (sender.Dormant - sum, sender.Depth + places.Length);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Link LinkOf(in UserLinks all, int place, float* inverseNoise)
    {
        int accessPoint = all.AccessPoint(place);
        return new(accessPoint, float.MaxNative(LinkFinder<T>.Whiten(all.Gains[place], inverseNoise[accessPoint]), 1e-12f));
    }

    // The links that came into play first are the strong ones.
    private float BestInPlay(int slot)
    {
        Link* links = senders.LinksOf(slot);
        Tap* taps = senders.TapsOf(slot, 0);
        float best = 0;
        for (int link = Math.Min(senders[slot].Depth, 12) - 1; link >= 0; link--)
        {
            Ear* ear = residual.Ears + links[link].AccessPoint;
            best = float.MaxNative((taps[link].Power + taps[link].Variance) * ear->Slack / ear->Noise, best);
        }

        return best;
    }
}
