using System.Numerics;
using System.Runtime.InteropServices;
using Baseband.Numerics;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Filters;

namespace Baseband.Benchmarks;

/// <summary>The system's OpenBLAS, on one thread, for row-major matrices of interleaved complex numbers.</summary>
internal static class OpenBlas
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
            RowMajor, operation, AsItIs, size.Rows, size.Columns, size.Inner, new(scale, 0), left, operation == AsItIs ? size.Inner : size.Rows,
            right, size.Columns, new(kept, 0), result, size.Columns);

    /// <summary>result = op(matrix) × vector + kept · result.</summary>
    public static void Gemv(int operation, int rows, int columns, Vector2[] matrix, Vector2[] vector, float kept, Vector2[] result) =>
        cblas_cgemv(RowMajor, operation, rows, columns, new(1, 0), matrix, columns, vector, 1, new(kept, 0), result, 1);

    /// <summary>matrix -= column × row.</summary>
    public static void SubtractOuter(Vector2[] column, Vector2[] row, Vector2[] matrix) =>
        cblas_cgeru(RowMajor, column.Length, row.Length, new(-1, 0), column, 1, row, 1, matrix, row.Length);

    /// <summary>The lower triangle of matrixᴴ × matrix.</summary>
    public static void Herk(int rows, int columns, Vector2[] matrix, Vector2[] result) =>
        cblas_cherk(RowMajor, Lower, Adjoint, columns, rows, 1, matrix, columns, 0, result, columns);

    public static Vector2[] Interleave(ComplexMatrix matrix) => [.. Enumerable.Range(0, matrix.Rows * matrix.Columns)
        .Select(at => new Vector2(matrix.Re[at / matrix.Columns, at % matrix.Columns], matrix.Im[at / matrix.Columns, at % matrix.Columns]))];

    public static void RequireEqual(IEnumerable<Vector2> ours, IEnumerable<Vector2> theirs)
    {
        if (!ours.Zip(theirs, Vector2.Distance).All(distance => distance < 1e-2))
        {
            throw new InvalidOperationException("OpenBLAS has another result. Some old builds need OPENBLAS_CORETYPE on a new CPU.");
        }
    }

    [DllImport(Name)]
    private static extern void openblas_set_num_threads(int threads);

    [DllImport(Name)]
    private static extern nint openblas_get_corename();

    [DllImport(Name)]
    private static extern void cblas_cgemm(
        int order, int leftOperation, int rightOperation, int rows, int columns, int inner, in Vector2 alpha, Vector2[] a, int aStep,
        Vector2[] b, int bStep, in Vector2 beta, Vector2[] c, int cStep);

    [DllImport(Name)]
    private static extern void cblas_cgemv(
        int order, int operation, int rows, int columns, in Vector2 alpha, Vector2[] a, int aStep, Vector2[] x, int xStep,
        in Vector2 beta, Vector2[] y, int yStep);

    [DllImport(Name)]
    private static extern void cblas_cgeru(
        int order, int rows, int columns, in Vector2 alpha, Vector2[] x, int xStep, Vector2[] y, int yStep, Vector2[] a, int aStep);

    [DllImport(Name)]
    private static extern void cblas_cherk(
        int order, int triangle, int operation, int size, int inner, float alpha, Vector2[] a, int aStep, float beta, Vector2[] c,
        int cStep);

    /// <summary>Runs a class's benchmarks only where OpenBLAS is installed.</summary>
    public sealed class WhereInstalled : ManualConfig
    {
        public WhereInstalled() => AddFilter(new SimpleFilter(_ => NativeLibrary.TryLoad(Name, out nint _)));
    }
}
