using System.Numerics;
using Baseband.Numerics;
using BenchmarkDotNet.Attributes;
using BenchmarkDotNet.Configs;

namespace Baseband.Benchmarks;

/// <summary>What the fast receiver does at one sender's access points, beside OpenBLAS's cgemm and its routines for vectors.</summary>
/// <remarks>Our rows lie scattered among 100. OpenBLAS cannot take such rows, and gets them side by side at no cost.</remarks>
[Config(typeof(OpenBlas.WhereInstalled))]
[GroupBenchmarksBy(BenchmarkLogicalGroupRule.ByCategory, BenchmarkLogicalGroupRule.ByParams)]
public unsafe class BlasRowBenchmarks
{
    private const int AccessPoints = 100, Elements = 140;

    private readonly ComplexMatrix residual = Noise.Complex(AccessPoints, Elements), symbols = Noise.Complex(1, Elements), sum = new(1, Elements);
    private readonly RowEntry[] weights = GC.AllocateArray<RowEntry>(AccessPoints, pinned: true);
    private readonly RowEntry[] found = GC.AllocateArray<RowEntry>(AccessPoints, pinned: true);
    private Products ours = null!;
    private Vector2[] rows = [], sent = [], sentConjugate = [], channel = [], channelConjugate = [], correlations = [], combined = [];

    /// <summary>The links of a sender that matter.</summary>
    [Params(8, 32)]
    public int Links { get; set; }

    [GlobalSetup]
    public void Setup()
    {
        OpenBlas.Start();
        (sent, channel) = (OpenBlas.Interleave(symbols), OpenBlas.Interleave(Noise.Complex(1, Links)));
        (sentConjugate, channelConjugate) = (Array.ConvertAll(sent, Conjugate), Array.ConvertAll(channel, Conjugate));
        for (int link = 0; link < Links; link++)
        {
            found[link] = weights[link] = new() { Row = 37 * link % AccessPoints, Re = channel[link].X, Im = channel[link].Y };
        }

        (rows, correlations, combined, ours) = (Gather(), new Vector2[Links], new Vector2[Elements], Simd.Create<Factory, Products>(new(this)));
        Check(Correlate, CorrelateByCgemm, CorrelateByCgemv, () => (found.Select(entry => new Vector2(entry.Re, entry.Im)), correlations));
        Check(Combine, CombineByCgemm, CombineByCgemv, () => (OpenBlas.Interleave(sum), combined));
        Check(Subtract, SubtractByCgemm, SubtractByCgeru, () => (Gather(), rows));
    }

    /// <summary>The sender's symbols against each link's row.</summary>
    [Benchmark]
    [BenchmarkCategory(nameof(Correlate))]
    public void Correlate() => ours.Correlate();

    [Benchmark(Baseline = true)]
    [BenchmarkCategory(nameof(Correlate))]
    public void CorrelateByCgemm() => OpenBlas.Gemm(OpenBlas.AsItIs, (Links, Elements, 1), 1, rows, sentConjugate, 0, correlations);

    [Benchmark]
    [BenchmarkCategory(nameof(Correlate))]
    public void CorrelateByCgemv() => OpenBlas.Gemv(OpenBlas.AsItIs, Links, Elements, rows, sentConjugate, 0, correlations);

    /// <summary>The rows, weighted by the sender's channel.</summary>
    [Benchmark]
    [BenchmarkCategory(nameof(Combine))]
    public void Combine() => ours.Combine();

    [Benchmark(Baseline = true)]
    [BenchmarkCategory(nameof(Combine))]
    public void CombineByCgemm() => OpenBlas.Gemm(OpenBlas.AsItIs, (1, Links, Elements), 1, channelConjugate, rows, 1, combined);

    [Benchmark]
    [BenchmarkCategory(nameof(Combine))]
    public void CombineByCgemv() => OpenBlas.Gemv(OpenBlas.Transposed, Links, Elements, rows, channelConjugate, 1, combined);

    /// <summary>The sender's signal off each row. Ours also measures the power that is left.</summary>
    [Benchmark]
    [BenchmarkCategory(nameof(Subtract))]
    public void Subtract() => ours.Subtract();

    [Benchmark(Baseline = true)]
    [BenchmarkCategory(nameof(Subtract))]
    public void SubtractByCgemm() => OpenBlas.Gemm(OpenBlas.AsItIs, (Links, 1, Elements), -1, channel, sent, 1, rows);

    [Benchmark]
    [BenchmarkCategory(nameof(Subtract))]
    public void SubtractByCgeru() => OpenBlas.SubtractOuter(channel, sent, rows);

    private static Vector2 Conjugate(Vector2 value) => new(value.X, -value.Y);

    private static void Check(Action own, Action first, Action second, Func<(IEnumerable<Vector2> Ours, Vector2[] Theirs)> results)
    {
        foreach (Action other in new[] { first, second })
        {
            (own + other)();
            OpenBlas.RequireEqual(results().Ours, results().Theirs);
        }
    }

    private Vector2[] Gather()
    {
        Vector2[] all = OpenBlas.Interleave(residual);
        return [.. weights.Take(Links).SelectMany(entry => all.Skip(entry.Row * Elements).Take(Elements))];
    }

    private sealed record Products(Action Correlate, Action Combine, Action Subtract);

    private readonly struct Factory(BlasRowBenchmarks owner) : ILanesFactory<Products>
    {
        public Products Create<T>()
            where T : unmanaged, ILanes<T>
        {
            BlasRowBenchmarks it = owner;
            fixed (RowEntry* pinnedWeights = it.weights, pinnedFound = it.found)
            {
                RowEntry* weights = pinnedWeights, found = pinnedFound;
                return new(
                    () => SparseRows<T>.Correlate(it.residual, found, it.Links, it.symbols, Elements),
                    () => SparseRows<T>.Combine(it.residual, weights, it.Links, it.sum, Elements),
                    () => SparseRows<T>.Subtract(it.residual, weights, it.Links, it.symbols, Elements));
            }
        }
    }
}
