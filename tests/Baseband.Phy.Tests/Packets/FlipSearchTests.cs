using Baseband.Numerics;

namespace Baseband.Phy.Tests;

public sealed class FlipSearchTests
{
    [Fact]
    public void It_finds_the_cheapest_pattern_as_an_exhaustive_search_does()
    {
        const int Bits = 10;
        SeededRandom random = new(5);
        FlipSearch search = new();
        for (int trial = 0; trial < 200; trial++)
        {
            float[] costs = [.. Enumerable.Range(0, Bits).Select(_ => (float)(3 * random.NextDouble()))];
            uint[] syndromes = [.. costs.Select(_ => (uint)random.Next(63) + 1)];
            uint wanted = (uint)random.Next(63) + 1;
            float cheapest = Enumerable.Range(1, (1 << Bits) - 1)
                .Select(pattern => Enumerable.Range(0, Bits).Where(bit => ((pattern >> bit) & 1) != 0))
                .Where(bits => bits.Aggregate(0u, (sum, bit) => sum ^ syndromes[bit]) == wanted)
                .Select(bits => bits.Sum(bit => costs[bit]))
                .Where(cost => cost < 4).DefaultIfEmpty(0).Min();

            search.Clear();
            for (int bit = 0; bit < Bits; bit++)
            {
                search.Offer(bit, costs[bit], syndromes[bit]);
            }

            ulong found = search.Find(wanted, 4, int.MaxValue);
            Assert.Equal(
                cheapest, Enumerable.Range(0, Bits).Where(bit => ((found >> bit) & 1) != 0).Sum(bit => costs[search.Place(bit)]), 1e-4);
        }
    }

    [Fact]
    public void It_tries_no_more_patterns_than_it_is_allowed()
    {
        FlipSearch search = new();
        for (int bit = 0; bit < 100; bit++)
        {
            search.Offer(bit, 0.01f, 2);
        }

        Assert.Equal(0ul, search.Find(1, 100, 57));
        Assert.Equal(57, search.Tried);
    }
}
