using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Simulation;

/// <summary>Designs pilots for a network whose gains are known, by a descent on the overlaps of users who are heard together.</summary>
internal sealed class NetworkSearch(PilotDesignOptions options, LinkGains gains)
{
    // The energy has all but settled by then.
    private const int Evaluations = 60;

    private readonly Neighbours neighbours = new(gains, Math.Clamp(8 * options.Length, 128, 256));

    public Packing Run(Packing held, SearchBudget budget)
    {
        var energy = new NeighbourEnergy(neighbours, options.Length, held.Users, options.Threads)
        {
            Steepness = options.Length * options.Length,
            OnEvaluated = () => budget.Spend(1, 1),
        };
        Packing start = held.Append(Packing.Gaussian(options.Users - held.Users, options.Length, new(options.Seed, held.Users)));
        float[] point = energy.PointOf(start);
        budget.Work = Evaluations;
        new Lbfgs(point.Length).Minimise(
            energy, point, options.TimeBudget is null ? Evaluations : int.MaxValue, 0.1 * Math.Sqrt(options.Users), 1e-6 * energy.TotalWeight,
            budget.Stop);
        return energy.PackingOf(point);
    }

    /// <summary>The weighted root mean square overlap of users who are heard together. Random pilots have 1 over the root of the length.</summary>
    public double LocalOverlap(PilotSet pilots)
    {
        var energy = new NeighbourEnergy(neighbours, pilots.Length, 0, options.Threads);
        float[] point = energy.PointOf(Packing.From(pilots));
        return Math.Sqrt(energy.Evaluate(point, new float[point.Length]) / Math.Max(energy.TotalWeight, 1e-30));
    }
}
