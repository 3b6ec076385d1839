using System.Runtime.CompilerServices;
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
    private readonly int[] everyone = [.. Enumerable.Range(0, state.Layout.Users)], listed = new int[state.Layout.Users];
    private readonly float[] ranks = new float[state.Layout.Users];

    // The users of each access point that hears them best, as linked lists.
    private readonly int[] firstAt = new int[state.Layout.AccessPoints], nextUser = new int[state.Layout.Users];

    // The gains and the noise that the users' strong links were picked for.
    private (ReadOnlyMemory<float> Dense, long Sparse)? metGains;
    private long metNoise;
    private bool isFirstPass, isMeeting, hasHomes;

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

    /// <summary>Picks each user's strong links, unless the gains and the noise are those of the last block.</summary>
    public void StartBlock()
    {
        isFirstPass = true;
        if (state.Job.GainsName is { } name && metGains is { } met && name.Sparse == met.Sparse && name.Dense.Equals(met.Dense)
            && residual.NoiseVersion == metNoise)
        {
            return;
        }

        (metGains, metNoise, hasHomes, isMeeting) = (state.Job.GainsName, residual.NoiseVersion, false, true);
        sweeper.RunApart(this, everyone);
        isMeeting = false;
    }

    /// <summary>Whether the block is quiet, and every user so strong that it could not hide in it.</summary>
    public bool RulesOutAll()
    {
        (float prior, bool isEmpty) = (sweeper.Desk.Test.PriorOdds, residual.IsQuiet);
        for (int user = 0; user < sightings.Length && isEmpty; user++)
        {
            ref Sighting sighting = ref sightings[user];
            isEmpty = !sighting.IsHeard || sighting.Best >= Tuning.CannotHide;
            sighting.Evidence = new(prior - LaneMath.RoughLog(1 + (sighting.Best * layout.PilotEnergy[user])), 1, 1);
        }

        return isEmpty;
    }

    /// <summary>Whether a user who is neither tracked nor ruled out is at home at a murky access point.</summary>
    public bool CanAnyHide()
    {
        float doubtful = sweeper.Desk.Test.PriorOdds + Tuning.Glanced;
        for (int user = 0; user < layout.Users; user++)
        {
            if (IsLikely(sightings[user], doubtful) && senders.SlotOf(user) < 0 && residual.Ears[sightings[user].Home].IsMurky)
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
            sighting.Bar = float.MinNative(sighting.Bar, 0);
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
            sighting.Bar = Sighting.InDoubt;
            sighting.Failures += isDisproved && !residual.IsOnPilots ? 1 : 0;
        }
    }

    /// <summary>Tracks the users whose odds are above <paramref name="leastOdds"/>, likeliest first. Returns how many.</summary>
    public int Admit(float leastOdds, float reach)
    {
        (int found, int admitted) = (0, 0);
        Desk<T> desk = sweeper.Desk;
        residual.Publish();
        ReadOnlySpan<int> users = isFirstPass ? everyone : ListWorthALook();
        sweeper.RunApart(this, users);
        isFirstPass = false;
        foreach (int user in users)
        {
            if (IsLikely(sightings[user], leastOdds))
            {
                (listed[found], ranks[found++]) = (user, -OddsOf(user));
            }
        }

        // The pilot of a loud user shows faintly in many others', so each is looked at again once the likelier ones are cancelled.
        ranks.AsSpan(0, found).Sort(listed.AsSpan(0, found));
        for (int i = 0; i < found && senders.HasRoomForUser; i++)
        {
            if (layout.OutgrowsCaches && i + 1 < found)
            {
                state.LinksOf(listed[i + 1]).Prefetch();
            }

            if (admitted > 0)
            {
                Visit(desk, listed.AsSpan(i, 1));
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
    public void Visit(Desk<T> desk, ReadOnlySpan<int> items)
    {
        fixed (Sighting* all = sightings)
        {
            if (isMeeting)
            {
                Meet(desk, items, all);
                return;
            }

            Correlate(items, all);
            Glance(items, all, desk.Test.PriorOdds);
            foreach (int user in items)
            {
                if (!all[user].IsRuledOut)
                {
                    all[user].Evidence = Look(desk, user);
                }
            }
        }
    }

    private void Meet(Desk<T> desk, ReadOnlySpan<int> users, Sighting* all)
    {
        foreach (int user in users)
        {
            Sighting* sighting = all + user;
            int home = desk.Finder.PickFour(state.LinksOf(user), residual.InverseNoise, sighting->AccessPoints, sighting->Gains);
            (sighting->Home, sighting->Best) = (Math.Max(home, 0), Lanes128.Largest(Lanes128.Load(sighting->Gains)));
        }
    }

    private void Correlate(ReadOnlySpan<int> users, Sighting* all)
    {
        (ComplexView rows, ComplexView pilots, int length) = (residual.Rows, layout.Pilots, layout.DataStart);
        foreach (int user in users)
        {
            SparseRows<T>.CorrelateFour(rows, all[user].AccessPoints, 1, pilots.From(user), length).Norm().Store(all[user].Seen);
        }
    }

    // Finds whether four strong links are enough to rule a user out. One that shows its pilot leaves doubt: the rest may have faded.
    private void Glance(ReadOnlySpan<int> users, Sighting* all, float prior)
    {
        (float[] energies, int keptFailures, float level) = (layout.PilotEnergy, isFirstPass ? 0 : -1, state.Level);
        float firm = Tuning.Firm - float.MaxNative(prior, 0);
        float* clarity = residual.Clarity;
        Ear* ears = residual.Ears;
        foreach (int user in users)
        {
            Sighting* sighting = all + user;
            FourEars ear = new(ears, sighting->AccessPoints, 1);
            Lanes128 one = Lanes128.Splat(1), inverse = one / ear.Noise, free = ear.Slack * Lanes128.Splat(energies[user]);
            Lanes128 snr = Lanes128.Load(sighting->Gains) * Lanes128.Splat(level) * inverse, spread = Lanes128.MultiplyAdd(snr, free, one);
            Lanes128 shown = Lanes128.Load(sighting->Seen) * inverse * (snr / spread);
            float ratio = Lanes128.Sum(shown - LaneMath.RoughLog(Lanes128.Min(spread, Lanes128.Splat(1e9f))));
            uint faint = Lanes128.SignBits(Lanes128.LessThan(shown, Lanes128.Splat(float.MinNative(Tuning.Shown, 0.4f * energies[user]))));
            sighting->Evidence = new(prior + ratio, level, level);
            sighting->IsRuledOut = (ratio < Tuning.Glanced) & (faint == 15);
            sighting->Bar = (ratio < firm) & (faint == 15) ? Tuning.Clearer * clarity[sighting->Home] : Sighting.InDoubt;
            sighting->Failures &= keptFailures;
        }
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
    private Span<int> ListWorthALook()
    {
        (int count, bool isLoud) = (0, residual.IsLoud && !residual.IsOnPilots);
        float* alert = residual.Alert;
        Ear* ears = residual.Ears;
        Span<Sighting> all = sightings;
        for (int user = 0; user < all.Length; user++)
        {
            ref Sighting sighting = ref all[user];
            bool isWorth = alert[sighting.Home] > sighting.Bar;
            for (int i = 0; isLoud && i < 4; i++)
            {
                isWorth |= ears[sighting.AccessPoints[i]].IsLoud;
            }

            if (isWorth && senders.SlotOf(user) < 0)
            {
                listed[count++] = user;
            }
        }

        return listed.AsSpan(0, count);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsLikely(in Sighting sighting, float leastOdds) =>
        sighting.Evidence.Odds > leastOdds && sighting.IsHeard && sighting.Evidence.Odds > leastOdds + (2 * sighting.Failures);

    /// <summary>The last look at an untracked user.</summary>
    private struct Sighting
    {
        /// <summary>The <see cref="Bar"/> of a user who is looked at again in any case.</summary>
        public const float InDoubt = -1;

        /// <summary>Four of its strong links, with their gains over the noise.</summary>
        public fixed int AccessPoints[4];
        public fixed float Gains[4];

        /// <summary>The power of its pilot's correlation with the residual on each.</summary>
        public fixed float Seen[4];

        public Evidence Evidence;

        /// <summary>The access point that hears it best, and the gain there.</summary>
        public int Home;
        public float Best;

        /// <summary>The <see cref="Residual{T}.Alert"/> at its home above which it is looked at again.</summary>
        public float Bar;

        /// <summary>How often its data have spoken against it.</summary>
        public int Failures;
        public bool IsRuledOut;

        public readonly bool IsHeard => Best > 0;
    }
}
