using Baseband.Numerics;
using Baseband.Simulation;

namespace Baseband.Pipeline.Tests;

/// <summary>What the prefixes alone cannot tell: whole subcarriers, a fraction of a hertz, and whole symbols.</summary>
public sealed class SearchTests
{
    [Theory]
    [InlineData(true, 12, 114_000)]
    [InlineData(true, 128, -52_300)]
    [InlineData(false, 12, 7_500)]
    [InlineData(false, 12, -400_000)]
    public void An_offset_of_whole_subcarriers_is_found(bool findsStart, int subcarriers, double hertz) => Capture
        .Of(Capture.Small with { Subcarriers = subcarriers }, frames: subcarriers > 12 ? 3 : 12).Turned(hertz)
        .Run(new() { FindStart = findsStart, FindFrequencyOffset = true })
        .Delivers(0.01);

    [Theory]
    [InlineData(0)]
    [InlineData(20_417)]
    public void Long_blocks_lose_nothing_to_the_search_for_the_offset(double hertz) => Capture
        .Of(Capture.Small with { Symbols = 2800, BlockSubcarriers = 1, Subcarriers = 2, AccessPoints = 6, SnrDb = 20 }, frames: 2)
        .Turned(hertz).Run(new() { FindFrequencyOffset = true })
        .Delivers();

    [Theory]
    [InlineData(15000, 12, 14, 960)]
    [InlineData(60000, 2, 28, 3840)]
    public void Each_access_points_own_delay_is_found_however_the_samples_come(int spacing, int width, int symbols, int spread)
    {
        Scenario scenario =
            Capture.Small with { SpacingHz = spacing, BlockSubcarriers = width, Symbols = symbols, FrequencyOffsetHz = 5000 };
        Capture capture = Capture.Of(scenario with { StartSample = 20.4, StartSpreadSamples = spread }, frames: 420 / symbols, "ci16_le");
        SeededRandom random = new(1);

        Reception stored = capture.Run(Capture.Auto).Delivers(0.01);

        Assert.Contains("put in step", stored.Notes, StringComparison.Ordinal);
        Assert.Equal(stored.Packets, capture.Run(Capture.Auto, () => 1 + random.Next(50_000)).Packets);
    }
}
