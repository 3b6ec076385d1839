using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>
/// Turns all vectors by one unitary matrix, which keeps their coherence and frame bounds, so that none looks like another when it is
/// shifted in time or frequency. Constructed vectors often do, and acquisition could then lock on the wrong time or frequency.
/// </summary>
internal static class Disguise
{
    // Constant power is worth keeping as long as the shifted overlap stays below this.
    private const double Distinct = 0.88;

    /// <param name="packing">The vectors.</param>
    /// <param name="work">The work to spend on lowering the shifted overlap (see <see cref="CoherenceEnergy.Cost"/>).</param>
    /// <param name="random">The source of the turns.</param>
    public static Packing Apply(Packing packing, double work, SeededRandom random)
    {
        int trials = (int)Math.Min(work / (packing.Length * CoherenceEnergy.Cost(packing.Users, packing.Users, packing.Length)), 1500);
        if (!packing.HasConstantPower)
        {
            return Improve(packing, Spread, Mix, trials, random).Packing;
        }

        (Packing shuffled, double overlap) = Improve(packing, Shuffle, Exchange, trials, random);
        if (overlap < Distinct)
        {
            return shuffled;
        }

        (Packing spread, double spreadOverlap) = Improve(packing, Spread, Mix, trials, random);
        return spreadOverlap < overlap ? spread : shuffled;
    }

    /// <summary>Takes the best of some fresh turns, and then whichever small changes help. With no trials, nothing is measured.</summary>
    private static (Packing Packing, double Overlap) Improve(
        Packing packing, Func<Packing, SeededRandom, Packing> afresh, Func<Packing, SeededRandom, Packing> change, int trials,
        SeededRandom random)
    {
        Packing best = afresh(packing, random);
        if (trials < 2 || packing.Length < 2)
        {
            return (best, 0);
        }

        Overlaps overlaps = new(packing.Users, packing.Length);
        double least = overlaps.Shifted(best);
        for (int trial = 1; trial < trials; trial++)
        {
            Packing other = trial < Math.Max(8, trials / 8) ? afresh(packing, random) : change(best, random);
            double overlap = overlaps.Shifted(other, enough: least + 1e-6);
            (best, least) = overlap <= least ? (other, overlap) : (best, least);
        }

        return (best, least);
    }

    /// <summary>One order of the elements and one phase on each.</summary>
    private static Packing Shuffle(Packing packing, SeededRandom random)
    {
        int[] order = Packing.Choose(packing.Length, packing.Length, random);
        Complex[] phases = [.. order.Select(_ => Packing.Turn(random.NextDouble()))];
        return Packing.From(packing.Users, packing.Length, (user, element) => packing[user][order[element]] * phases[element]);
    }

    /// <summary>Butterflies between random pairs of elements, in enough layers to spread each element over all.</summary>
    private static Packing Spread(Packing packing, SeededRandom random)
    {
        Packing result = packing.Take(packing.Users);
        for (int layer = 0; layer < 3 + (2 * Math.Log2(packing.Length)); layer++)
        {
            Rotate(result, packing.Length / 2, () => (0.15 + (0.2 * random.NextDouble())) * Math.PI, random);
        }

        return result;
    }

    /// <summary>Two elements change places, or none do, and both get a new phase.</summary>
    private static Packing Exchange(Packing packing, SeededRandom random) =>
        Rotate(packing.Take(packing.Users), 1, () => random.Next(2) * Math.PI / 2, random, phase: random.NextDouble());

    private static Packing Mix(Packing packing, SeededRandom random) =>
        Rotate(packing.Take(packing.Users), 1, () => 0.3 * random.NextDouble(), random, phase: 0.02 * random.NextGaussian());

    /// <summary>Givens rotations of disjoint random pairs of elements, in place.</summary>
    private static Packing Rotate(Packing packing, int pairs, Func<double> angle, SeededRandom random, double phase = 0)
    {
        int[] order = Packing.Choose(2 * pairs, packing.Length, random);
        Complex[] cosines = new Complex[pairs], sines = new Complex[pairs];
        for (int pair = 0; pair < pairs; pair++)
        {
            (double sine, double cosine) = Math.SinCos(angle());
            (cosines[pair], sines[pair]) = (cosine * Packing.Turn(phase), sine * Packing.Turn(random.NextDouble()));
        }

        for (int user = 0; user < packing.Users; user++)
        {
            Span<Complex> vector = packing[user];
            for (int pair = 0; pair < pairs; pair++)
            {
                Complex a = vector[order[2 * pair]], b = vector[order[(2 * pair) + 1]];
                vector[order[2 * pair]] = (cosines[pair] * a) + (sines[pair] * b);
                vector[order[(2 * pair) + 1]] = (Complex.Conjugate(cosines[pair]) * b) - (Complex.Conjugate(sines[pair]) * a);
            }
        }

        return packing;
    }
}
