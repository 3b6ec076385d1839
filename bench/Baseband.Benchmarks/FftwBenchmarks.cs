using System.Numerics;
using System.Runtime.InteropServices;
using Baseband.Numerics;
using BenchmarkDotNet.Attributes;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Filters;

namespace Baseband.Benchmarks;

/// <summary>
/// One OFDM symbol of one access point, beside FFTW where that is installed. Each side transforms the same sixteen signals in a call.
/// </summary>
/// <remarks>
/// Each has its input in the layout that suits it best, so neither pays for a conversion. We compute the bins in use and FFTW all.
/// FFTW picks its own vector width, whatever ours is.
/// </remarks>
[Config(typeof(WhereInstalled))]
public unsafe class FftwBenchmarks : WidthBenchmarks
{
    private const int Signals = Simd.MaxLanes;

    private Action transform = null!, fftw = null!;

    /// <summary>One resource block, 5 and 20 MHz at 15 kHz, and 20 and 100 MHz at 30 kHz.</summary>
    public static IEnumerable<(int Size, int Subcarriers)> Shapes => [(128, 12), (384, 300), (1536, 1272), (768, 612), (4096, 3276)];

    [ParamsSource(nameof(Shapes))]
    public (int Size, int Subcarriers) Shape { get; set; }

    [GlobalSetup]
    public void Setup()
    {
        (ComplexMatrix samples, ComplexMatrix bins) = (Noise.Complex(Shape.Size, Signals), new(Shape.Subcarriers, Signals));
        transform = Create(new Factory(samples, bins));
        if (Fftw.IsInstalled)
        {
            Fftw library = new(samples);
            (fftw = library.Execute)();
            transform();
            Complex Error(int k) => bins[k, k % Signals] - library[k - (bins.Rows / 2), k % Signals];
            if (!Enumerable.Range(0, bins.Rows).All(k => Error(k).Magnitude < 0.01))
            {
                throw new InvalidOperationException("FFTW has another result.");
            }
        }
    }

    [Benchmark(OperationsPerInvoke = Signals)]
    public void Transform() => transform();

    [Benchmark(OperationsPerInvoke = Signals, Baseline = true)]
    public void TransformByFftw() => fftw();

    private sealed class Factory(ComplexMatrix samples, ComplexMatrix bins) : ILanesFactory<Action>
    {
        public Action Create<T>()
            where T : unmanaged, ILanes<T>
        {
            (int size, int count) = (samples.Rows, bins.Rows);
            Fft<T> fft = new(size, [.. Enumerable.Range(-count / 2, count)]);
            RealMatrix packed = new(Signals / T.Count, 2 * size * T.Count);
            for (int at = 0; at < packed.Rows * size; at++)
            {
                (int group, int n) = Math.DivRem(at, size);
                ((ComplexLanes<T>*)packed.At(group))[n] =
                    ComplexLanes<T>.Load(samples.Re.At(n) + (group * T.Count), samples.Im.At(n) + (group * T.Count));
            }

            return () =>
            {
                for (int group = 0; group < packed.Rows; group++)
                {
                    PackedSource<T> source = new((ComplexLanes<T>*)packed.At(group));
                    PlaneSink<T> sink = new(bins.Re.At(0) + (group * T.Count), bins.Im.At(0) + (group * T.Count), bins.Stride);
                    fft.Transform(ref source);
                    fft.Emit(ref sink, 0, count);
                }
            };
        }
    }

    /// <summary>A measured plan for signals that lie one after another, out of place.</summary>
    private sealed class Fftw
    {
        private const int Forward = -1, Measure = 0;

        private static readonly nint Library = NativeLibrary.TryLoad("libfftw3f.so.3", out nint handle) ? handle : 0;

        private readonly delegate* unmanaged<nint, void> execute = (delegate* unmanaged<nint, void>)Export("fftwf_execute");
        private readonly RealMatrix input, output;
        private readonly nint plan;

        public Fftw(ComplexMatrix samples)
        {
            int size = samples.Rows;
            (input, output) = (new(Signals, 2 * size), new(Signals, 2 * size));
            plan = ((delegate* unmanaged<int, int*, int, float*, int*, int, int, float*, int*, int, int, int, uint, nint>)
                Export("fftwf_plan_many_dft"))(
                    1, &size, Signals, input.At(0), null, 1, size, output.At(0), null, 1, size, Forward, Measure);
            for (int at = 0; at < Signals * size; at++)
            {
                (int signal, int n) = Math.DivRem(at, size);
                (input[signal, 2 * n], input[signal, (2 * n) + 1]) = (samples.Re[n, signal], samples.Im[n, signal]);
            }
        }

        public static bool IsInstalled => Library != 0;

        public Complex this[int bin, int signal]
        {
            get
            {
                int at = ((2 * bin) + output.Columns) % output.Columns;
                return new(output[signal, at], output[signal, at + 1]);
            }
        }

        public void Execute() => execute(plan);

        private static nint Export(string name) => NativeLibrary.GetExport(Library, name);
    }

    private sealed class WhereInstalled : ManualConfig
    {
        public WhereInstalled() => AddFilter(new SimpleFilter(benchmark => Fftw.IsInstalled || !benchmark.Descriptor.Baseline));
    }
}
