using System.Numerics;

namespace Baseband.Numerics.Tests;

public sealed class SeededRandomTests
{
    private const int Draws = 100_000;

    [Fact]
    public void The_sequences_never_change()
    {
        Assert.Equal([0x704560CED7CC0501, 0x4EEF90036C89C53A, 0xDCE05AF2BA1364D7], First(new(1), 3));
        Assert.Equal([0x49866C4AFE18581F, 0xF7EA9DF3522EC45D, 0xA8CCBB8FE957CCB5], First(new(1, 2, 3), 3));
    }

    [Fact]
    public void Neighbouring_seeds_and_streams_share_no_value()
    {
        SeededRandom[] generators = [new(0), new(1), new(0, 0), new(0, 1), new(1, 0), new(0, 0, 0), new(0, 0, 1), new(0, 1, 0)];
        Assert.Equal(100 * generators.Length, generators.SelectMany(generator => First(generator, 100)).Distinct().Count());
    }

    [Fact]
    public void Reseeding_forgets_the_spare_normal()
    {
        SeededRandom used = new(9);
        used.NextGaussian();
        used.Reseed(4, 2);
        Assert.Equal(new SeededRandom(4, 2).NextGaussian(), used.NextGaussian());
    }

    [Fact]
    public void Draws_have_their_stated_moments()
    {
        SeededRandom random = new(5);
        double[] uniform = Many(random.NextDouble), normal = Many(random.NextGaussian);
        Complex[] circular = Many(random.NextComplexGaussian);
        Assert.Equal((true, true), (uniform.Min() >= 0, uniform.Max() < 1));
        Assert.Equal(0.5, uniform.Average(), 0.005);
        Assert.Equal(0, normal.Average(), 0.015);
        Assert.Equal(1, normal.Average(x => x * x), 0.02);
        Assert.Equal(3, normal.Average(x => x * x * x * x), 0.15);
        Assert.Equal(1, circular.Average(z => z.Magnitude * z.Magnitude), 0.015);
        Assert.Equal(0, circular.Aggregate(Complex.Zero, (sum, z) => sum + (z * z)).Magnitude / Draws, 0.02);
    }

    [Fact]
    public void Integers_bytes_and_shuffles_are_uniform()
    {
        SeededRandom random = new(6);
        byte[] bytes = new byte[Draws];
        random.NextBytes(bytes);
        AssertUniform(Many(() => random.Next(7)), 7);
        AssertUniform(bytes, 256);
        AssertUniform(
            Many(() =>
            {
                char[] letters = ['a', 'b', 'c'];
                random.Shuffle<char>(letters);
                return new string(letters);
            }),
            6);
    }

    private static ulong[] First(SeededRandom random, int count) => [.. Enumerable.Range(0, count).Select(_ => random.NextUInt64())];

    private static T[] Many<T>(Func<T> draw) => [.. Enumerable.Range(0, Draws).Select(_ => draw())];

    private static void AssertUniform<T>(T[] values, int outcomes)
        where T : notnull
    {
        int[] counts = [.. values.CountBy(value => value).Select(pair => pair.Value)];
        Assert.Equal(outcomes, counts.Length);
        Assert.All(counts, count => Assert.Equal((double)Draws / outcomes, count, 5 * Math.Sqrt((double)Draws / outcomes)));
    }
}
