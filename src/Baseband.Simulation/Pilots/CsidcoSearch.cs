using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Simulation;

/// <summary>Sweeps CSIDCO over the users from a random start, and keeps the best sweep. Each update needs the one before it.</summary>
internal static class CsidcoSearch
{
    private const int Sweeps = 12;

    public static Packing Run(PilotDesignOptions options, Packing held, SearchBudget budget)
    {
        SeededRandom random = new(options.Seed, held.Users);
        int movable = options.Users - held.Users;
        Packing packing = held.Append(Packing.Gaussian(movable, options.Length, random));
        Candidate best = Measure(packing, options);
        Csidco csidco = new(packing);
        budget.Work = (double)Sweeps * movable;
        while (!budget.Exhausted)
        {
            foreach (int user in Packing.Choose(movable, movable, random).TakeWhile(_ => !budget.Stop.IsCancellationRequested))
            {
                csidco.Update(held.Users + user);
                budget.Spend(1, best.Coherence);
            }

            // The program bounds real and imaginary parts, not magnitudes, so a sweep can raise the coherence.
            Candidate swept = Measure(packing, options);
            best = swept.Coherence < best.Coherence ? swept : best;
        }

        return best.Packing;
    }

    private static Candidate Measure(Packing packing, PilotDesignOptions options)
    {
        Packing result = options.Tight ? Tightening.Tighten(packing) : packing.Take(packing.Users);
        return new(result, Overlaps.ClosestPair(result, options.Held).Overlap);
    }
}
