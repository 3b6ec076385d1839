using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>Where descents start.</summary>
/// <remarks>
/// The best packings are often symmetric, and random starts seldom reach those. A descent keeps whatever symmetry it starts with for
/// as long as that is stable, so a start that is made of a group's orbits searches a much smaller space.
/// </remarks>
internal static class Starts
{
    /// <summary>Orbits of a random group: as many vectors as asked for, or some more to complete the last orbit.</summary>
    public static Packing Symmetric(int users, int length, SeededRandom random)
    {
        int total = users + (random.Next(3) == 0 ? random.Next(2 + (users / 3)) : 0);
        (Monomial first, Monomial second) = RandomGroup(total, length, random);
        List<Complex[]> vectors = [];
        for (int failures = 0; vectors.Count < total;)
        {
            // Full orbits come first, and short ones fill the rest: those of vectors that some of the group leaves alone.
            Complex[] seed = Packing.Gaussian(1, length, random).Values;
            for (int fixings = 0; fixings < Math.Min(failures, 1 + (failures % 2)); fixings++)
            {
                seed = first.Power(random.Next(first.Order)).After(second.Power(random.Next(second.Order))).Eigenvector(seed, random);
            }

            List<Complex[]> orbit = failures < 12 ? Orbit(seed, first, second) : [Packing.Gaussian(1, length, random).Values];
            bool fits = vectors.Count + orbit.Count <= total && !vectors.Exists(vector => SameLine(vector, orbit[0]));
            vectors.AddRange(fits ? orbit : []);
            failures += fits ? 0 : 1;
        }

        return Packing.From(total, length, (user, element) => vectors[user][element]).Jitter(1e-5, random);
    }

    /// <summary>The packing without the vectors that crowd the others most.</summary>
    public static Packing Thin(Packing packing, int users)
    {
        double[] crowding = new double[packing.Users];
        for (int a = 0; a < packing.Users; a++)
        {
            for (int b = 0; b < a; b++)
            {
                double pressure = Math.Pow(Packing.Inner(packing[a], packing[b]).Magnitude, 32);
                (crowding[a], crowding[b]) = (crowding[a] + pressure, crowding[b] + pressure);
            }
        }

        return packing.Take([.. Enumerable.Range(0, packing.Users).OrderBy(user => crowding[user]).Take(users)]);
    }

    private static bool SameLine(Complex[] a, Complex[] b) => !(Packing.Inner(a, b).Magnitude < 1 - 1e-9);

    private static List<Complex[]> Orbit(Complex[] seed, Monomial first, Monomial second)
    {
        List<Complex[]> orbit = [seed];
        for (Complex[] next = first.Apply(seed); !SameLine(next, seed) && orbit.Count < first.Order; next = first.Apply(next))
        {
            orbit.Add(next);
        }

        // The second generator normalises the first, so it carries that cycle onto whole further cycles.
        int cycle = orbit.Count;
        for (int turn = 1; turn < second.Order; turn++)
        {
            Complex[] next = second.Apply(orbit[^cycle]);
            if (orbit.Take(cycle).Any(vector => SameLine(vector, next)))
            {
                break;
            }

            orbit.AddRange([.. orbit[^cycle..].Select(second.Apply)]);
        }

        return orbit;
    }

    /// <summary>A diagonal matrix, and with it nothing, another diagonal matrix, or a shift that makes a Heisenberg group.</summary>
    private static (Monomial First, Monomial Second) RandomGroup(int users, int length, SeededRandom random)
    {
        // The order divides the vectors, but for a few that have short orbits.
        int inFullOrbits = Math.Max(2, users - (random.Next(2) == 0 ? 0 : random.Next(length + 1)));
        int order = Divisor(inFullOrbits, random), rest = inFullOrbits / order;
        int[] identity = [.. Enumerable.Range(0, length)];
        switch (random.Next(4))
        {
            case 0 when rest > 1:
                return (Diagonal(order), Diagonal(Divisor(rest, random)));
            case 1:
                int size = Divisor(length, random);
                int[] shift = [.. identity.Select(at => at - (at % size) + ((at + 1) % size))];
                return (new(identity, [.. identity.Select(at => Packing.Turn((double)at / size))], size),
                    new(shift, [.. identity.Select(_ => 1)], size));
            default:
                return (Diagonal(order), Diagonal(1));
        }

        // A tight frame needs the eigenvalues about equally often.
        Monomial Diagonal(int period)
        {
            int[] exponents = Packing.Choose(Math.Min(period, length), period, random), places = Packing.Choose(length, length, random);
            bool even = random.Next(4) > 0;
            Complex[] phases =
                [.. places.Select(at => Packing.Turn((double)(even ? exponents[at % period] : random.Next(period)) / period))];
            return new(identity, phases, period);
        }
    }

    private static int Divisor(int number, SeededRandom random)
    {
        int[] divisors = [.. Enumerable.Range(2, number - 1).Where(divisor => number % divisor == 0)];
        return divisors[random.Next(divisors.Length)];
    }

    /// <summary>A unitary matrix with one entry in each row. Its power <paramref name="Order"/> moves no line.</summary>
    private sealed record Monomial(int[] Sources, Complex[] Phases, int Order)
    {
        public Complex[] Apply(Complex[] vector)
        {
            Complex[] result = new Complex[vector.Length];
            for (int at = 0; at < result.Length; at++)
            {
                result[at] = vector[Sources[at]] * Phases[at];
            }

            return result;
        }

        public Monomial After(Monomial other) =>
            new([.. Sources.Select(at => other.Sources[at])], Apply(other.Phases), Order * other.Order);

        public Monomial Power(int exponent) =>
            exponent == 0 ? new([.. Enumerable.Range(0, Sources.Length)], [.. Phases.Select(_ => Complex.One)], 1)
            : Enumerable.Repeat(this, exponent).Aggregate((product, factor) => product.After(factor) with { Order = Order });

        /// <summary>The vector's part in a random eigenspace, or the vector itself if it has no part there.</summary>
        public Complex[] Eigenvector(Complex[] vector, SeededRandom random)
        {
            // Each cycle of the permutation has the roots of its phases' product as eigenvalues.
            int start = random.Next(vector.Length), steps = 1;
            Complex product = Phases[start];
            for (int at = Sources[start]; at != start; at = Sources[at], steps++)
            {
                product *= Phases[at];
            }

            Complex inverse = Packing.Turn(-((product.Phase / Math.Tau) + random.Next(steps)) / steps);
            Complex[] sum = new Complex[vector.Length], term = vector;
            for (int power = 0; power < Order; power++, term = Array.ConvertAll(Apply(term), value => value * inverse))
            {
                sum = [.. sum.Zip(term, Complex.Add)];
            }

            return Packing.Inner(sum, sum).Real < 1e-6 ? vector : Packing.From(1, sum.Length, (_, at) => sum[at]).Values;
        }
    }
}
