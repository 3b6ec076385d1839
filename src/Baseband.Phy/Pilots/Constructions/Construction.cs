using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>A family of vectors that algebra gives outright. Any of its subsets has its coherence or less.</summary>
/// <param name="Count">How many vectors there are.</param>
/// <param name="Length">Their length.</param>
/// <param name="Coherence">Their coherence.</param>
/// <param name="Build">Does the algebra, and returns the function from vector and element to entry.</param>
internal sealed record Construction(int Count, int Length, double Coherence, Func<Func<int, int, Complex>> Build)
{
    /// <summary>The known families with enough vectors, of this length or less, from the lowest coherence up.</summary>
    public static IEnumerable<Construction> Covering(int users, int length) =>
        Enumerable.Range(2, Math.Max(0, length - 1)).Where(GaloisField.Exists).SelectMany(q => OverField(q, length))
            .Concat(Cyclotomic(users, length))
            .Where(family => family.Count >= users && family.Length <= length)
            .OrderBy(family => Math.Round(family.Coherence, 9));

    /// <summary>Vector m has the entries exp(j2π·m·residue/modulus), so its power is constant.</summary>
    public static Construction Harmonic(int modulus, int length, double coherence, Func<int[]> findResidues) =>
        new(modulus, length, coherence, () =>
        {
            int[] residues = findResidues();
            return (vector, element) => Packing.Turn((double)((long)vector * residues[element] % modulus) / modulus);
        });

    /// <summary>The equiangular tight frame of Singer's difference set.</summary>
    public static Construction Singer(int q, int dimension)
    {
        int count = (int)DifferenceSets.Points(q, dimension), length = (int)DifferenceSets.Points(q, dimension - 1);
        return Harmonic(count, length, CoherenceBounds.Welch(count, length), () => DifferenceSets.Singer(q, dimension));
    }

    /// <summary>A random subset, cut or filled up with zeros to a length.</summary>
    public Packing Take(int users, int length, SeededRandom random)
    {
        Func<int, int, Complex> entry = Build();
        int[] chosen = Packing.Choose(users, Count, random);
        int[] elements = [.. Packing.Choose(Math.Min(length, Length), Length, random).Order()];
        return Packing.From(users, length, (user, element) => element < Length ? entry(chosen[user], elements[element]) : 0);
    }

    private static IEnumerable<Construction> OverField(int q, int longest)
    {
        for (int dimension = 2; DifferenceSets.Points(q, dimension - 1) <= longest; dimension++)
        {
            yield return Singer(q, dimension);
        }

        yield return UnbiasedBases(q);
        yield return UnbiasedBases(q).WithStandardBasis();
        yield return Singer(q, 2).WithStandardBasis();
        if (q * q < longest)
        {
            yield return Steiner(q, affine: true);
            yield return Steiner(q, affine: false);
        }
    }

    /// <summary>Harmonics at a subgroup of the units modulo a prime, with or without zero (Thill and Hassibi).</summary>
    private static IEnumerable<Construction> Cyclotomic(int users, int length) =>
        from size in new[] { length, length - 1 }
        where size > 1
        from prime in Enumerable.Range((users + size - 2) / size, 4).Select(cosets => (cosets * size) + 1).Where(GaloisField.IsPrime)
        let residues = (int[])[.. DifferenceSets.PowerResidues(prime, size), .. new int[length - size]]
        let field = new GaloisField(prime)
        let sums = Enumerable.Range(0, (prime - 1) / size)
            .Select(coset => residues.Aggregate(Complex.Zero,
                (sum, at) => sum + Packing.Turn((double)field.Multiply(field.Power(coset), at) / prime)))
        select Harmonic(prime, length, sums.Max(Complex.Abs) / length, () => residues);

    /// <summary>
    /// q mutually unbiased bases of constant power. Their phases are the quadratic forms x ↦ ℓ(a·x²) + ℓ(b·x), where ℓ is an
    /// element's lowest digit. In characteristic 2 the first form is taken modulo 4, as in Kerdock's codes.
    /// </summary>
    private static Construction UnbiasedBases(int q) => new(q * q, q, 1 / Math.Sqrt(q), () =>
    {
        GaloisField field = new(q);
        int prime = field.Prime;
        Complex[] roots = Packing.RootsOfUnity(prime == 2 ? 4 : prime);
        return (vector, x) =>
        {
            int a = vector / q, linear = field.Multiply(vector % q, x) % prime;
            if (prime > 2)
            {
                return roots[(linear + field.Multiply(a, field.Multiply(x, x))) % prime];
            }

            int form = 2 * linear;
            for (int bit = 1; bit <= x; bit *= 2)
            {
                int scaled = field.Multiply(a, bit & x);
                form += (field.Multiply(scaled, bit) & 1) + (2 * (field.Multiply(scaled, x & (bit - 1)) & 1));
            }

            return roots[form % 4];
        };
    });

    /// <summary>
    /// The Steiner equiangular tight frame of a finite plane (Fickus, Mixon and Tremain). Each element is a line, and each point
    /// has a regular simplex on the lines through it. The affine plane lacks one line and that line's points.
    /// </summary>
    private static Construction Steiner(int q, bool affine)
    {
        int all = (q * q) + q + 1, simplex = q + 2;
        return new((affine ? q * q : all) * simplex, affine ? all - 1 : all, 1.0 / (q + 1), () =>
        {
            int[] line = DifferenceSets.Singer(q, 2), points = [.. Enumerable.Range(0, all).Except(affine ? line : [])];
            return (vector, element) =>
            {
                int place = Array.IndexOf(line, (points[vector / simplex] + element + 1) % all);
                return place < 0 ? 0 : Packing.Turn((place + 1.0) * (vector % simplex) / simplex);
            };
        });
    }

    /// <summary>A vector of constant power overlaps each standard basis vector by 1/√length.</summary>
    private Construction WithStandardBasis() => new(Count + Length, Length, Math.Max(Coherence, 1 / Math.Sqrt(Length)), () =>
    {
        Func<int, int, Complex> entry = Build();
        return (vector, element) => vector < Count ? entry(vector, element) : vector - Count == element ? 1 : 0;
    });
}
