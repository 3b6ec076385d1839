using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>
/// Says who is worth another round, and which access points they need cleaned. Every choice is local, so a hard corner of a large network
/// costs nothing elsewhere.
/// </summary>
internal sealed unsafe class RoundPlan<T>(BlockState<T> state)
    where T : unmanaged, ILanes<T>
{
    private readonly SenderTable senders = state.Senders;
    private readonly int[] awake = new int[state.Layout.Slots], needed = new int[state.Layout.Slots];
    private readonly int[] tangled = new int[state.Layout.Slots];
    private int count;

    /// <summary>The senders that the next round detects.</summary>
    public ReadOnlySpan<int> Awake => awake.AsSpan(0, count);

    private Span<Ear> Ears => state.Residual.All;

    /// <summary>Has the access points cleaned that are loud, or murky, as asked. Returns whether there are any.</summary>
    public bool Clean(bool loud, bool murky)
    {
        bool any = false;
        foreach (ref Ear ear in Ears)
        {
            bool isDirty = (murky && ear.IsMurky) || (loud && ear.IsLoud);
            (ear.Need, any) = (isDirty ? Tuning.TroubleNeed : Tuning.BaseNeed, any | isDirty);
        }

        return any;
    }

    /// <summary>Has the troubled access points cleaned of all that is known.</summary>
    public void Focus()
    {
        foreach (ref Ear ear in Ears)
        {
            ear.Need = ear.IsTroubled ? Tuning.TroubleNeed : Tuning.BaseNeed;
        }
    }

    /// <summary>Lists the senders that are awake.</summary>
    public void Gather()
    {
        count = 0;
        foreach (int slot in senders.Order)
        {
            awake[count] = slot;
            count += senders[slot].IsAwake ? 1 : 0;
        }
    }

    /// <summary>
    /// Lists the senders that are awake, and those with a strong link at an access point that has more than the basic need.
    /// </summary>
    public ReadOnlySpan<int> Needed()
    {
        Ear* ears = state.Residual.Ears;
        int listed = 0;
        ReadOnlySpan<int> order = senders.Order;
        for (int place = 0; place < order.Length; place++)
        {
            int slot = order[place];
            Simd.Prefetch(new ReadOnlySpan<Link>(senders.LinksOf(order[Math.Min(place + 6, order.Length - 1)]), (int)Tuning.NearLinks));
            Link* links = senders.LinksOf(slot);
            bool isNeeded = senders[slot].IsAwake;
            for (int link = (int)Math.Min(senders[slot].Depth, Tuning.NearLinks) - 1; link >= 0 && !isNeeded; link--)
            {
                isNeeded = ears[links[link].AccessPoint].Need > Tuning.BaseNeed + Tuning.NearNeed;
            }

            needed[listed] = slot;
            listed += isNeeded ? 1 : 0;
        }

        return needed.AsSpan(0, listed);
    }

    /// <summary>Starts a round. Each pending user spreads its care, which grows with its age, over its access points: (8).</summary>
    /// <returns>How far down its own links each of them reaches.</returns>
    public float Begin()
    {
        foreach (ref Ear ear in Ears)
        {
            ear.Need = Tuning.BaseNeed;
        }

        float mostCare = Tuning.FirstCare;
        Ear* ears = state.Residual.Ears;
        foreach (int slot in Awake)
        {
            ref Sender sender = ref senders[slot];
            float care = Tuning.FirstCare;
            for (int age = sender.Age++; age > 0 && care < Tuning.MostCare; age--)
            {
                care = MathF.Min(care * Tuning.CareGrowth, Tuning.MostCare);
            }

            care = sender.Strength < Tuning.Futile * state.Format.PassSinr ? MathF.Min(care, Tuning.FutileCare) : care;
            Link* links = senders.LinksOf(slot);
            Tap* taps = senders.TapsOf(slot, 0);
            (mostCare, care) = (MathF.Max(mostCare, care), care / (Outlook(slot) + 1e-9f));
            for (int link = sender.IsForeign ? -1 : sender.Depth - 1; link >= 0; link--)
            {
                Ear* ear = ears + links[link].AccessPoint;
                ear->Need += care * taps[link].Power / ear->Noise;
            }
        }

        return mostCare * Tuning.ReachPerCare;
    }

    /// <summary>Puts the senders to sleep that rounds no longer help, and wakes those whose access points have become quieter.</summary>
    /// <returns>Whether any user is awake.</returns>
    public bool End()
    {
        bool any = false;
        foreach (int slot in senders.Order)
        {
            ref Sender sender = ref senders[slot];
            if (sender.HasPassed)
            {
                continue;
            }

            float outlook = Outlook(slot);
            if (sender.IsAwake && sender.Sinr > 0)
            {
                sender.IsStuck = !sender.IsStuck && sender.Sinr > Tuning.Stuck * state.Format.PassSinr
                    && sender.Doubts++ < Tuning.MostDoubts;
                sender.Stalls = sender.Sinr > Tuning.Progress * sender.BestSinr ? 0 : sender.Stalls + 1;
                (sender.BestSinr, sender.Outlook) = (MathF.Max(sender.BestSinr, sender.Sinr), outlook);
                float patience = sender.Strength < Tuning.Futile * state.Format.PassSinr ? 1 : Tuning.Patience;
                sender.IsAwake = sender.Age < Tuning.LeastRounds || sender.Stalls < patience || sender.IsStuck || sender.IsForeign;
            }
            else
            {
                sender.IsAwake |= outlook > Tuning.Wake * sender.Outlook;
            }

            any |= sender.IsAwake && !sender.IsForeign;
        }

        Gather();
        return any;
    }

    /// <summary>
    /// Marks the access points that hear a signal with no owner, or a strong user who fails. Returns whether there are any.
    /// </summary>
    public bool MarkTrouble()
    {
        bool any = false;
        foreach (ref Ear ear in Ears)
        {
            any |= ear.IsTroubled = ear.IsLoud;
        }

        foreach (int slot in senders.Order)
        {
            if (senders[slot] is { HasPassed: false, Odds: > 0 } sender && sender.Strength > Tuning.Strong * state.Format.PassSinr)
            {
                any = true;
                MarkLinks(slot);
            }
        }

        return any;
    }

    /// <summary>Lists the users who fail with SINR to spare, and marks only their access points.</summary>
    public ReadOnlySpan<int> MarkTangled()
    {
        int listed = 0;
        foreach (int slot in senders.Order)
        {
            ref Sender sender = ref senders[slot];
            if (sender is { IsPending: true, Odds: > 0 } && sender.Sinr > Tuning.Tangled * state.Format.PassSinr
                && sender.Untanglings++ < Tuning.MostUntanglings)
            {
                tangled[listed++] = slot;
            }
        }

        foreach (ref Ear ear in listed > 0 ? Ears : [])
        {
            ear.IsTroubled = false;
        }

        foreach (int slot in tangled.AsSpan(0, listed))
        {
            MarkLinks(slot);
        }

        return tangled.AsSpan(0, listed);
    }

    /// <summary>Whether most of a sender's power arrives at marked access points.</summary>
    public bool IsTroubled(int slot)
    {
        Link* links = senders.LinksOf(slot);
        Tap* taps = senders.TapsOf(slot, 0);
        float balance = 0;
        for (int link = 0; link < senders[slot].Depth; link++)
        {
            balance += Ears[links[link].AccessPoint].IsTroubled ? taps[link].Power : -taps[link].Power;
        }

        return balance > 0;
    }

    private void MarkLinks(int slot)
    {
        Link* links = senders.LinksOf(slot);
        Tap* taps = senders.TapsOf(slot, 0);
        float least = Tuning.MainLink * MathF.Min(senders[slot].Strength / senders[slot].Depth, 1);
        for (int link = 0; link < senders[slot].Depth; link++)
        {
            Ears[links[link].AccessPoint].IsTroubled |= taps[link].Power > least;
        }
    }

    private float Outlook(int slot)
    {
        Link* links = senders.LinksOf(slot);
        Tap* taps = senders.TapsOf(slot, 0);
        Ear* ears = state.Residual.Ears;
        float sum = 0;
        for (int link = senders[slot].Depth - 1; link >= 0; link--)
        {
            sum += taps[link].Power / ears[links[link].AccessPoint].Noise;
        }

        return sum;
    }
}
