using System.Runtime.CompilerServices;

namespace Baseband.Numerics;

/// <summary>
/// X[k] = Σ x[n] exp(-j2πkn/F) at chosen bins k, for F = 2^a or 3·2^a, with an independent transform in each lane.
/// </summary>
/// <remarks>These are the kernels, and <see cref="FftPlan"/> has their order. An instance owns its workspace.</remarks>
internal sealed unsafe class Fft<T>
    where T : unmanaged, ILanes<T>
{
    private readonly FftPlan plan;
    private readonly RealMatrix work;

    /// <param name="size">F, a multiple of 8.</param>
    /// <param name="bins">The bins wanted, in the order of the output. They may be negative.</param>
    public Fft(int size, ReadOnlySpan<int> bins)
    {
        plan = new(size, bins);
        work = new RealMatrix(1, plan.Places * 2 * T.Count);
    }

    /// <summary>Sums a bin over the branches, and moves on to the next bin's twiddles.</summary>
    private interface IBranches
    {
        ComplexLanes<T> Sum(ComplexLanes<T>* x, ref float* w);
    }

    /// <summary>Transforms one group of lanes, all but the last sum, which <see cref="Emit"/> takes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Transform<TSource>(ref TSource source)
        where TSource : struct, IFftSource<T>
    {
        ComplexLanes<T>* all = (ComplexLanes<T>*)work.At(0);
        fixed (float* twiddles = plan.Twiddles)
        fixed (int* places = plan.LeafPlaces)
        {
            Leaves(ref source, all, places, plan.LeafPlaces.Length);
            foreach (ref readonly FftStep step in plan.Steps.AsSpan())
            {
                if (step.Radix == 4)
                {
                    Radix4(all + step.First, step.Count, step.Stride, step.Runs, twiddles + step.Twiddles);
                }
                else
                {
                    Radix8(all + step.First, step.Count, step.Stride, step.Runs, twiddles + step.Twiddles);
                }
            }
        }
    }

    /// <summary>Hands a sink some of the last transform's wanted bins, in order.</summary>
    public void Emit<TSink>(ref TSink sink, int first, int count)
        where TSink : struct, IFftSink<T>
    {
        ComplexLanes<T>* all = (ComplexLanes<T>*)work.At(0);
        nint stride = plan.BranchStride * sizeof(ComplexLanes<T>), terms = plan.Branches - 1;
        fixed (float* w = plan.BinTwiddles.AsSpan(2 * (int)terms * first))
        fixed (int* places = plan.BinPlaces.AsSpan(first, count))
        {
            if (terms == 0)
            {
                Sum<TSink, OneBranch>(ref sink, all, places, places + count, new(), w);
            }
            else if (terms == 1)
            {
                Sum<TSink, TwoBranches>(ref sink, all, places, places + count, new(stride), w);
            }
            else if (terms == 2)
            {
                Sum<TSink, ThreeBranches>(ref sink, all, places, places + count, new(stride), w);
            }
            else
            {
                Sum<TSink, ManyBranches>(ref sink, all, places, places + count, new(stride, terms), w);
            }
        }
    }

    /// <summary>The inputs in the order in which a source is asked for them.</summary>
    public int[] InputOrder() =>
        [.. plan.LeafPlaces.SelectMany((_, leaf) => FftPlan.ReadOrder.Select(eighth => leaf + (eighth * plan.LeafPlaces.Length)))];

    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    private static void Sum<TSink, TBranches>(ref TSink to, ComplexLanes<T>* all, int* place, int* end, TBranches branches, float* w)
        where TSink : struct, IFftSink<T>
        where TBranches : struct, IBranches
    {
        TSink sink = to;
        for (; place < end; place++)
        {
            sink.Write(branches.Sum(all + *place, ref w));
        }

        to = sink;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ComplexLanes<T>* Next(ComplexLanes<T>* x, nint bytes) => (ComplexLanes<T>*)((byte*)x + bytes);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ComplexLanes<T> Twiddle(float* w) => ComplexLanes<T>.Broadcast(w, w + 1);

    /// <summary>a - jb.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ComplexLanes<T> MinusJ(ComplexLanes<T> a, ComplexLanes<T> b) => new(a.Re + b.Im, a.Im - b.Re);

    /// <summary>a + jb.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ComplexLanes<T> PlusJ(ComplexLanes<T> a, ComplexLanes<T> b) => new(a.Re - b.Im, a.Im + b.Re);

    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    private static void Leaves<TSource>(ref TSource from, ComplexLanes<T>* all, int* place, nint count)
        where TSource : struct, IFftSource<T>
    {
        TSource source = from;
        nint step = count * source.Stride;
        byte* input = source.First;
        for (int* end = place + count; place < end; place++, input += source.Stride)
        {
            Butterfly(ref source, input, step, all + *place, sizeof(ComplexLanes<T>));
        }

        from = source;
    }

    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    private static void Radix8(ComplexLanes<T>* first, nint count, nint stride, nint runs, float* twiddles)
    {
        nint one = stride * sizeof(ComplexLanes<T>);
        for (; runs > 0; runs--, first = Next(first, 8 * one))
        {
            Twiddled source = new(twiddles);
            for (ComplexLanes<T>* x = first, end = x + count; x < end; x++)
            {
                Butterfly(ref source, (byte*)x, one, x, one);
            }
        }
    }

    /// <summary>Transforms eight inputs that are a step of bytes apart, to outputs that are a stride apart.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Butterfly<TSource>(ref TSource source, byte* even, nint step, ComplexLanes<T>* to, nint stride)
        where TSource : struct, IFftSource<T>
    {
        // The odd inputs come first, and their four results are all that is held while the even ones are read.
        byte* odd = even + step;
        ComplexLanes<T> a = source.Read(odd), b = source.Read(odd + (4 * step)), sum = a + b, less = a - b;
        a = source.Read(odd + (2 * step));
        b = source.Read(odd + (2 * step) + (4 * step));
        ComplexLanes<T> otherSum = a + b, otherLess = a - b, odd0 = sum + otherSum, odd2 = sum - otherSum;

        // The eighth roots are (1 - j)/√2 and -(1 + j)/√2.
        ComplexLanes<T> odd1 = MinusJ(less, otherLess), odd3 = PlusJ(less, otherLess);
        odd1 = MinusJ(odd1, odd1);
        odd3 = PlusJ(odd3, odd3);

        a = typeof(TSource) == typeof(Twiddled) ? *to : source.Read(even);
        b = source.Read(even + (4 * step));
        sum = a + b;
        less = a - b;
        a = source.Read(even + (2 * step));
        b = source.Read(even + (2 * step) + (4 * step));
        otherSum = a + b;
        otherLess = a - b;
        a = sum + otherSum;
        b = sum - otherSum;
        Put(to, Next(to, 4 * stride), a, odd0);
        Put(Next(to, 2 * stride), Next(Next(to, 2 * stride), 4 * stride), b, odd2, isTurned: true);
        to = Next(to, stride);
        T root = T.Splat(0.70710678f);
        Put(to, Next(to, 4 * stride), MinusJ(less, otherLess), odd1 * root);
        Put(Next(Next(to, 2 * stride), 4 * stride), Next(to, 2 * stride), PlusJ(less, otherLess), odd3 * root);
    }

    /// <summary>Stores a + b and a - b, with b times -j if it is turned. Each part goes as soon as it is made.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Put(ComplexLanes<T>* sum, ComplexLanes<T>* less, ComplexLanes<T> a, ComplexLanes<T> b, bool isTurned = false)
    {
        *(T*)sum = a.Re + (isTurned ? b.Im : b.Re);
        *(T*)less = a.Re - (isTurned ? b.Im : b.Re);
        ((T*)(isTurned ? less : sum))[1] = a.Im + (isTurned ? b.Re : b.Im);
        ((T*)(isTurned ? sum : less))[1] = a.Im - (isTurned ? b.Re : b.Im);
    }

    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    private static void Radix4(ComplexLanes<T>* first, nint count, nint stride, nint runs, float* twiddles)
    {
        nint one = stride * sizeof(ComplexLanes<T>), three = 3 * one;
        for (; runs > 0; runs--, first = Next(first, 4 * one))
        {
            float* w = twiddles;
            for (ComplexLanes<T>* x = first, end = x + count; x < end; x++, w += 6)
            {
                ComplexLanes<T> b = *Next(x, one) * Twiddle(w), d = *Next(x, three) * Twiddle(w + 4);
                ComplexLanes<T> c = *Next(x, 2 * one) * Twiddle(w + 2), a = *x;
                ComplexLanes<T> sumBd = b + d, lessBd = b - d, sumAc = a + c, lessAc = a - c;
                *x = sumAc + sumBd;
                *Next(x, 2 * one) = sumAc - sumBd;
                *Next(x, one) = MinusJ(lessAc, lessBd);
                *Next(x, three) = PlusJ(lessAc, lessBd);
            }
        }
    }

    /// <summary>The workspace's points, each times the next twiddle.</summary>
    private struct Twiddled(float* w) : IFftSource<T>
    {
        public readonly byte* First => null;

        public readonly nint Stride => sizeof(ComplexLanes<T>);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public ComplexLanes<T> Read(byte* at)
        {
            ComplexLanes<T> value = *(ComplexLanes<T>*)at * Twiddle(w);
            w += 2;
            return value;
        }
    }

    private readonly struct OneBranch : IBranches
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public ComplexLanes<T> Sum(ComplexLanes<T>* x, ref float* w) => *x;
    }

    private readonly struct TwoBranches(nint stride) : IBranches
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public ComplexLanes<T> Sum(ComplexLanes<T>* x, ref float* w)
        {
            ComplexLanes<T> first = *x, sum = first.AddProduct(*Next(x, stride), Twiddle(w));
            w += 2;
            return sum;
        }
    }

    private readonly struct ThreeBranches(nint stride) : IBranches
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public ComplexLanes<T> Sum(ComplexLanes<T>* x, ref float* w)
        {
            ComplexLanes<T> first = *x, sum = first.AddProduct(*Next(x, stride), Twiddle(w));
            sum = sum.AddProduct(*Next(x, 2 * stride), Twiddle(w + 2));
            w += 4;
            return sum;
        }
    }

    private readonly struct ManyBranches(nint stride, nint terms) : IBranches
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public ComplexLanes<T> Sum(ComplexLanes<T>* x, ref float* w)
        {
            // The twiddle's real and imaginary parts get a sum each, which halves the chain of dependent additions.
            ComplexLanes<T> direct = *x, crossed = default;
            for (float* end = w + (2 * terms); w < end; w += 2)
            {
                x = Next(x, stride);
                ComplexLanes<T> value = *x;
                direct = direct.AddScaled(value, T.Splat(w[0]));
                crossed = crossed.AddScaled(value, T.Splat(w[1]));
            }

            return PlusJ(direct, crossed);
        }
    }
}
