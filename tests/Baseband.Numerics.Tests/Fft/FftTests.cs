using System.Numerics;

namespace Baseband.Numerics.Tests;

public sealed unsafe class FftTests
{
    // Between them they take every number of passes of either radix, and leave 1, 2, 3 and many branches to the direct sum.
    public static TheoryData<int, int> Shapes => new()
    {
        { 8, 8 }, { 24, 24 }, { 128, 1 }, { 128, 12 }, { 128, 128 }, { 256, 256 }, { 384, 300 }, { 512, 25 }, { 768, 768 }, { 1024, 96 },
        { 1536, 1200 }, { 2048, 2048 }, { 3072, 7 }, { 3072, 2604 }, { 4096, 4096 }, { 4096, 3276 },
    };

    [Theory]
    [MemberData(nameof(Shapes))]
    public void Every_width_matches_a_double_precision_dft(int size, int bins)
    {
        Check<Lanes128>(size, bins);
        Check<Lanes256>(size, bins);
        Check<Lanes512>(size, bins);
    }

    [Theory]
    [InlineData(4)]
    [InlineData(12)]
    [InlineData(72)]
    [InlineData(640)]
    public void Other_sizes_are_refused(int size) => Assert.Throws<ArgumentOutOfRangeException>(() => new Fft<Lanes128>(size, [0]));

    private static void Check<T>(int size, int count)
        where T : unmanaged, ILanes<T>
    {
        SeededRandom random = new(size);
        ComplexMatrix input = new(size, T.Count);
        for (int i = 0; i < size * T.Count; i++)
        {
            input[i / T.Count, i % T.Count] = random.NextComplexGaussian();
        }

        int[] bins = [.. Enumerable.Range(-count / 2, count)];
        Fft<T> fft = new(size, bins);
        RealMatrix packed = new(1, 2 * size * T.Count);
        for (int n = 0; n < size; n++)
        {
            ((ComplexLanes<T>*)packed.At(0))[n] = ComplexLanes<T>.Load(input.Re.At(n), input.Im.At(n));
        }

        PackedSource<T> source = new((ComplexLanes<T>*)packed.At(0));
        ComplexMatrix output = new(count, T.Count);
        PlaneSink<T> sink = new(output.Re.At(0), output.Im.At(0), output.Stride);
        fft.Transform(ref source);
        fft.Emit(ref sink, 0, count);
        Complex[] roots = [.. Enumerable.Range(0, size).Select(n => Complex.FromPolarCoordinates(1, -2 * Math.PI * n / size))];
        for (int i = 0; i < count; i += 1 + (count / 200 * 2))
        {
            int lane = random.Next(T.Count);
            Complex expected = 0;
            for (int n = 0; n < size; n++)
            {
                expected += input[n, lane] * roots[n * (bins[i] + size) % size];
            }

            Assert.InRange((output[i, lane] - expected).Magnitude / Math.Sqrt(size), 0, 3e-6);
        }

        GC.KeepAlive(fft);
        GC.KeepAlive(packed);
    }
}
