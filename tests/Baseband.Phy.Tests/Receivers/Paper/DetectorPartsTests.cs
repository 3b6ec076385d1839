using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Phy.Tests;

public sealed class DetectorPartsTests
{
    [Theory]
    [InlineData(0.1, 2)]
    [InlineData(-0.7, 30)]
    [InlineData(1.2, 100)]
    public void Qam16_moments_are_exact(double received, double precision)
    {
        double[] levels = [.. new[] { 1, 3, -1, -3 }.Select(level => level / Math.Sqrt(10))];
        double[] odds = [.. levels.Select(level => Math.Exp(-precision * (received - level) * (received - level)))];
        float mean = SoftAxis.Mean(Modulation.Qam16, (float)(received * precision), (float)precision, out double power);
        Assert.Equal(levels.Zip(odds, (level, weight) => level * level * weight).Sum() / odds.Sum(), power, 1e-5);
        Assert.Equal(levels.Zip(odds, (level, weight) => level * weight).Sum() / odds.Sum(), mean, 1e-5);
    }

    [Theory]
    [InlineData(3, 7, false)]
    [InlineData(7, 3, false)]
    [InlineData(4, 5, true)]
    public void The_pseudo_inverse_meets_penroses_conditions(int users, int points, bool twins)
    {
        SeededRandom random = new(1);
        ComplexMatrix channel = new(users, points);
        Complex[][] h = PlainReceivers.Table(points, users, (n, m) =>
            channel[m, n] = twins && m == 2 ? channel[0, n] : random.NextComplexGaussian());
        PseudoInverse inverse = new(users, points);
        inverse.Invert(channel, [.. Enumerable.Range(0, users)]);
        Complex[][] w = PlainReceivers.Table(users, points, (m, n) => inverse.Row(m)[n]);
        AssertEqual(h, Product(Product(h, w), h));
        AssertEqual(w, Product(Product(w, h), w));
        foreach (Complex[][] square in new[] { Product(h, w), Product(w, h) })
        {
            AssertEqual(square, PlainReceivers.Table(square.Length, square.Length, (i, j) => Complex.Conjugate(square[j][i])));
        }
    }

    [Fact]
    public void A_hopeless_user_is_dropped_once_it_has_faded_and_comes_back_with_its_odds()
    {
        Roster roster = new(4, new());
        roster.Start([50, -50, 50, 0]);
        Assert.Equal([0, 2, 3], roster.Awake.ToArray());
        int iterations = 0;
        do
        {
            roster.Review([-50, -50, 50, 0]);
            iterations++;
        }
        while (!roster.TryDrop(0));
        Assert.Equal(7, iterations);

        roster.Review([-50, -5, 50, 0]);
        roster.Admit();
        Assert.Equal([3, 2, 1], roster.Awake.ToArray());
    }

    private static Complex[][] Product(Complex[][] a, Complex[][] b) =>
        PlainReceivers.Table(a.Length, b[0].Length, (i, j) => b.Select((row, k) => a[i][k] * row[j]).Aggregate(Complex.Add));

    private static void AssertEqual(Complex[][] expected, Complex[][] actual) => Assert.All(
        expected.SelectMany(row => row).Zip(actual.SelectMany(row => row)), pair =>
            Assert.InRange((pair.First - pair.Second).Magnitude, 0, 1e-4));
}
