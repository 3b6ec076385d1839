using System.Numerics;
using System.Runtime.InteropServices;
using Baseband.Numerics;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Filters;

namespace Baseband.Benchmarks;

/// <summary>The system's OpenBLAS, on one thread, for row-major matrices of interleaved complex numbers.</summary>
internal static partial class OpenBlas
{
    public const int AsItIs = 111, Transposed = 112, Adjoint = 113;

    private const string Name = "libopenblas.so.0";
    private const int RowMajor = 101, Lower = 122;

    public static void Start()
    {
        openblas_set_num_threads(1);
        Console.WriteLine($"// OpenBLAS runs its {Marshal.PtrToStringUTF8(openblas_get_corename())} kernels, and we run {Simd.Bits} bits wide.");
    }

    /// <summary>result = scale · op(left) × right + kept · result.</summary>
    public static void Gemm(
        int operation, (int Rows, int Inner, int Columns) size, float scale, Vector2[] left, Vector2[] right, float kept, Vector2[] result) =>
        cblas_cgemm(
            RowMajor, operation, AsItIs, size.Rows, size.Columns, size.Inner, [scale, 0], Parts(left),
            operation == AsItIs ? size.Inner : size.Rows, Parts(right), size.Columns, [kept, 0], Parts(result), size.Columns);

    /// <summary>result = op(matrix) × vector + kept · result.</summary>
    public static void Gemv(int operation, int rows, int columns, Vector2[] matrix, Vector2[] vector, float kept, Vector2[] result) =>
        cblas_cgemv(RowMajor, operation, rows, columns, [1, 0], Parts(matrix), columns, Parts(vector), 1, [kept, 0], Parts(result), 1);

    /// <summary>matrix -= column × row.</summary>
    public static void SubtractOuter(Vector2[] column, Vector2[] row, Vector2[] matrix) =>
        cblas_cgeru(RowMajor, column.Length, row.Length, [-1, 0], Parts(column), 1, Parts(row), 1, Parts(matrix), row.Length);

    /// <summary>The lower triangle of matrixᴴ × matrix.</summary>
    public static void Herk(int rows, int columns, Vector2[] matrix, Vector2[] result) =>
        cblas_cherk(RowMajor, Lower, Adjoint, columns, rows, 1, Parts(matrix), columns, 0, Parts(result), columns);

    public static Vector2[] Interleave(ComplexMatrix matrix) => [.. Enumerable.Range(0, matrix.Rows * matrix.Columns)
        .Select(at => new Vector2(matrix.Re[at / matrix.Columns, at % matrix.Columns], matrix.Im[at / matrix.Columns, at % matrix.Columns]))];

    public static void RequireEqual(IEnumerable<Vector2> ours, IEnumerable<Vector2> theirs)
    {
        if (!ours.Zip(theirs, Vector2.Distance).All(distance => distance < 1e-2))
        {
            throw new InvalidOperationException("OpenBLAS has another result. Some old builds need OPENBLAS_CORETYPE on a new CPU.");
        }
    }

    private static Span<float> Parts(Vector2[] numbers) => MemoryMarshal.Cast<Vector2, float>(numbers.AsSpan());

    [LibraryImport(Name)]
    private static partial void openblas_set_num_threads(int threads);

    [LibraryImport(Name)]
    private static partial nint openblas_get_corename();

    [LibraryImport(Name)]
    private static partial void cblas_cgemm(
        int order, int leftOperation, int rightOperation, int rows, int columns, int inner, Span<float> alpha, Span<float> a, int aStep,
        Span<float> b, int bStep, Span<float> beta, Span<float> c, int cStep);

    [LibraryImport(Name)]
    private static partial void cblas_cgemv(
        int order, int operation, int rows, int columns, Span<float> alpha, Span<float> a, int aStep, Span<float> x, int xStep,
        Span<float> beta, Span<float> y, int yStep);

    [LibraryImport(Name)]
    private static partial void cblas_cgeru(
        int order, int rows, int columns, Span<float> alpha, Span<float> x, int xStep, Span<float> y, int yStep, Span<float> a, int aStep);

    [LibraryImport(Name)]
    private static partial void cblas_cherk(
        int order, int triangle, int operation, int size, int inner, float alpha, Span<float> a, int aStep, float beta, Span<float> c,
        int cStep);

    /// <summary>Runs a class's benchmarks only where OpenBLAS is installed.</summary>
    public sealed class WhereInstalled : ManualConfig
    {
        public WhereInstalled() => AddFilter(new SimpleFilter(_ => NativeLibrary.TryLoad(Name, out nint _)));
    }
}
