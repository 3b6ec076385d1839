using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>
/// Checks that each slot follows the sender that it is named after. A slot can settle on another user's signal, on its own turned by a
/// right angle, or on a foreign one. The data look fine in each case, but what the detector sees on the pilot elements tells them apart.
/// </summary>
internal sealed unsafe class IdentityCheck<T>(BlockLayout layout, SenderTable senders, Observation<T> observation, SymbolRows<T> symbols)
    where T : unmanaged, ILanes<T>
{
    // Below this SINR the pilot elements are too noisy to judge by, and a foreign slot may be following noise.
    private const float LeastSinr = 3, LeastForeignSinr = 5;

    // A slot keeps its name above this correlation with its pilot, and takes another's above this squared correlation.
    private const float OwnMatch = 0.6f, OtherMatch = 0.55f;

    // A slot whose data lie this much along the foreign ones' is a copy. Each surplus foreign slot would swallow a real user.
    private const float CopyOverlap = 0.12f;

    /// <summary>Renames the slots that follow someone else, and returns whether there were any.</summary>
    public bool Correct()
    {
        bool corrected = false;
        for (int slot = senders.Count - 1; slot >= senders.Decoded; slot--)
        {
            corrected |= slot < senders.Count && Correct(slot);
        }

        return corrected;
    }

    /// <summary>A foreign transmitter's gains are unknown, so each link's is taken from its own channel.</summary>
    public void LearnForeignGains()
    {
        for (int slot = senders.Registered; slot < senders.Count; slot++)
        {
            LearnGains(slot);
        }
    }

    private void LearnGains(int slot)
    {
        ComplexView channel = senders.Channel.From(slot * layout.Terms);
        for (int at = 0; at < layout.AccessPoints; at += T.Count)
        {
            (channel.Load<T>(at).Norm() + T.Splat(0.01f)).Store(senders.Gain.At(slot) + at);
        }
    }

    private bool Correct(int slot)
    {
        ComplexView seen = senders.Belief.From(slot);
        float sinr = senders.Precision.At(slot)[layout.Lead], energy = RowMath<T>.Energy(seen, layout.DataStart);
        int named = senders[slot].User;
        bool foreign = named == Sender.Foreign;
        if (foreign && senders[slot].Strength < LeastForeignSinr)
        {
            senders.Remove(slot);
            return false;
        }

        if (sinr < LeastSinr || energy <= 0 || (!foreign && Match(named, seen).Re > OwnMatch * MathF.Sqrt(energy)))
        {
            return false;
        }

        int owner = FindOwner(seen, OtherMatch * energy);
        return owner != Sender.Foreign ? Adopt(slot, owner) : !foreign && Disown(slot);
    }

    // The correlation with a user's pilot at unit norm.
    private (float Re, float Im) Match(int user, ComplexView seen)
    {
        (float re, float im) = RowMath<T>.Dot(layout.Pilots.From(user), seen, layout.DataStart);
        float scale = 1 / MathF.Sqrt(layout.PilotEnergy[user]);
        return (re * scale, im * scale);
    }

    private int FindOwner(ComplexView seen, float least)
    {
        int owner = Sender.Foreign;
        for (int user = 0; user < layout.Users; user++)
        {
            if (senders.SlotOf(user) < 0 || senders.SlotOf(user) >= senders.Decoded)
            {
                (float re, float im) = Match(user, seen);
                (owner, least) = (re * re) + (im * im) > least ? (user, (re * re) + (im * im)) : (owner, least);
            }
        }

        return owner;
    }

    // Hands a slot to the user whose pilot it shows, turned so that the two line up.
    private bool Adopt(int slot, int user)
    {
        int own = senders.SlotOf(user);
        if (own >= 0 && own != slot)
        {
            senders.TakeOver(own, slot);
        }
        else if (slot < senders.Registered || senders.HasRoomForUser)
        {
            senders.Relabel(slot, user);
        }
        else
        {
            return false;
        }

        slot = senders.SlotOf(user);
        (float re, float im) = Match(user, senders.Belief.From(slot));
        float length = MathF.Sqrt((re * re) + (im * im));
        RowMath<T>.Turn(senders.Belief.From(slot), re / length, -im / length, layout.Columns);
        for (int term = 0; term < layout.Terms; term++)
        {
            RowMath<T>.Turn(senders.Channel.From((slot * layout.Terms) + term), re / length, im / length, layout.AccessPoints);
        }

        RowMath<T>.Copy(observation.Gains.At(user), senders.Gain.At(slot), layout.AccessPoints);
        senders[slot].Odds = MathF.Max(senders[slot].Odds, 5);
        symbols.Denoise(slot, 0.5f, 0);
        symbols.SetPilot(slot);
        return true;
    }

    // Frees a user from a slot that follows a signal with no registered pilot.
    private bool Disown(int slot)
    {
        // While most users are undecoded, their channels can hold a missing user's pilot between them, and make it look foreign.
        if (senders[slot].Odds < 0 || senders.Registered - senders.Decoded > senders.Decoded)
        {
            return false;
        }

        if (OverlapWithForeign(slot) > CopyOverlap)
        {
            senders.Remove(slot);
            return false;
        }

        if (!senders.HasRoomForForeign)
        {
            return false;
        }

        slot = senders.Relabel(slot, Sender.Foreign);
        symbols.Denoise(slot, 1, 0);
        LearnGains(slot);
        return true;
    }

    private float OverlapWithForeign(int slot)
    {
        int length = layout.Columns - layout.DataStart;
        ComplexView own = senders.Symbols.From(slot, layout.DataStart);
        float sum = 0;
        for (int other = senders.Registered; other < senders.Count; other++)
        {
            ComplexView row = senders.Symbols.From(other, layout.DataStart);
            (float re, float im) = RowMath<T>.Dot(own, row, length);
            sum += ((re * re) + (im * im)) / ((RowMath<T>.Energy(own, length) * RowMath<T>.Energy(row, length)) + 1e-9f);
        }

        return sum;
    }
}
