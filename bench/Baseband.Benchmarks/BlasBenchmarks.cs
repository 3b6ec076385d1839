using System.Numerics;
using System.Runtime.InteropServices;
using Baseband.Numerics;
using BenchmarkDotNet.Attributes;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Filters;

namespace Baseband.Benchmarks;

/// <summary>Our complex products beside OpenBLAS's, on one thread and the same numbers. OpenBLAS is the baseline of each ratio.</summary>
/// <remarks>Each side has its own layout ready, split or interleaved, so neither pays for a conversion. Without OpenBLAS none runs.</remarks>
[Config(typeof(WhereInstalled))]
[GroupBenchmarksBy(BenchmarkLogicalGroupRule.ByCategory, BenchmarkLogicalGroupRule.ByParams)]
public unsafe class BlasBenchmarks
{
    private const int RowMajor = 101, AsItIs = 111, Adjoint = 113, Lower = 122;

    private static readonly nint Library = NativeLibrary.TryLoad("libopenblas.so.0", out nint handle) ? handle : 0;

    private delegate* unmanaged<int, int, int, int, int, int, Vector2*, Vector2*, int, Vector2*, int, Vector2*, Vector2*, int, void> cgemm;
    private delegate* unmanaged<int, int, int, int, int, float, Vector2*, int, float, Vector2*, int, void> cherk;
    private Products ours = null!;
    private Vector2[] samples = [], channel = [], symbols = [], residual = [], matched = [], gram = [];

    /// <summary>The paper's cell, a testbed with few senders, and one register of access points in a large network.</summary>
    public static IEnumerable<(int AccessPoints, int Senders, int Elements)> Sizes => [(100, 55, 140), (64, 8, 168), (16, 64, 140)];

    [ParamsSource(nameof(Sizes))]
    public (int AccessPoints, int Senders, int Elements) Size { get; set; }

    [GlobalSetup]
    public void Setup()
    {
        ((delegate* unmanaged<int, void>)NativeLibrary.GetExport(Library, "openblas_set_num_threads"))(1);
        nint core = ((delegate* unmanaged<nint>)NativeLibrary.GetExport(Library, "openblas_get_corename"))();
        Console.WriteLine($"// OpenBLAS runs its {Marshal.PtrToStringUTF8(core)} kernels, and we run {Simd.Bits} bits wide.");
        cgemm = (delegate* unmanaged<int, int, int, int, int, int, Vector2*, Vector2*, int, Vector2*, int, Vector2*, Vector2*, int, void>)
            NativeLibrary.GetExport(Library, "cblas_cgemm");
        cherk = (delegate* unmanaged<int, int, int, int, int, float, Vector2*, int, float, Vector2*, int, void>)
            NativeLibrary.GetExport(Library, "cblas_cherk");
        var split = new Operands(Size.AccessPoints, Size.Senders, Size.Elements);
        ours = Simd.Create<Operands, Products>(split);
        (samples, channel, symbols) = (Interleave(split.Samples), Interleave(split.Channel), Interleave(split.Symbols));
        (residual, matched, gram) = ([.. samples], Interleave(split.Matched), Interleave(split.Gram));
        Array.ForEach<Action>([Cancel, CancelByCgemm, Correlate, CorrelateByCgemm, Gram, GramByCherk], product => product());
        RequireEqual(split.Residual, residual);
        RequireEqual(split.Matched, matched);
        RequireEqual(split.Gram, gram, onlyLower: true);
    }

    /// <summary>Y - XH, in place on both sides.</summary>
    [Benchmark]
    [BenchmarkCategory(nameof(Cancel))]
    public void Cancel() => ours.Cancel();

    [Benchmark(Baseline = true)]
    [BenchmarkCategory(nameof(Cancel))]
    public void CancelByCgemm() => Multiply(AsItIs, Size.Elements, Size.Senders, -1, channel, 1, residual);

    /// <summary>Xᴴ Y.</summary>
    [Benchmark]
    [BenchmarkCategory(nameof(Correlate))]
    public void Correlate() => ours.Correlate();

    [Benchmark(Baseline = true)]
    [BenchmarkCategory(nameof(Correlate))]
    public void CorrelateByCgemm() => Multiply(Adjoint, Size.Senders, Size.Elements, 1, samples, 0, matched);

    /// <summary>Xᴴ X. Ours fills both triangles, and cherk one.</summary>
    [Benchmark]
    [BenchmarkCategory(nameof(Gram))]
    public void Gram() => ours.Gram();

    [Benchmark(Baseline = true)]
    [BenchmarkCategory(nameof(Gram))]
    public void GramByCherk()
    {
        fixed (Vector2* x = symbols, result = gram)
        {
            cherk(RowMajor, Lower, Adjoint, Size.Senders, Size.Elements, 1, x, Size.Senders, 0, result, Size.Senders);
        }
    }

    private static Vector2[] Interleave(ComplexMatrix matrix) => [.. Enumerable.Range(0, matrix.Rows * matrix.Columns)
        .Select(at => new Vector2(matrix.Re[at / matrix.Columns, at % matrix.Columns], matrix.Im[at / matrix.Columns, at % matrix.Columns]))];

    private static void RequireEqual(ComplexMatrix split, Vector2[] interleaved, bool onlyLower = false)
    {
        if (Interleave(split).Where((value, at) =>
            (!onlyLower || at % split.Columns <= at / split.Columns) && !(Vector2.Distance(value, interleaved[at]) < 1e-2)).Any())
        {
            throw new InvalidOperationException("OpenBLAS has another result. Some old builds need OPENBLAS_CORETYPE on a new CPU.");
        }
    }

    // result = scale · op(symbols) × right + kept · result.
    private void Multiply(int operation, int rows, int inner, float scale, Vector2[] right, float kept, Vector2[] result)
    {
        Vector2 alpha = new(scale, 0), beta = new(kept, 0);
        int columns = Size.AccessPoints;
        fixed (Vector2* a = symbols, b = right, c = result)
        {
            cgemm(RowMajor, operation, AsItIs, rows, columns, inner, &alpha, a, Size.Senders, b, columns, &beta, c, columns);
        }
    }

    private sealed record Products(Action Cancel, Action Correlate, Action Gram);

    private readonly struct Operands(int accessPoints, int senders, int elements) : ILanesFactory<Products>
    {
        public ComplexMatrix Samples { get; } = Noise.Complex(elements, accessPoints);

        public ComplexMatrix Residual { get; } = Noise.Complex(elements, accessPoints);

        public ComplexMatrix Channel { get; } = Noise.Complex(senders, accessPoints);

        public ComplexMatrix Symbols { get; } = Noise.Complex(elements, senders);

        public ComplexMatrix Matched { get; } = new(senders, accessPoints);

        public ComplexMatrix Gram { get; } = new(senders, senders);

        public Products Create<T>()
            where T : unmanaged, ILanes<T> => new(
                () => ComplexProduct<T>.Subtract(Residual, Symbols, Channel, Residual, elements, senders, accessPoints),
                () => ComplexProduct<T>.MultiplyConjugate(Symbols.From(0).Transposed, Samples, Matched, senders, elements, accessPoints),
                () => ComplexProduct<T>.Hermitian(Symbols.From(0).Transposed, Symbols, Gram, 0, senders, elements));
    }

    private sealed class WhereInstalled : ManualConfig
    {
        public WhereInstalled() => AddFilter(new SimpleFilter(_ => Library != 0));
    }
}
