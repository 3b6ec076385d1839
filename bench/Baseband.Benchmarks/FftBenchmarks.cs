using Baseband.Numerics;
using BenchmarkDotNet.Attributes;

namespace Baseband.Benchmarks;

/// <summary>One OFDM symbol of one access point. Sixteen are transformed in a call, side by side in the lanes.</summary>
public class FftBenchmarks : WidthBenchmarks
{
    private Action transform = null!;

    /// <summary>One resource block, and carriers of 20 and 100 MHz at 30 kHz.</summary>
    public static IEnumerable<(int Size, int Subcarriers)> Shapes => [(128, 12), (768, 612), (4096, 3276)];

    [ParamsSource(nameof(Shapes))]
    public (int Size, int Subcarriers) Shape { get; set; }

    [GlobalSetup]
    public void Setup() => transform = Create(new Factory(Shape.Size, Shape.Subcarriers));

    [Benchmark(OperationsPerInvoke = Simd.MaxLanes)]
    public void Transform() => transform();

    private sealed unsafe class Factory(int size, int subcarriers) : ILanesFactory<Action>
    {
        public Action Create<T>()
            where T : unmanaged, ILanes<T>
        {
            ComplexMatrix samples = Noise.Complex(size, Simd.MaxLanes);
            Fft<T> fft = new(size, [.. Enumerable.Range(-subcarriers / 2, subcarriers)]);
            return () =>
            {
                for (int lane = 0; lane < Simd.MaxLanes; lane += T.Count)
                {
                    PlaneSource<T> source = new(samples.Re.At(0) + lane, samples.Im.At(0) + lane, samples.Stride);
                    fft.Transform(ref source);
                }
            };
        }
    }
}
