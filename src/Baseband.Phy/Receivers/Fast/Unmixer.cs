using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>
/// Finds senders by their data, where the pilots have misled the rounds. It needs neither gains nor channels: it draws one row after
/// another out of the <see cref="Subspace{T}"/>, each started from a pilot and pulled towards the constellation.
/// </summary>
internal sealed unsafe class Unmixer<T>(BlockState<T> state, Desk<T> desk, UserSearch<T> search)
    where T : unmanaged, ILanes<T>
{
    private readonly BlockLayout layout = state.Layout;
    private readonly SenderTable senders = state.Senders;
    private readonly Residual<T> residual = state.Residual;
    private readonly Subspace<T> span = new(state.Layout);
    private readonly int[] region = new int[Subspace<T>.MostAccessPoints], users = new int[state.Layout.Users];
    private readonly float[] misfits = new float[state.Layout.Users];

    /// <summary>
    /// Tracks the senders that it finds at the troubled access points, one neighbourhood at a time, and clears the marks.
    /// </summary>
    public void Run()
    {
        for (int user = 0; user < layout.Users; user++)
        {
            if (senders.SlotOf(user) < 0 && search.IsNearTrouble(user))
            {
                Span<int> near = Around(user), candidates = ListUsers(near);
                int count = 0;
                foreach (int accessPoint in near)
                {
                    region[count] = accessPoint;
                    count += residual.Ears[accessPoint].IsTroubled ? 1 : 0;
                    residual.Ears[accessPoint].IsTroubled = false;
                }

                span.Find(residual, region.AsSpan(0, count), Tuning.LeastSource * state.Format.PassSinr);
                Separate(candidates);
                while (span.Signals > Tuning.LeastSignal && span.Signals < Tuning.MostForeign && senders.HasRoomForForeign)
                {
                    TrackForeign(region.AsSpan(0, count));
                }
            }
        }
    }

    // Lists the access points that hear a user best, as many as a span takes. Of a mast with more, any do, but its home must be one.
    private Span<int> Around(int user)
    {
        UserLinks links = state.LinksOf(user);
        int count = 0, found = int.MaxValue;
        for (float bar = 1e-6f; found > region.Length; bar *= 1.5f)
        {
            ReadOnlySpan<int> places = desk.Finder.Above(links, residual.InverseNoise, bar);
            (found, count) = (places.Length, places.IsEmpty ? count : Math.Min(places.Length, region.Length));
            for (int i = 0; i < Math.Min(found, count); i++)
            {
                region[i] = links.AccessPoint(places[i]);
            }
        }

        if (count > 0 && !region.AsSpan(0, count).Contains(search.HomeOf(user)))
        {
            region[0] = search.HomeOf(user);
        }

        return region.AsSpan(0, count);
    }

    private Span<int> ListUsers(ReadOnlySpan<int> accessPoints)
    {
        int count = 0;
        foreach (int accessPoint in accessPoints)
        {
            for (int user = search.FirstAt(accessPoint); user >= 0; user = search.NextAfter(user))
            {
                users[count] = user;
                count += senders.SlotOf(user) < 0 ? 1 : 0;
            }
        }

        return users.AsSpan(0, count);
    }

    // Each signal that is found makes the pilots of the rest clearer, so the users are ranked again.
    private void Separate(Span<int> candidates)
    {
        for (float tries = (Tuning.Tries * span.Signals) + 3; span.Signals > Tuning.LeastSignal;)
        {
            for (int i = 0; i < candidates.Length; i++)
            {
                misfits[i] = span.Misfit(layout.Pilots.From(candidates[i]), layout.PilotEnergy[candidates[i]]);
            }

            misfits.AsSpan(0, candidates.Length).Sort(candidates);
            for (int i = 0; ; i++)
            {
                if (i == candidates.Length || tries-- < 0 || !senders.HasRoomForUser)
                {
                    return;
                }

                if (Extract(candidates[i]))
                {
                    candidates[i] = candidates[0];
                    candidates = candidates[1..];
                    break;
                }
            }
        }
    }

    private bool Extract(int user)
    {
        // With no link in play yet, the slot's row changes nothing else.
        int slot = desk.Canceller.Admit(user, new(Tuning.UnmixedOdds, state.Level, state.Level));
        ComplexView seen = senders.Belief.From(slot), row = senders.Rows.From(slot);
        ref Sender sender = ref senders[slot];
        span.Extend(layout.Pilots.From(user), seen);
        float signal = Tuning.FirstSignal, match = 0;
        for (int step = 0; step < Tuning.UnmixSteps; step++)
        {
            Believe(slot, signal);
            desk.Symbols.Denoise(slot, 1);
            span.Project(row, seen);

            // One step of expectation maximisation for the signal's share of what is seen.
            float fit = RowMath<T>.Dot(row, seen, layout.Columns).Re;
            float before = signal;
            signal = fit * fit / ((RowMath<T>.Energy(seen, layout.Columns) * layout.Elements) + 1e-20f);
            signal = Math.Clamp(signal, 0.3f, 0.97f);
            match = RowMath<T>.Dot(row, seen, layout.DataStart).Re
                / MathF.Sqrt(RowMath<T>.Energy(seen, layout.DataStart) * layout.PilotEnergy[user]);
            if (step > 2 && signal > 0.9f && signal < before + 0.005f)
            {
                break;
            }
        }

        if (!(signal + match > Tuning.LeastFit))
        {
            desk.Canceller.Drop(slot);
            return false;
        }

        span.Remove(row);
        (sender.Age, sender.Sinr, sender.Response) = (1, 0, 0);
        return true;
    }

    // What no registered pilot leads to is still a signal, and the users round it gain once it is cancelled.
    private void TrackForeign(ReadOnlySpan<int> accessPoints)
    {
        int slot = senders.Add(Sender.Foreign);
        float strength = 0;
        ComplexView row = senders.Rows.From(slot);
        span.TakeAny(row);
        senders[slot] =
            senders[slot] with { Depth = accessPoints.Length, Energy = layout.Elements, Scale = 1, Activity = 1, Age = 1, Odds = 1 };
        for (int link = 0; link < accessPoints.Length; link++)
        {
            (float re, float im) = RowMath<T>.Dot(row, residual.Rows.From(accessPoints[link]), layout.Columns);
            senders.LinksOf(slot)[link] = new(accessPoints[link], (((re * re) + (im * im)) / layout.Elements / layout.Elements) + 0.01f);
            strength += senders.LinksOf(slot)[link].Gain;
            for (int term = 0; term < layout.Terms; term++)
            {
                senders.TapsOf(slot, term)[link] = default;
            }
        }

        if (strength < Tuning.LeastForeignSnr)
        {
            senders.Remove(slot);
        }
        else if (layout.HasOffsets)
        {
            RowMath<T>.Copy(state.Ramps.Undoing(0), senders.Carrier.From(slot), layout.Columns);
        }
    }

    // Turns what is seen of a row, at any scale, into beliefs, given the signal's share of its power.
    private void Believe(int slot, float signal)
    {
        ComplexView seen = senders.Belief.From(slot), carrier = senders.Carrier.From(slot);
        float sinr = signal / (1 - signal), power = RowMath<T>.Energy(seen, layout.Columns) / layout.Elements;
        T scale = T.Splat(sinr / MathF.Sqrt((signal * power) + 1e-30f));
        for (int at = 0; at < layout.Columns; at += T.Count)
        {
            ComplexLanes<T> belief = seen.Load<T>(at) * scale;
            seen.Store(at, layout.HasOffsets ? ComplexLanes<T>.ConjugateProduct(carrier.Load<T>(at), belief) : belief);
            T.Splat(sinr).Store(senders.Precision.At(slot) + at);
        }

        if (layout.HasOffsets)
        {
            desk.Offsets.Search(slot);
        }
    }
}
