using System.Numerics;
using Baseband.Numerics;
using BenchmarkDotNet.Attributes;
using BenchmarkDotNet.Configs;

namespace Baseband.Benchmarks;

/// <summary>Our complex products beside OpenBLAS's, on one thread and the same numbers. OpenBLAS is the baseline of each ratio.</summary>
/// <remarks>Each side has its own layout ready, split or interleaved, so neither pays for a conversion. Without OpenBLAS none runs.</remarks>
[Config(typeof(OpenBlas.WhereInstalled))]
[GroupBenchmarksBy(BenchmarkLogicalGroupRule.ByCategory, BenchmarkLogicalGroupRule.ByParams)]
public class BlasBenchmarks
{
    private Products ours = null!;
    private Vector2[] samples = [], channel = [], symbols = [], product = [], matched = [], gram = [];

    /// <summary>The paper's cell, and a testbed with few senders.</summary>
    public static IEnumerable<(int AccessPoints, int Senders, int Elements)> Sizes => [(100, 55, 140), (64, 8, 168)];

    [ParamsSource(nameof(Sizes))]
    public (int AccessPoints, int Senders, int Elements) Size { get; set; }

    [GlobalSetup]
    public void Setup()
    {
        OpenBlas.Start();
        var split = new Operands(Size.AccessPoints, Size.Senders, Size.Elements);
        ours = Simd.Create<Factory, Products>(new(split));
        (samples, channel) = (OpenBlas.Interleave(split.Samples), OpenBlas.Interleave(split.Channel));
        (symbols, product) = (OpenBlas.Interleave(split.Symbols), OpenBlas.Interleave(split.Product));
        (matched, gram) = (new Vector2[channel.Length], new Vector2[Size.Senders * Size.Senders]);
        Array.ForEach<Action>([Multiply, MultiplyByCgemm, Correlate, CorrelateByCgemm, Gram, GramByCherk], product => product());
        OpenBlas.RequireEqual(OpenBlas.Interleave(split.Product), product);
        OpenBlas.RequireEqual(OpenBlas.Interleave(split.Matched), matched);
        OpenBlas.RequireEqual(OpenBlas.Interleave(split.Gram).Where(IsLower), gram.Where(IsLower));
    }

    /// <summary>X H.</summary>
    [Benchmark]
    [BenchmarkCategory(nameof(Multiply))]
    public void Multiply() => ours.Multiply();

    [Benchmark(Baseline = true)]
    [BenchmarkCategory(nameof(Multiply))]
    public void MultiplyByCgemm() =>
        OpenBlas.Gemm(OpenBlas.AsItIs, (Size.Elements, Size.Senders, Size.AccessPoints), 1, symbols, channel, 0, product);

    /// <summary>Xᴴ Y.</summary>
    [Benchmark]
    [BenchmarkCategory(nameof(Correlate))]
    public void Correlate() => ours.Correlate();

    [Benchmark(Baseline = true)]
    [BenchmarkCategory(nameof(Correlate))]
    public void CorrelateByCgemm() =>
        OpenBlas.Gemm(OpenBlas.Adjoint, (Size.Senders, Size.Elements, Size.AccessPoints), 1, symbols, samples, 0, matched);

    /// <summary>Xᴴ X. Ours fills both triangles, and cherk one.</summary>
    [Benchmark]
    [BenchmarkCategory(nameof(Gram))]
    public void Gram() => ours.Gram();

    [Benchmark(Baseline = true)]
    [BenchmarkCategory(nameof(Gram))]
    public void GramByCherk() => OpenBlas.Herk(Size.Elements, Size.Senders, symbols, gram);

    private bool IsLower(Vector2 entry, int at) => at % Size.Senders <= at / Size.Senders;

    private sealed record Products(Action Multiply, Action Correlate, Action Gram);

    private readonly struct Factory(Operands operands) : ILanesFactory<Products>
    {
        public Products Create<T>()
            where T : unmanaged, ILanes<T> => operands.Create<T>();
    }

    private sealed class Operands(int accessPoints, int senders, int elements)
    {
        public ComplexMatrix Samples { get; } = Noise.Complex(elements, accessPoints);

        public ComplexMatrix Product { get; } = new(elements, accessPoints);

        public ComplexMatrix Channel { get; } = Noise.Complex(senders, accessPoints);

        public ComplexMatrix Symbols { get; } = Noise.Complex(elements, senders);

        public ComplexMatrix Matched { get; } = new(senders, accessPoints);

        public ComplexMatrix Gram { get; } = new(senders, senders);

        public Products Create<T>()
            where T : unmanaged, ILanes<T> => new(
                () => ComplexProduct<T>.Multiply(Symbols, Channel, Product, elements, senders, accessPoints),
                () => ComplexProduct<T>.MultiplyConjugate(Symbols.From(0).Transposed, Samples, Matched, senders, elements, accessPoints),
                () => ComplexProduct<T>.Hermitian(Symbols.From(0).Transposed, Symbols, Gram, senders, elements));
    }
}
