using Baseband.Numerics;
using BenchmarkDotNet.Attributes;
using BenchmarkDotNet.Configs;

namespace Baseband.Benchmarks;

/// <summary>Dense products at the sizes of the paper's cell, beside the core's peak rate of multiply-adds.</summary>
/// <remarks>Padding lanes are not counted as work, so 100 access points can reach at most 89% at 512 bits.</remarks>
[Config(typeof(Columns))]
public unsafe class ProductBenchmarks : WidthBenchmarks
{
    private const int Senders = 55, AccessPoints = 100, Elements = 140;
    private const int PeakMultiplyAdds = 12 * 16 * 1024;

    private Kernels kernels = null!;

    [GlobalSetup]
    public void Setup() => kernels = Create(new Factory());

    /// <summary>Twelve independent sums in registers, with no loads.</summary>
    [Benchmark]
    [MultiplyAdds(PeakMultiplyAdds)]
    public float Peak() => kernels.Peak();

    /// <summary>HX.</summary>
    [Benchmark]
    [MultiplyAdds(4 * AccessPoints * Senders * Elements)]
    public void Multiply() => kernels.Multiply();

    /// <summary>Xᴴ Y.</summary>
    [Benchmark]
    [MultiplyAdds(4 * Senders * Elements * AccessPoints)]
    public void Correlate() => kernels.Correlate();

    /// <summary>Xᴴ X. Only its lower triangle counts as work.</summary>
    [Benchmark]
    [MultiplyAdds(2 * Senders * (Senders + 1) * Elements)]
    public void Gram() => kernels.Gram();

    /// <summary>A Cholesky factor, its inverse, and two triangular products.</summary>
    [Benchmark]
    [MultiplyAdds((4 * Senders * Senders * Senders / 3) + (4 * Senders * Senders * Elements))]
    public void RidgeSolve() => kernels.RidgeSolve();

    private static float Peak<T>()
        where T : unmanaged, ILanes<T>
    {
        T x = T.Splat(1e-3f), y = T.Splat(0.5f);
        T a = x, b = a + x, c = b + x, d = c + x, e = d + x, f = e + x, g = f + x, h = g + x, i = h + x, j = i + x, k = j + x, l = k + x;
        for (int round = PeakMultiplyAdds / (12 * T.Count); round > 0; round--)
        {
            a = T.MultiplyAdd(x, y, a);
            b = T.MultiplyAdd(x, y, b);
            c = T.MultiplyAdd(x, y, c);
            d = T.MultiplyAdd(x, y, d);
            e = T.MultiplyAdd(x, y, e);
            f = T.MultiplyAdd(x, y, f);
            g = T.MultiplyAdd(x, y, g);
            h = T.MultiplyAdd(x, y, h);
            i = T.MultiplyAdd(x, y, i);
            j = T.MultiplyAdd(x, y, j);
            k = T.MultiplyAdd(x, y, k);
            l = T.MultiplyAdd(x, y, l);
        }

        return T.Sum(a + b + c + d + e + f + g + h + i + j + k + l);
    }

    private sealed record Kernels(Func<float> Peak, Action Multiply, Action Correlate, Action Gram, Action RidgeSolve);

    private sealed class Factory : ILanesFactory<Kernels>
    {
        private readonly ComplexMatrix byElement = Noise.Complex(Elements, AccessPoints), channel = Noise.Complex(AccessPoints, Senders);
        private readonly ComplexMatrix symbols = Noise.Complex(Senders, Elements), turned = new(Elements, Senders);
        private readonly ComplexMatrix gram = new(Senders, Senders), result = new(AccessPoints, Elements);

        public Kernels Create<T>()
            where T : unmanaged, ILanes<T>
        {
            RidgeSolver<T> solver = new(Senders, Elements);
            Transposition.Copy(symbols, turned, Senders, Elements);
            Kernels kernels = new(
                Peak<T>,
                () => ComplexProduct<T>.Multiply(channel, symbols, result, AccessPoints, Senders, Elements),
                () => ComplexProduct<T>.MultiplyConjugate(symbols, byElement, result, Senders, Elements, AccessPoints),
                () => ComplexProduct<T>.Hermitian(symbols, turned, gram, Senders, Elements),
                () =>
                {
                    solver.Factor(gram, Senders);
                    solver.Solve(symbols, result, Elements);
                });
            kernels.Gram();
            return kernels;
        }
    }

    private sealed class Columns : ManualConfig
    {
        public Columns() => AddColumn(new RateColumn(ofPeak: false), new RateColumn(ofPeak: true));
    }
}
