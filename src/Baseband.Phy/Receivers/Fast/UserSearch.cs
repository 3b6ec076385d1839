using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>
/// Looks for the untracked users' pilots in the residual: with a glance at four access points, and closely where that leaves doubt.
/// </summary>
internal sealed unsafe class UserSearch<T>(BlockState<T> state, Sweeper<T> sweeper) : IVisit<T>
    where T : unmanaged, ILanes<T>
{
    private readonly BlockLayout layout = state.Layout;
    private readonly SenderTable senders = state.Senders;
    private readonly Residual<T> residual = state.Residual;
    private readonly Sighting[] sightings = GC.AllocateArray<Sighting>(state.Layout.Users, pinned: true);
    private readonly int[] listed = new int[state.Layout.Users];
    private readonly float[] ranks = new float[state.Layout.Users];

    // The users of each access point that hears them best, as linked lists.
    private readonly int[] firstAt = new int[state.Layout.AccessPoints], nextUser = new int[state.Layout.Users];
    private bool isFirstPass, hasHomes;

    /// <summary>A user's log-odds, as last seen while it was not tracked.</summary>
    public float OddsOf(int user) => sightings[user].Evidence.Odds;

    /// <summary>The access point that hears a user best.</summary>
    public int HomeOf(int user) => sightings[user].Home;

    /// <summary>Whether one of a user's strong links ends at a troubled access point.</summary>
    public bool IsNearTrouble(int user)
    {
        bool isNear = false;
        for (int i = 0; i < 4; i++)
        {
            isNear |= sightings[user].Gains[i] > 0 && residual.Ears[sightings[user].AccessPoints[i]].IsTroubled;
        }

        return isNear;
    }

    public void StartBlock() => (isFirstPass, hasHomes) = (true, false);

    /// <summary>Whether the block is quiet, and every user so strong that it could not hide in it.</summary>
    public bool RulesOutAll()
    {
        for (int user = 0; user < layout.Users && residual.IsQuiet; user++)
        {
            float best = sweeper.Desk.Finder.Best(state.LinksOf(user), residual.InverseNoise);
            if (best > 0 && best < Tuning.CannotHide)
            {
                return false;
            }

            sightings[user].Evidence = new(sweeper.Desk.Test.PriorOdds - LaneMath.RoughLog(1 + (best * layout.PilotEnergy[user])), 1, 1);
        }

        return residual.IsQuiet;
    }

    /// <summary>Whether a user who is neither tracked nor ruled out is at home at a murky access point.</summary>
    public bool CanAnyHide()
    {
        float doubtful = sweeper.Desk.Test.PriorOdds + Tuning.Glanced;
        for (int user = 0; user < layout.Users; user++)
        {
            if (senders.SlotOf(user) < 0 && IsLikely(sightings[user], doubtful) && residual.Ears[sightings[user].Home].IsMurky)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Has every user looked at again.</summary>
    public void Forget()
    {
        foreach (ref Sighting sighting in sightings.AsSpan())
        {
            sighting.Clarity = 0;
        }
    }

    /// <summary>Stops tracking a sender.</summary>
    public void Drop(int slot, bool isDisproved)
    {
        Release(slot, isDisproved);
        sweeper.Desk.Canceller.Drop(slot);
    }

    /// <summary>Remembers what became of a user who loses its slot.</summary>
    /// <param name="slot">Its slot.</param>
    /// <param name="isDisproved">Whether its data spoke against it, so that it is not to be tried again on a mere doubt.</param>
    public void Release(int slot, bool isDisproved)
    {
        ref Sender sender = ref senders[slot];
        if (!sender.IsForeign)
        {
            ref Sighting sighting = ref sightings[sender.User];
            sighting.Evidence = sighting.Evidence with { Odds = sender.Odds };
            sighting.Clarity = isDisproved ? residual.Clarity[sighting.Home] : 0;
            sighting.Failures += isDisproved && !residual.IsOnPilots ? 1 : 0;
        }
    }

    /// <summary>Tracks the users whose odds are above <paramref name="leastOdds"/>, likeliest first. Returns how many.</summary>
    public int Admit(float leastOdds, float reach)
    {
        (int count, int found, int admitted) = (0, 0, 0);
        Desk<T> desk = sweeper.Desk;
        float firm = Tuning.Firm + float.MinNative(desk.Test.PriorOdds, 0);
        residual.Publish();
        for (int user = 0; user < layout.Users; user++)
        {
            listed[count] = user;
            count += isFirstPass || (senders.SlotOf(user) < 0 && IsWorthALook(sightings[user], firm)) ? 1 : 0;
        }

        sweeper.RunApart(this, listed.AsSpan(0, count));
        isFirstPass = false;
        foreach (int user in listed.AsSpan(0, count))
        {
            (listed[found], ranks[found]) = (user, -OddsOf(user));
            found += IsLikely(sightings[user], leastOdds) ? 1 : 0;
        }

        // The pilot of a loud user shows faintly in many others', so each is looked at again once the likelier ones are cancelled.
        ranks.AsSpan(0, found).Sort(listed.AsSpan(0, found));
        for (int i = 0; i < found && senders.HasRoomForUser; i++)
        {
            if (admitted > 0)
            {
                Visit(desk, listed[i]);
            }

            if (IsLikely(sightings[listed[i]], leastOdds))
            {
                int slot = desk.Canceller.Admit(listed[i], sightings[listed[i]].Evidence);
                desk.Keeper.Deepen(slot, reach);
                desk.Estimator.Estimate(slot);
                admitted++;
            }
        }

        return admitted;
    }

    /// <summary>The first of the users who are at home at an access point, or -1.</summary>
    public int FirstAt(int accessPoint)
    {
        if (!hasHomes)
        {
            Array.Fill(firstAt, -1);
            for (int user = 0; user < layout.Users; user++)
            {
                if (sightings[user].IsHeard)
                {
                    (nextUser[user], firstAt[sightings[user].Home]) = (firstAt[sightings[user].Home], user);
                }
            }

            hasHomes = true;
        }

        return firstAt[accessPoint];
    }

    /// <summary>The next user with the same home, or -1.</summary>
    public int NextAfter(int user) => nextUser[user];

    /// <summary>Equations (5) and (6), for a user who is not yet in the model.</summary>
    public void Visit(Desk<T> desk, int item)
    {
        fixed (Sighting* sighting = &sightings[item])
        {
            if (isFirstPass)
            {
                Meet(desk, item, sighting);
            }

            if (!(sighting->IsRuledOut = Glance(desk, item, sighting)))
            {
                sighting->Evidence = Look(desk, item);
            }

            sighting->Clarity = residual.Clarity[sighting->Home];
        }
    }

    private void Meet(Desk<T> desk, int user, Sighting* sighting)
    {
        int home = desk.Finder.PickFour(state.LinksOf(user), residual.InverseNoise, sighting->AccessPoints, sighting->Gains);
        (sighting->Home, sighting->IsHeard, sighting->Failures) = (Math.Max(home, 0), home >= 0, 0);
    }

    // Returns whether four strong links are enough to rule a user out. One that shows its pilot leaves doubt: the rest may have faded.
    private bool Glance(Desk<T> desk, int user, Sighting* sighting)
    {
        RowEntry* entries = desk.Canceller.Entries;
        for (int i = 0; i < 4; i++)
        {
            entries[i].Row = sighting->AccessPoints[i];
        }

        SparseRows<T>.Correlate(residual.Rows, entries, 4, layout.Pilots.From(user), layout.DataStart);
        Ear* ears = residual.Ears;
        Ear* a = ears + entries[0].Row, b = ears + entries[1].Row, c = ears + entries[2].Row, d = ears + entries[3].Row;
        (float energy, float level) = (layout.PilotEnergy[user], state.Level);
        Vector128<float> re = Vector128.Create(entries[0].Re, entries[1].Re, entries[2].Re, entries[3].Re);
        Vector128<float> im = Vector128.Create(entries[0].Im, entries[1].Im, entries[2].Im, entries[3].Im);
        Vector128<float> free = Vector128.Create(a->Slack, b->Slack, c->Slack, d->Slack) * energy;
        Vector128<float> noise = Vector128.Create(a->Noise, b->Noise, c->Noise, d->Noise), power = Vector128.Load(sighting->Gains) * level;
        Vector128<float> spread = Vector128.MinNative(Vector128<float>.One + (power * free / noise), Vector128.Create(1e9f));
        Vector128<float> shown = ((re * re) + (im * im)) / noise * (power / (noise + (power * free)));
        float ratio = Vector128.Sum(shown) - LaneMath.RoughLog(spread[0] * spread[1] * (spread[2] * spread[3]));
        sighting->Evidence = new(desk.Test.PriorOdds + ratio, level, level);
        return ratio < Tuning.Glanced && Vector128.LessThanAll(shown, Vector128.Create(float.MinNative(Tuning.Shown, 0.4f * energy)));
    }

    private Evidence Look(Desk<T> desk, int user)
    {
        UserLinks links = state.LinksOf(user);
        float best = desk.Finder.Best(links, residual.Clarity);
        ReadOnlySpan<int> found =
            desk.Finder.Above(links, residual.Clarity, float.MinNative(best / Tuning.LookSpan, Tuning.LookSnr / state.Level));
        RowEntry* entries = desk.Canceller.Entries;
        for (int i = 0; i < found.Length; i++)
        {
            entries[i].Row = links.AccessPoint(found[i]);
        }

        SparseRows<T>.Correlate(residual.Rows, entries, found.Length, layout.Pilots.From(user), layout.DataStart);
        float* seen = desk.Test.Seen, expected = desk.Test.Expected, inverseNoise = residual.InverseNoise;
        float energy = layout.PilotEnergy[user];
        Ear* ears = residual.Ears;
        for (int i = 0; i < found.Length; i++)
        {
            RowEntry* entry = entries + i;
            float free = energy * ears[entry->Row].Slack, inverse = 1 / (free * ears[entry->Row].Noise);
            seen[i] = ((entry->Re * entry->Re) + (entry->Im * entry->Im)) * inverse;
            expected[i] = LinkFinder<T>.Whiten(links.Gains[found[i]], inverseNoise[entry->Row]) * free * free * inverse;
        }

        return desk.Test.Weigh(found.Length, state.Level, state.Level);
    }

    // A user who was ruled out firmly stays so, until something that could be its signal is left where it would be heard well.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsWorthALook(in Sighting sighting, float firm)
    {
        if (!sighting.IsRuledOut || sighting.Evidence.Odds >= firm)
        {
            return true;
        }

        Ear* ears = residual.Ears;
        bool isWorth = residual.Clarity[sighting.Home] > Tuning.Clearer * sighting.Clarity && ears[sighting.Home].Noise > Tuning.Loud;
        for (int i = 0; i < 4 && residual.IsLoud && !residual.IsOnPilots; i++)
        {
            isWorth |= ears[sighting.AccessPoints[i]].IsLoud;
        }

        return isWorth;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsLikely(in Sighting sighting, float leastOdds) =>
        sighting.IsHeard && sighting.Evidence.Odds > leastOdds + (2 * sighting.Failures);

    /// <summary>The last look at an untracked user.</summary>
    private struct Sighting
    {
        /// <summary>Four of its strong links, with their gains over the noise.</summary>
        public fixed int AccessPoints[4];
        public fixed float Gains[4];

        public Evidence Evidence;

        /// <summary>The access point that hears it best, and the <see cref="Residual{T}.Clarity"/> there at the last look.</summary>
        public int Home;
        public float Clarity;

        /// <summary>How often its data have spoken against it.</summary>
        public int Failures;
        public bool IsHeard, IsRuledOut;
    }
}
