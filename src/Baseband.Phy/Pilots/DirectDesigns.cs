using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>The designs that need no search.</summary>
internal static class DirectDesigns
{
    // About 20 ms for the descent, and 3 ms for the disguise.
    private const double QuickWork = 2e7, DisguiseWork = 6e6;

    /// <summary>Random rows and columns of the smallest DFT matrix that has enough. They are orthogonal if users ≤ length.</summary>
    public static Packing TruncatedDft(int users, int length, SeededRandom random)
    {
        int size = Math.Max(users, length);
        return Construction.Harmonic(size, length, 1, () => Packing.Choose(length, size, random)).Take(users, length, random);
    }

    /// <summary>A construction where one comes near the lower bound, and otherwise the better of that and one short descent.</summary>
    public static Packing Quick(int users, int length, SeededRandom random) =>
        Disguise.Apply(
            users <= length || length == 1 ? TruncatedDft(users, length, random) : Crowded(users, length, random), DisguiseWork, random);

    private static Packing Crowded(int users, int length, SeededRandom random)
    {
        Construction? known = Construction.Covering(users, length).FirstOrDefault(family => family.Length == length);
        if (known?.Coherence < 1.05 * CoherenceBounds.Tightest(users, length))
        {
            return known.Take(users, length, random);
        }

        // Larger sets may take ten times as long, since whatever uses them is slower too.
        double cost = CoherenceEnergy.Cost(users, users, length);
        int evaluations = (int)(Math.Clamp(200 * cost, QuickWork, 10 * QuickWork) / cost);
        if (evaluations >= 20)
        {
            Descent descent = new() { FirstSharpness = 2, LastSharpness = evaluations < 200 ? 4 : 8 };
            int stages = 1 + ((descent.LastSharpness - descent.FirstSharpness) / 2);
            Candidate found = (descent with { EvaluationsPerStage = evaluations / stages }).Run(Packing.Gaussian(users, length, random));
            return known?.Coherence < found.Coherence ? known.Take(users, length, random) : found.Packing;
        }

        // Each element cut from Singer's vectors adds at most 1/length to their coherence.
        int q = Enumerable.Range(length - 1, CellLimits.Users).First(q => GaloisField.Exists(q) && DifferenceSets.Points(q, 2) >= users);
        return (known?.Coherence < (Math.Sqrt(q) + q + 1 - length) / length ? known : Construction.Singer(q, 2))
            .Take(users, length, random);
    }
}
