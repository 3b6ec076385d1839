using Baseband.Numerics;
using BenchmarkDotNet.Attributes;

namespace Baseband.Benchmarks;

/// <summary>Benchmarks that run at each vector width that this CPU accelerates.</summary>
public abstract class WidthBenchmarks
{
    public static IEnumerable<int> Widths => new[] { 128, 256, 512 }.Where(bits => bits <= Simd.Bits);

    [ParamsSource(nameof(Widths))]
    public int Bits { get; set; }

    private protected TResult Create<TResult>(ILanesFactory<TResult> factory) => Bits switch
    {
        512 => factory.Create<Lanes512>(),
        256 => factory.Create<Lanes256>(),
        _ => factory.Create<Lanes128>(),
    };
}

/// <summary>Inputs for the kernels.</summary>
internal static class Noise
{
    public static ComplexMatrix Complex(int rows, int columns)
    {
        (ComplexMatrix matrix, SeededRandom random) = (new(rows, columns), new(rows, columns));
        for (int i = 0; i < rows * columns; i++)
        {
            matrix[i / columns, i % columns] = random.NextComplexGaussian();
        }

        return matrix;
    }

    /// <summary>Values from 0.5 to 1.5, which serve as means and as variances.</summary>
    public static void FillPositive(RealMatrix matrix)
    {
        SeededRandom random = new(matrix.Rows, matrix.Columns);
        foreach (ref float value in matrix.Flat)
        {
            value = (float)(0.5 + random.NextDouble());
        }
    }
}
