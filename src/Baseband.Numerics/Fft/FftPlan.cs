using System.Numerics;

namespace Baseband.Numerics;

/// <summary>Butterflies on neighbouring places of the workspace.</summary>
/// <param name="Radix">4 or 8.</param>
/// <param name="First">The first place.</param>
/// <param name="Count">Butterflies in a run.</param>
/// <param name="Stride">Places between a butterfly's inputs.</param>
/// <param name="Runs">Runs with the same twiddles, each Radix × Stride places after the last.</param>
/// <param name="Twiddles">Where its twiddles start.</param>
internal readonly record struct FftStep(int Radix, int First, int Count, int Stride, int Runs, int Twiddles);

/// <summary>The order of work in an <see cref="Fft{T}"/>, by decimation in time.</summary>
/// <remarks>
/// The size is split into branches × length: branch p transforms x[p], x[p + branches] and so on, and each wanted bin is a direct sum over
/// the branches. That sum prunes the unused bins, and takes a last factor of 2 or 3. Stores limit the speed, so the passes are few.
/// A point fills a cache line, so the workspace is cut into rows that fit the first cache, and each row takes the passes within it
/// at once. Rows are padded, so that the inputs of a longer pass do not meet in one set of the cache.
/// </remarks>
internal sealed class FftPlan
{
    private const int Leaf = 8, LongestRow = 512, ShortestPaddedRow = 64, Padding = 5;

    private readonly List<float> twiddles = [];
    private readonly int[] radices;
    private readonly int row = Leaf, length;

    /// <inheritdoc cref="Fft{T}(int, ReadOnlySpan{int})"/>
    public FftPlan(int size, ReadOnlySpan<int> bins)
    {
        if (size < Leaf || size % Leaf != 0 || !BitOperations.IsPow2(size % 3 == 0 ? size / 3 : size))
        {
            throw new ArgumentOutOfRangeException(nameof(size), size, "The size must be 2^a or 3·2^a, and a multiple of 8.");
        }

        radices = CheapestPasses(size, bins.Length);
        length = LengthOf(radices);
        for (int pass = 0; pass < radices.Length && row * radices[pass] <= LongestRow; pass++)
        {
            row *= radices[pass];
        }

        (Branches, Places, BranchStride, LeafPlaces) = (size / length, Place(size), Place(length), new int[size / Leaf]);
        for (int point = 0; point < size; point += Leaf)
        {
            LeafPlaces[InputOf(point)] = Place(point);
        }

        Steps = PlanSteps(size);
        Twiddles = [.. twiddles];

        twiddles.Clear();
        BinPlaces = new int[bins.Length];
        for (int i = 0; i < bins.Length; i++)
        {
            BinPlaces[i] = Place(bins[i] & (length - 1));
            for (int branch = 1; branch < Branches; branch++)
            {
                AddRoot((long)bins[i] * branch, size);
            }
        }

        BinTwiddles = [.. twiddles];
    }

    /// <summary>The order in which a butterfly of radix 8 reads its inputs.</summary>
    public static IReadOnlyList<int> ReadOrder { get; } = [1, 5, 3, 7, 0, 4, 2, 6];

    /// <summary>Points in the workspace.</summary>
    public int Places { get; }

    public int Branches { get; }

    /// <summary>Places from one branch to the next.</summary>
    public int BranchStride { get; }

    /// <summary>Where the first pass puts the transform of x[n], x[n + size / 8] and so on. It reads the input from end to end.</summary>
    public int[] LeafPlaces { get; }

    public FftStep[] Steps { get; }

    /// <summary>For each butterfly, the real and imaginary parts of the twiddles of its inputs but number 0, as they are read.</summary>
    public float[] Twiddles { get; }

    /// <summary>Each bin's place in the first branch.</summary>
    public int[] BinPlaces { get; }

    /// <summary>For each bin, the twiddle of every branch but the first.</summary>
    public float[] BinTwiddles { get; }

    private static int LengthOf(int[] radices) => radices.Aggregate(Leaf, (length, radix) => length * radix);

    /// <summary>For each point, a pass of radix 4 costs about as much as 2 terms of the direct sum, and one of radix 8 as 3.</summary>
    private static int[] CheapestPasses(int size, int bins) =>
        (from fours in Enumerable.Range(0, 3)
         from eights in Enumerable.Range(0, 5)
         let radices = Enumerable.Repeat(4, fours).Concat(Enumerable.Repeat(8, eights)).ToArray()
         where size % LengthOf(radices) == 0
         orderby (size * ((2 * fours) + (2.9 * eights))) + (bins * Math.Max(size / LengthOf(radices), 2))
         select radices).First();

    private int Place(int point) => point + (row < ShortestPaddedRow ? 0 : point / row * Padding);

    /// <summary>The first input of the leaf at a point: its digits in reverse.</summary>
    private int InputOf(int point)
    {
        (int input, int digits) = (0, point % length / Leaf);
        foreach (int radix in radices)
        {
            (input, digits) = ((input * radix) + (digits % radix), digits / radix);
        }

        return (input * Branches) + (point / length);
    }

    private FftStep[] PlanSteps(int size)
    {
        List<FftStep> within = [], across = [];
        for (int pass = 0, span = Leaf; span < length; span *= radices[pass++])
        {
            (int radix, int count) = (radices[pass], Math.Min(span, row));
            for (int first = 0; first < span; first += count)
            {
                int runs = (span < row ? row : size) / span / radix;
                (span < row ? within : across).Add(new(radix, Place(first), count, Place(span), runs, twiddles.Count));
                AddTwiddles(radix, span, first, count);
            }
        }

        IEnumerable<int> rows = Enumerable.Range(0, size / row).Select(index => Place(index * row));
        return [.. rows.SelectMany(first => within.Select(pass => pass with { First = first })), .. across];
    }

    private void AddTwiddles(int radix, int span, int first, int count)
    {
        int[] inputs = radix == 4 ? [1, 2, 3] : [.. ReadOrder.Where(input => input > 0)];
        for (int butterfly = first; butterfly < first + count; butterfly++)
        {
            foreach (int input in inputs)
            {
                AddRoot(butterfly * input, radix * span);
            }
        }
    }

    private void AddRoot(long power, int order)
    {
        (double sin, double cos) = double.SinCosPi(-2.0 * (power % order) / order);
        twiddles.Add((float)cos);
        twiddles.Add((float)sin);
    }
}
