using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>
/// The kinds of seeded restart that a search for the lowest coherence is made of. Each runs on one thread and shares nothing.
/// </summary>
/// <param name="users">Vectors in the result.</param>
/// <param name="length">Their length.</param>
/// <param name="held">Leading vectors that are given, or none.</param>
/// <param name="descent">How far each descent goes.</param>
/// <param name="workEach">About the most work that one restart may take.</param>
internal sealed class Restarts(int users, int length, Packing? held, Descent descent, double workEach)
{
    // Beyond this, building orbits and thinning cost more than they find.
    private const int MostUsersForSymmetry = 400;

    /// <summary>One restart, of the kind that its number selects.</summary>
    /// <param name="number">Its place in the search.</param>
    /// <param name="best">The best so far, if there is one.</param>
    /// <param name="random">Its own random numbers.</param>
    public Candidate Run(long number, Candidate? best, SeededRandom random)
    {
        Descent plan = descent with { Rival = best?.Coherence ?? double.MaxValue, FirstSharpness = 1 + random.Next(3) };
        if (held is not null)
        {
            int probes = (int)Math.Min(64, workEach / ((users - held.Users) * 200 * CoherenceEnergy.Cost(users, 1, length)));
            return number % 2 == 0 && probes > 0
                ? FillHoles(held, probes, plan, random)
                : plan.Run(held.Append(Packing.Gaussian(users - held.Users, length, random)));
        }

        return users > MostUsersForSymmetry ? plan.Run(Packing.Gaussian(users, length, random)) : (number % 8) switch
        {
            0 => plan.Run(Packing.Gaussian(users, length, random)),
            4 when best is not null => Hop(best.Packing, plan, random),
            _ => Settle(Starts.Symmetric(users, length, random), plan with { FirstSharpness = random.Next(4) }),
        };
    }

    /// <summary>Descends from a packing that is good already, gently enough to stay near it.</summary>
    public Candidate Refine(Packing packing, int firstSharpness, SeededRandom random)
    {
        Descent plan = descent with { FirstSharpness = Math.Min(firstSharpness, descent.LastSharpness) };
        return plan.Run(packing.Jitter(0.1 / (1 << firstSharpness), random));
    }

    /// <summary>Basin hopping: a few vectors are put elsewhere, or a few more are pressed in and the worst taken out.</summary>
    private Candidate Hop(Packing packing, Descent plan, SeededRandom random)
    {
        int moved = 1 + random.Next(Math.Min(3, users - 1)), kept = random.Next(2) == 0 ? users : users - moved;
        Packing start = packing.Take(Packing.Choose(kept, users, random)).Append(Packing.Gaussian(moved, length, random));
        return Settle(start.Jitter(0.3 * random.NextDouble(), random), plan with { FirstSharpness = 2 + random.Next(4) });
    }

    /// <summary>Descends from a start that may have too many vectors. A record is often part of a larger, more symmetric packing.</summary>
    private Candidate Settle(Packing start, Descent plan)
    {
        if (start.Users == users)
        {
            return plan.Run(start);
        }

        Candidate crowded = (plan with { LastSharpness = 5 }).Run(start);
        if (crowded.Coherence > 1.08 * plan.Rival)
        {
            return new(start.Take(users), double.MaxValue, crowded.Work);
        }

        Candidate thinned = (plan with { FirstSharpness = 5 }).Run(Starts.Thin(crowded.Packing, users));
        return thinned with { Work = thinned.Work + crowded.Work };
    }

    /// <summary>Puts each new vector in the deepest hole that it finds. That recovers the unused vectors of a construction.</summary>
    private Candidate FillHoles(Packing packing, int probes, Descent plan, SeededRandom random)
    {
        double work = 0;
        Descent probe = plan with { LastSharpness = 7, EvaluationsPerStage = 40 };
        while (packing.Users < users && !plan.Stop.IsCancellationRequested)
        {
            Candidate? deepest = null;
            for (int i = 0; i < probes; i++)
            {
                Descent alone = probe with { Held = packing.Users, FirstSharpness = i % 2, Rival = deepest?.Coherence ?? double.MaxValue };
                Candidate found = alone.Run(packing.Append(Packing.Gaussian(1, length, random)));
                (deepest, work) = (deepest?.Coherence <= found.Coherence ? deepest : found, work + found.Work);
            }

            packing = deepest!.Packing;
        }

        Candidate together =
            (plan with { FirstSharpness = 7 }).Run(packing.Append(Packing.Gaussian(users - packing.Users, length, random)));
        return together with { Work = together.Work + work };
    }
}
