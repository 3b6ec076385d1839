using System.Numerics;
using System.Runtime.CompilerServices;

namespace Baseband.Numerics;

/// <summary>
/// X[k] = Σ x[n] exp(-j2πkn/F) at chosen bins k, for F = 2^a or 3·2^a, with an independent transform in each lane.
/// </summary>
/// <remarks>
/// Decimation in time. F is split into branches × length: branch p transforms x[p], x[p + branches] and so on, with one radix-8 pass and
/// any number of radix-4 passes. Each wanted bin is then a direct sum over the branches. That sum prunes the unused bins, and takes
/// whatever factors of 2 and 3 are left. An instance owns its workspace, so each thread has its own.
/// </remarks>
internal sealed unsafe class Fft<T>
    where T : unmanaged, ILanes<T>
{
    private const int Leaf = 8;

    private readonly int size;
    private readonly int branches;
    private readonly int length;
    private readonly int[] leafPlaces;
    private readonly int[] binPlaces;
    private readonly float[] passTwiddles;
    private readonly float[] binTwiddles;
    private readonly RealMatrix work;
    private readonly RealMatrix output;

    /// <param name="size">F, a multiple of 8.</param>
    /// <param name="bins">The bins wanted, in the order of the output. They may be negative.</param>
    public Fft(int size, ReadOnlySpan<int> bins)
    {
        if (size < Leaf || size % Leaf != 0 || !BitOperations.IsPow2(size % 3 == 0 ? size / 3 : size))
        {
            throw new ArgumentOutOfRangeException(nameof(size), size, "The size must be 2^a or 3·2^a, and a multiple of 8.");
        }

        this.size = size;
        length = CheapestLength(size, bins.Length);
        branches = size / length;
        leafPlaces = new int[size / Leaf];
        for (int first = 0; first < leafPlaces.Length; first++)
        {
            leafPlaces[first] = (first % branches * length) + (Leaf * ReverseDigits(first / branches, length / Leaf));
        }

        List<float> twiddles = [];
        for (int quarter = Leaf; quarter < length; quarter *= 4)
        {
            for (int i = 0; i < 3 * quarter; i++)
            {
                AddRoot(twiddles, i / 3 * ((i % 3) + 1), 4 * quarter);
            }
        }

        passTwiddles = [.. twiddles];
        twiddles.Clear();
        binPlaces = new int[bins.Length];
        for (int i = 0; i < bins.Length; i++)
        {
            binPlaces[i] = bins[i] & (length - 1);
            for (int branch = 1; branch < branches; branch++)
            {
                AddRoot(twiddles, (long)bins[i] * branch, size);
            }
        }

        binTwiddles = [.. twiddles];
        work = new RealMatrix(1, size * 2 * T.Count);
        output = new RealMatrix(1, bins.Length * 2 * T.Count);
    }

    /// <summary>Transforms one group of lanes.</summary>
    /// <returns>The wanted bins, valid until the next call.</returns>
    public ComplexLanes<T>* Transform<TSource>(ref TSource source)
        where TSource : struct, IFftSource<T>
    {
        FirstPass(ref source);
        if (length > Leaf)
        {
            MiddlePasses();
        }

        SumBranches();
        return (ComplexLanes<T>*)output.At(0);
    }

    /// <summary>A radix-4 pass costs about as much for each input as 2.5 terms of the direct sum.</summary>
    private static int CheapestLength(int size, int bins)
    {
        int length = Leaf;
        while (size % (4 * length) == 0 && 2.5 * size < 0.75 * bins * size / length)
        {
            length *= 4;
        }

        return length;
    }

    private static int ReverseDigits(int index, int count)
    {
        int reversed = 0;
        for (; count > 1; count /= 4, index /= 4)
        {
            reversed = (4 * reversed) + (index % 4);
        }

        return reversed;
    }

    private static void AddRoot(List<float> twiddles, long power, int order)
    {
        (double sin, double cos) = double.SinCosPi(-2.0 * (power % order) / order);
        twiddles.Add((float)cos);
        twiddles.Add((float)sin);
    }

    /// <summary>a - jb.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ComplexLanes<T> MinusJ(ComplexLanes<T> a, ComplexLanes<T> b) => new(a.Re + b.Im, a.Im - b.Re);

    /// <summary>a + jb.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ComplexLanes<T> PlusJ(ComplexLanes<T> a, ComplexLanes<T> b) => new(a.Re - b.Im, a.Im + b.Re);

    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    private void FirstPass<TSource>(ref TSource from)
        where TSource : struct, IFftSource<T>
    {
        TSource source = from;
        int[] places = leafPlaces;
        nint step = places.Length;
        ComplexLanes<T>* all = (ComplexLanes<T>*)work.At(0);
        T half = T.Splat(0.70710678f);
        for (int n = 0; n < places.Length; n++)
        {
            ComplexLanes<T>* to = all + places[n];
            ComplexLanes<T> x0 = source.Read(n), x4 = source.Read(n + (4 * step));
            ComplexLanes<T> x2 = source.Read(n + (2 * step)), x6 = source.Read(n + (6 * step));
            ComplexLanes<T> sum04 = x0 + x4, less04 = x0 - x4, sum26 = x2 + x6, less26 = x2 - x6;
            ComplexLanes<T> x1 = source.Read(n + step), x5 = source.Read(n + (5 * step));
            ComplexLanes<T> x3 = source.Read(n + (3 * step)), x7 = source.Read(n + (7 * step));
            ComplexLanes<T> sum15 = x1 + x5, less15 = x1 - x5, sum37 = x3 + x7, less37 = x3 - x7;

            ComplexLanes<T> even = sum04 + sum26, odd = sum15 + sum37;
            to[0] = even + odd;
            to[4] = even - odd;
            even = sum04 - sum26;
            odd = sum15 - sum37;
            to[2] = MinusJ(even, odd);
            to[6] = PlusJ(even, odd);

            // The eighth roots are (1 - j)/√2 and -(1 + j)/√2.
            even = MinusJ(less04, less26);
            odd = MinusJ(less15, less37);
            odd = MinusJ(odd, odd) * half;
            to[1] = even + odd;
            to[5] = even - odd;
            even = PlusJ(less04, less26);
            odd = PlusJ(less15, less37);
            odd = PlusJ(odd, odd) * half;
            to[3] = even - odd;
            to[7] = even + odd;
        }

        from = source;
    }

    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    private void MiddlePasses()
    {
        ComplexLanes<T>* all = (ComplexLanes<T>*)work.At(0);
        fixed (float* table = passTwiddles)
        {
            // One branch at a time, so that it stays in the cache through its passes.
            for (ComplexLanes<T>* branch = all; branch < all + size; branch += length)
            {
                float* twiddles = table;
                for (nint quarter = Leaf; quarter < length; twiddles += 6 * quarter, quarter *= 4)
                {
                    for (ComplexLanes<T>* group = branch; group < branch + length; group += 4 * quarter)
                    {
                        float* w = twiddles;
                        for (ComplexLanes<T>* x = group; x < group + quarter; x++, w += 6)
                        {
                            ComplexLanes<T> a = *x, b = x[quarter] * ComplexLanes<T>.Splat(w[0], w[1]);
                            ComplexLanes<T> c = x[2 * quarter] * ComplexLanes<T>.Splat(w[2], w[3]);
                            ComplexLanes<T> d = x[3 * quarter] * ComplexLanes<T>.Splat(w[4], w[5]);
                            ComplexLanes<T> sumAc = a + c, lessAc = a - c, sumBd = b + d, lessBd = b - d;
                            *x = sumAc + sumBd;
                            x[quarter] = MinusJ(lessAc, lessBd);
                            x[2 * quarter] = sumAc - sumBd;
                            x[3 * quarter] = PlusJ(lessAc, lessBd);
                        }
                    }
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    private void SumBranches()
    {
        ComplexLanes<T>* all = (ComplexLanes<T>*)work.At(0), to = (ComplexLanes<T>*)output.At(0), end = all + size;
        nint step = length;
        fixed (float* table = binTwiddles)
        {
            float* w = table;
            foreach (int place in binPlaces)
            {
                // The twiddle's real and imaginary parts get a sum each, which halves the chain of dependent additions.
                ComplexLanes<T> direct = all[place], crossed = default;
                for (ComplexLanes<T>* x = all + place + step; x < end; x += step, w += 2)
                {
                    ComplexLanes<T> value = *x;
                    direct = direct.AddScaled(value, T.Splat(w[0]));
                    crossed = crossed.AddScaled(value, T.Splat(w[1]));
                }

                *to++ = PlusJ(direct, crossed);
            }
        }
    }
}
