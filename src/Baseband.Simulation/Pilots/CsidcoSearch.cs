using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Simulation;

/// <summary>Sweeps CSIDCO over the users from random starts, and keeps the best sweep of any.</summary>
/// <remarks>Each update needs the one before it, so only the starts run in parallel.</remarks>
internal static class CsidcoSearch
{
    private const int Sweeps = 12, Starts = 2;

    public static Packing Run(PilotDesignOptions options, Packing held, SearchBudget budget)
    {
        budget.Work = (double)Starts * Sweeps * (options.Users - held.Users);
        int starts = options.TimeBudget is null ? Starts : Math.Min(options.Threads, Environment.ProcessorCount);
        return budget.InParallel(starts, start => Sweep(options, held, budget, new(options.Seed, held.Users, start)))
            .MinBy(candidate => candidate.Coherence)!.Packing;
    }

    private static Candidate Sweep(PilotDesignOptions options, Packing held, SearchBudget budget, SeededRandom random)
    {
        int movable = options.Users - held.Users;
        Packing packing = held.Append(Packing.Gaussian(movable, options.Length, random));
        packing = held.Users == 0 ? Tightening.Tighten(packing) : packing;
        Candidate best = Measure(packing, options);
        Csidco csidco = new(packing);
        for (int sweep = 0; (sweep < Sweeps || options.TimeBudget is not null) && !budget.Stop.IsCancellationRequested; sweep++)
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

        return best;
    }

    private static Candidate Measure(Packing packing, PilotDesignOptions options)
    {
        Packing result = options.Tight ? Tightening.Tighten(packing) : packing.Take(packing.Users);
        return new(result, Overlaps.ClosestPair(result, options.Held).Overlap);
    }
}
