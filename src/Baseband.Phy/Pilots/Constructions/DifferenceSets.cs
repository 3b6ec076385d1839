namespace Baseband.Phy;

/// <summary>Sets of residues whose differences are evenly spread, so that the harmonics at those frequencies overlap evenly.</summary>
internal static class DifferenceSets
{
    /// <summary>The points of a projective space over GF(q): (q^(dimension + 1) − 1)/(q − 1).</summary>
    public static long Points(int q, int dimension) => dimension < 0 ? 0 : 1 + (q * Points(q, dimension - 1));

    /// <summary>
    /// Singer's difference set: the points of one hyperplane, modulo the points of the space. A maximal-length sequence over GF(q)
    /// visits every point, and is zero on just those.
    /// </summary>
    public static int[] Singer(int q, int dimension)
    {
        GaloisField field = new(q);
        int points = (int)Points(q, dimension);
        int[] taps = new int[dimension + 1], sequence = new int[points + dimension + 1];
        sequence[dimension] = 1;
        for (Numerics.SeededRandom random = new(q); ;)
        {
            for (int i = 0; i <= dimension; i++)
            {
                taps[i] = i == 0 ? 1 + random.Next(q - 1) : random.Next(q);
            }

            // The recurrence is back at its first point when a run of zeros as long as the first one ends.
            int steps = 0;
            for (int zeros = 0; zeros < dimension && steps < points; steps++)
            {
                int next = 0;
                for (int i = 0; i <= dimension; i++)
                {
                    next = field.Add(next, field.Multiply(taps[i], sequence[steps + i]));
                }

                sequence[steps + dimension + 1] = next;
                zeros = sequence[steps + dimension] == 0 ? zeros + 1 : 0;
            }

            if (steps == points)
            {
                return [.. Enumerable.Range(0, points).Where(at => sequence[at] == 0)];
            }
        }
    }

    /// <summary>The subgroup of this size among the units modulo a prime. Paley's squares are the largest.</summary>
    public static int[] PowerResidues(int prime, int size)
    {
        GaloisField field = new(prime);
        return [.. Enumerable.Range(0, size).Select(i => field.Power(i * ((prime - 1) / size)))];
    }
}
