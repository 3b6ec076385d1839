using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Simulation.Tests;

public sealed class ChannelKernelsTests
{
    public static TheoryData<int> Widths => [128, 256, 512];

    [Theory]
    [MemberData(nameof(Widths))]
    public void Gaussian_values_are_Box_and_Mullers_of_the_same_bits(int bits)
    {
        const int Count = 4096;
        float[] re = new float[Count], im = new float[Count];
        Kernels(bits).Gaussian(new SeededRandom(5), [.. Enumerable.Repeat(3f, Count)], re, im);
        var random = new SeededRandom(5);
        int[] words =
            [.. Enumerable.Range(0, Count).Select(_ => random.NextUInt64()).SelectMany(pair => new[] { (int)pair, (int)(pair >> 32) })];
        for (int i = 0; i < Count; i++)
        {
            double power = -9 * Math.Log((Math.Abs((double)words[i]) + 0.5) / (1L << 31));
            var found = new Complex(re[i], im[i]);
            Assert.Equal(power, found.Norm(), 1e-3);
            Assert.Equal(
                0, (found - Complex.FromPolarCoordinates(found.Magnitude, Math.PI * words[Count + i] / (1L << 31))).Magnitude, 1e-4);
        }
    }

    [Theory]
    [MemberData(nameof(Widths))]
    public void Attenuation_and_turns_match_double_precision(int bits)
    {
        float[] metres = [.. Enumerable.Range(0, 48).Select(i => 1 + (i * 29.7f))], gains = [.. metres.Select(_ => 18f)];
        float[] re = [.. metres.Select(_ => 2f)], im = [.. metres.Select(_ => -1f)];
        Kernels(bits).Attenuate(gains, metres, 3.67f, most: 1e7f);
        Kernels(bits).Turn(re, im, metres, -0.003f);
        for (int i = 0; i < metres.Length; i++)
        {
            Assert.Equal(1, gains[i] / Math.Min(Math.Exp(18) / Math.Pow(metres[i], 3.67), 1e7), 1e-4);
            Complex turned = new Complex(2, -1) * Complex.FromPolarCoordinates(1, -0.006 * Math.PI * metres[i]);
            Assert.Equal(0, (turned - new Complex(re[i], im[i])).Magnitude, 2e-5);
        }
    }

    [Theory]
    [MemberData(nameof(Widths))]
    public void Products_of_spaced_rows_match_double_precision(int bits)
    {
        foreach ((int count, int inner, int columns) in new[] { (1, 1, 1), (6, 3, 17), (7, 0, 5), (9, 11, 33) })
        {
            ComplexMatrix left = Filled(2 * count, inner, 1), right = Filled(inner + 2, columns, 2), sum = Filled(3 * count, columns, 3);
            ComplexMatrix expected = Filled(3 * count, columns, 3);
            Kernels(bits).AddProduct(new(sum, 2, 3), new(left, 1, 2), new(right, 2), count, inner);
            for (int i = 0; i < count * columns; i++)
            {
                (int row, int column) = Math.DivRem(i, columns);
                expected[2 + (3 * row), column] += Enumerable.Range(0, inner).Select(j => left[1 + (2 * row), j] * right[2 + j, column])
                    .Sum();
            }

            Assert.All(expected.Entries().Zip(sum.Entries()), pair => Assert.Equal(0, (pair.First - pair.Second).Magnitude, 1e-5));
            Assert.Throws<ArgumentOutOfRangeException>(() => Kernels(bits).AddProduct(new(sum, 3, 3), new(left), new(right), count, inner));
        }
    }

    private static ChannelKernels Kernels(int bits) =>
        bits == 512 ? new ChannelKernels<Lanes512>() : bits == 256 ? new ChannelKernels<Lanes256>() : new ChannelKernels<Lanes128>();

    private static ComplexMatrix Filled(int rows, int columns, int seed)
    {
        var random = new SeededRandom(seed);
        var matrix = new ComplexMatrix(rows, columns);
        for (int i = 0; i < rows * columns; i++)
        {
            matrix[i / columns, i % columns] = random.NextComplexGaussian();
        }

        return matrix;
    }
}
