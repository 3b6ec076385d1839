using Baseband.Numerics;

namespace Baseband.Phy.Tests;

public class ConstructionTests
{
    [Fact]
    public void Every_family_has_the_coherence_that_it_claims()
    {
        Construction[] families = [.. Construction.Covering(2, 32), .. Construction.Covering(37, 9), .. Construction.Covering(23, 12)];
        Assert.True(families.Length > 80);
        foreach (Construction family in families.Where(family => family.Count > family.Length))
        {
            Assert.Equal(family.Coherence, Overlaps.Coherence(family.Take(family.Count, family.Length, new(1))), 1e-6);
        }
    }

    [Theory]
    [InlineData(2, 2)]
    [InlineData(13, 2)]
    [InlineData(27, 2)]
    [InlineData(64, 2)]
    [InlineData(4, 3)]
    public void Singers_set_has_each_difference_equally_often(int q, int dimension)
    {
        int[] set = DifferenceSets.Singer(q, dimension);
        int modulus = (int)DifferenceSets.Points(q, dimension);
        int[] counts =
            [.. (from a in set from b in set where a != b select (a - b + modulus) % modulus).CountBy(d => d).Select(d => d.Value)];
        Assert.Equal(Enumerable.Repeat((int)DifferenceSets.Points(q, dimension - 2), modulus - 1), counts);
    }

    [Theory]
    [InlineData(2)]
    [InlineData(7)]
    [InlineData(18)]
    public void A_SIC_meets_the_Welch_bound(int length)
    {
        Construction sic =
            Enumerable.Range(0, 2000).Select(seed => SicSearch.Attempt(length, new(seed), default).Sic).First(sic => sic is not null)!;
        Assert.Equal(CoherenceBounds.Welch(length * length, length), Overlaps.Coherence(sic.Take(sic.Count, length, new(1))), 2e-5);
    }

    [Theory]
    [InlineData(40, 4, 0.57735027)]
    [InlineData(45, 5, 0.5)]
    [InlineData(37, 6, 0.40824829)]
    [InlineData(28, 7, 0.33333333)]
    [InlineData(7, 7, 0)]
    public void The_tightest_bound_is_that_of_the_optimal_packings(int users, int length, double optimum) =>
        Assert.Equal(optimum, CoherenceBounds.Tightest(users, length), 1e-8);

    [Fact]
    public void A_disguise_keeps_coherence_and_constant_power_and_parts_shifted_pilots()
    {
        SeededRandom random = new(3);
        Packing plain = DirectDesigns.TruncatedDft(14, 14, random), disguised = Disguise.Apply(plain, 1e7, random);
        Packing harmonics = Construction.Harmonic(14, 14, 0, () => [.. Enumerable.Range(0, 14)]).Take(14, 14, random);

        Assert.Equal(1, new Overlaps(14, 14).Shifted(harmonics), 1e-6);
        Assert.InRange(new Overlaps(14, 14).Shifted(disguised), 0, 0.7);
        Assert.InRange(Overlaps.Coherence(disguised), 0, 1e-12);
        Assert.True(disguised.HasConstantPower);
    }
}
