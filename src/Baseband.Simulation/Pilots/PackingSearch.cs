using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Simulation;

/// <summary>The method <c>best</c>: constructions first, then rounds of restarts in parallel, and a last polish of the winner.</summary>
/// <remarks>A restart depends only on its number and on the rounds before its own, so threads do not change the result.</remarks>
internal sealed class PackingSearch
{
    // Within this of the lower bound, nothing worth a wait is left to gain.
    private const double NearBound = 1.001;

    // A descent must gain this much to replace a construction, which is exact and may have constant power.
    private const double Gain = 1e-4;

    // SICs grow rarer among the local minima as the length grows.
    private const int LongestSic = 48;

    private readonly PilotDesignOptions options;
    private readonly SearchBudget budget;
    private readonly Packing? held;
    private readonly Descent descent;
    private readonly Restarts restarts;
    private readonly int users, length, roundSize;
    private readonly double cost, goal;
    private readonly Lazy<double> alike;
    private Candidate? best;
    private bool constructed, bestLooksAlike;

    public PackingSearch(PilotDesignOptions options, Packing? held, SearchBudget budget)
    {
        (this.options, this.held, this.budget, users, length) = (options, held, budget, options.Users, options.Length);
        cost = CoherenceEnergy.Cost(users, users - options.Held, length);

        // An extension counts only the overlaps of its new vectors, and the whole set is no better than the deployed part.
        goal = Math.Max(NearBound * CoherenceBounds.Tightest(users, length), held is null ? 0 : (1 + Gain) * Overlaps.Coherence(held));
        budget.Work = options.Effort * Math.Clamp(1e6 * cost, 1e9, Math.Clamp(2e4 * cost, 6e9, 4e10));

        // Six stages make a descent. A large one must be short enough for one round to fit the budget.
        double work = options.TimeBudget?.TotalNanoseconds ?? budget.Work;
        roundSize = (int)Math.Clamp(work / ((held is null ? 3e4 : 3e5) * cost), work < 4e3 * cost ? 2 : 4, 64) & ~1;
        roundSize = options.TimeBudget is null ? roundSize : options.Threads * Math.Max(1, roundSize / 4);
        double workPerDescent = options.TimeBudget is null ? work / roundSize : work / 2;
        int evaluations = (int)Math.Clamp(workPerDescent / (6 * cost), 4, 300);
        descent = new()
        {
            Held = options.Held,
            Tight = options.Tight,

            // A spike overlaps pilots of constant power very little, but it looks the same at any frequency.
            SpikeWeight = held is { HasConstantPower: true, Length: >= 4 } ? CoherenceBounds.Tightest(users, length) / 0.7 : 0,
            EvaluationsPerStage = evaluations,
            LastSharpness = evaluations < 30 ? 7 : 11,
            Stop = budget.Stop,
        };
        restarts = new(users, length, held, descent, workPerDescent);
        alike = new(() => Math.Max(
            Overlaps.Alike(users, length), held is null ? 1 : new Overlaps(held.Users, length).Shifted(held, Shifts) + 1e-4));
    }

    private bool Finished => budget.Exhausted || (!bestLooksAlike && best?.Coherence <= goal);

    // Short descents cannot catch up with a good construction, and long ones that beat it do so early.
    private bool Unbeatable => constructed && options.TimeBudget is null
        && (budget.Fraction > 0.3 || (descent.EvaluationsPerStage < 300 && best!.Coherence < 1.2 * goal));

    // Each shift costs a Gram matrix, so a large set is tried at the nearest ones only.
    private int Shifts => (int)Math.Clamp(1e8 / CoherenceEnergy.Cost(users, users, length), 1, length);

    public Packing Run()
    {
        if (held is null)
        {
            Construct();
        }

        for (long first = 0; best is null || !(Finished || Unbeatable); first += roundSize)
        {
            (long start, Candidate? rival) = (first, bestLooksAlike ? null : best);
            Candidate Restart(int at) => Spend(restarts.Run(start + at, rival, new(options.Seed, options.Held, start + at)));
            Array.ForEach(budget.InParallel(roundSize, Restart), Offer);
        }

        if (!constructed && !budget.Stop.IsCancellationRequested)
        {
            int evaluations = (int)Math.Clamp(0.02 * budget.Work / cost, 4, 3000);
            Offer((descent with { FirstSharpness = 11, LastSharpness = 15, EvaluationsPerStage = evaluations }).Run(best.Packing));
        }

        return best.Packing;
    }

    private void Construct()
    {
        SeededRandom random = new(options.Seed);
        Construction? family = Construction.Covering(users, length).FirstOrDefault();

        // Up to about four vectors an element, a descent comes nearer to the Welch bound than a SIC does.
        bool sicMayWin = length <= LongestSic && users <= length * length && users > Math.Min(4 * length, length * length / 2);
        if (sicMayWin && !(family?.Coherence <= SicSearch.Coherence(length) + 1e-9))
        {
            family = FindSic() ?? family;
        }

        if (family is null)
        {
            return;
        }

        Packing packing = family.Take(users, length, random);
        if (!options.Tight || (family.Count == users && family.Length == length))
        {
            (best, constructed) = (Spend(new(packing, family.Coherence)), true);
        }

        // A subset may have room to move, and so may vectors that leave some elements unused.
        if (!Finished && (options.Tight || descent.EvaluationsPerStage >= 150))
        {
            Offer(Spend(restarts.Refine(packing, options.Tight ? 3 : 7, random)));
        }
    }

    private Construction? FindSic()
    {
        const int Batch = 32;
        for (long first = 0; budget.Fraction < 0.5 && !budget.Exhausted; first += Batch)
        {
            long start = first;
            Construction?[] found = budget.InParallel(Batch, at =>
            {
                (Construction? sic, double work) = SicSearch.Attempt(length, new(options.Seed, -2, start + at), budget.Stop);
                budget.Spend(work, 1);
                return sic;
            });
            if (found.FirstOrDefault(sic => sic is not null) is { } winner)
            {
                return winner;
            }
        }

        return null;
    }

    private Candidate Spend(Candidate candidate)
    {
        budget.Spend(candidate.Work, candidate.Coherence);
        return candidate;
    }

    private void Offer(Candidate candidate)
    {
        bool lower = best is null || candidate.Coherence < best.Coherence * (constructed ? 1 - Gain : 1);
        if (!lower && !bestLooksAlike)
        {
            return;
        }

        // A new set is disguised afterwards. An extension cannot be, so one whose shifted pilots look alike is the last resort.
        bool looksAlike = held is not null && new Overlaps(users, length).Shifted(candidate.Packing, Shifts) > alike.Value;
        if (best is null || (looksAlike == bestLooksAlike ? lower : bestLooksAlike))
        {
            (best, constructed, bestLooksAlike) = (candidate, false, looksAlike);
        }
    }
}
