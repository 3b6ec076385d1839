using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>
/// Checks that each slot follows the sender that it is named after. A slot can settle on another user's signal, on its own turned by a
/// right angle, or on a foreign one. The data look fine in each case, but what the detector sees on the pilot elements tells them apart.
/// </summary>
internal sealed unsafe class IdentityCheck<T>(BlockState<T> state, Desk<T> desk, UserSearch<T> search)
    where T : unmanaged, ILanes<T>
{
    // Below this SINR the pilot elements are too noisy to judge by, and a foreign slot may be following noise.
    private const float LeastSinr = 3, LeastForeignSinr = 5;

    // A slot keeps its name above this correlation with its pilot, and takes another's above this squared correlation.
    private const float OwnMatch = 0.6f, OtherMatch = 0.55f;

    // Short pilots match each other that well. So once its beliefs are untangled, a slot goes to one that matches this much better.
    private const float Clearly = 1.1f;

    // A slot whose data lie this much along the foreign ones' is a copy. Each surplus foreign slot would swallow a real user.
    private const float CopyOverlap = 0.12f;

    private readonly BlockLayout layout = state.Layout;
    private readonly SenderTable senders = state.Senders;

    /// <summary>Renames or drops the slots that follow someone else.</summary>
    public void Correct()
    {
        int undecoded = 0;
        foreach (int slot in senders.Order)
        {
            undecoded += senders[slot].IsPending ? 1 : 0;
        }

        // While most users are undecoded, their channels can hold a missing user's pilot between them, and make it look foreign.
        bool mayDisown = 2 * undecoded <= senders.Order.Length - senders.Foreigners;
        for (int place = senders.Order.Length - 1; place >= 0; place = Math.Min(place, senders.Order.Length) - 1)
        {
            if (senders[senders.Order[place]] is { IsAwake: true, Age: > 0, Sinr: > 0 })
            {
                Correct(senders.Order[place], mayDisown);
            }
        }
    }

    /// <summary>Hands a slot to the user whose pilot its beliefs show best, if that is not its own. Returns whether it did.</summary>
    public bool Reconsider(int slot)
    {
        ComplexView seen = senders.Belief.From(slot);
        float own = MathF.Max(Match(senders[slot].User, seen).Re, 0), least = OtherMatch * RowMath<T>.Energy(seen, layout.DataStart);
        int owner = FindOwner(slot, MathF.Max(least, Clearly * own * own));
        if (owner == Sender.Foreign || owner == senders[slot].User)
        {
            return false;
        }

        Adopt(slot, owner);
        (senders[slot].IsAwake, senders[slot].Stalls) = (true, 0);
        return true;
    }

    private void Correct(int slot, bool mayDisown)
    {
        ref Sender sender = ref senders[slot];
        ComplexView seen = senders.Belief.From(slot);
        float energy = RowMath<T>.Energy(seen, layout.DataStart);
        if (sender.IsForeign && sender.Strength < LeastForeignSinr)
        {
            search.Drop(slot, isDisproved: true);
            return;
        }

        if (sender.Sinr > LeastSinr && energy > 0 && (sender.IsForeign || Match(sender.User, seen).Re < OwnMatch * MathF.Sqrt(energy)))
        {
            int owner = FindOwner(slot, OtherMatch * energy);
            if (owner != Sender.Foreign)
            {
                Adopt(slot, owner);
            }
            else if (!sender.IsForeign && sender.Odds >= 0 && mayDisown)
            {
                Disown(slot);
                return;
            }
        }

        if (sender.IsForeign)
        {
            LearnGains(slot);
        }
    }

    // The correlation with a user's pilot at unit norm.
    private (float Re, float Im) Match(int user, ComplexView seen)
    {
        (float re, float im) = RowMath<T>.Dot(layout.Pilots.From(user), seen, layout.DataStart);
        float scale = 1 / MathF.Sqrt(layout.PilotEnergy[user]);
        return (re * scale, im * scale);
    }

    // Pilots are reused across a large network, so only users who are at home where the slot is heard come into question.
    private int FindOwner(int slot, float least)
    {
        int owner = Sender.Foreign;
        foreach (Link link in new ReadOnlySpan<Link>(senders.LinksOf(slot), senders[slot].Depth))
        {
            for (int user = search.FirstAt(link.AccessPoint); user >= 0; user = search.NextAfter(user))
            {
                if (senders.SlotOf(user) < 0 || !senders[senders.SlotOf(user)].HasPassed)
                {
                    (float re, float im) = Match(user, senders.Belief.From(slot));
                    (owner, least) = (re * re) + (im * im) > least ? (user, (re * re) + (im * im)) : (owner, least);
                }
            }
        }

        return owner;
    }

    // Hands a slot to the user whose pilot it shows, turned so that the two line up.
    private void Adopt(int slot, int user)
    {
        ref Sender sender = ref senders[slot];
        if (senders.SlotOf(user) >= 0 && senders.SlotOf(user) != slot)
        {
            search.Drop(senders.SlotOf(user), isDisproved: false);
        }

        if (sender.IsForeign && !senders.HasRoomForUser)
        {
            return;
        }

        desk.Canceller.Withdraw(slot);
        Rename(slot, user);
        (float re, float im) = Match(user, senders.Belief.From(slot));
        float length = MathF.Sqrt((re * re) + (im * im));
        (re, im) = (re / length, im / length);
        RowMath<T>.Turn(senders.Belief.From(slot), re, -im, layout.Columns);
        for (int term = 0; term < layout.Terms; term++)
        {
            foreach (ref Tap tap in new Span<Tap>(senders.TapsOf(slot, term), sender.Depth))
            {
                (tap.Re, tap.Im) = ((tap.Re * re) - (tap.Im * im), (tap.Re * im) + (tap.Im * re));
            }
        }

        (sender.Odds, sender.Activity, sender.Scale, sender.LikeliestScale) = (MathF.Max(sender.Odds, 5), 1, state.Level, state.Level);
        desk.Keeper.Open(slot);
        desk.Symbols.Denoise(slot, 0.5f);
    }

    // Frees a user from a slot that follows a signal with no registered pilot.
    private void Disown(int slot)
    {
        if (OverlapWithForeign(slot) > CopyOverlap)
        {
            search.Drop(slot, isDisproved: true);
        }
        else if (senders.HasRoomForForeign)
        {
            desk.Keeper.WakeAll(slot);
            Rename(slot, Sender.Foreign);
            desk.Symbols.Denoise(slot, 1);
            LearnGains(slot);
        }
    }

    private void Rename(int slot, int user)
    {
        search.Release(slot, isDisproved: false);
        desk.Keeper.Close(slot);
        senders.Relabel(slot, user);
        senders[slot].BestSinr = 0;
    }

    // A foreign transmitter's gains are unknown, so each link's is taken from its own channel.
    private void LearnGains(int slot)
    {
        ref Sender sender = ref senders[slot];
        Link* links = senders.LinksOf(slot);
        Tap* taps = senders.TapsOf(slot, 0);
        (sender.Scale, sender.Activity) = (1, 1);
        for (int link = 0; link < sender.Depth; link++)
        {
            float unexplained = state.Residual.Ears[links[link].AccessPoint].Background - 1;
            links[link] = new(links[link].AccessPoint, taps[link].Power + 0.01f + (taps[link].Taken > 0 ? 0 : unexplained / 2));
        }
    }

    // Only foreign transmitters that are heard where the slot is come into question.
    private float OverlapWithForeign(int slot)
    {
        int length = layout.Columns - layout.DataStart, home = senders.LinksOf(slot)->AccessPoint;
        ComplexView own = senders.Rows.From(slot, layout.DataStart);
        float sum = 0;
        foreach (int other in senders.Order)
        {
            for (int link = senders[other].IsForeign ? senders[other].Depth - 1 : -1; link >= 0; link--)
            {
                if (senders.LinksOf(other)[link].AccessPoint == home)
                {
                    ComplexView row = senders.Rows.From(other, layout.DataStart);
                    (float re, float im) = RowMath<T>.Dot(own, row, length);
                    sum += ((re * re) + (im * im)) / ((RowMath<T>.Energy(own, length) * RowMath<T>.Energy(row, length)) + 1e-9f);
                }
            }
        }

        return sum;
    }
}
