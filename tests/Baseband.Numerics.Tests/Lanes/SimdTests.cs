namespace Baseband.Numerics.Tests;

public sealed class SimdTests
{
    [Fact]
    public void The_width_that_is_reported_is_the_one_that_runs() => Assert.Equal(Simd.Bits, Simd.Create<WidthProbe, int>(default));

    [Theory]
    [InlineData(0, 0)]
    [InlineData(1, 16)]
    [InlineData(16, 16)]
    [InlineData(100, 112)]
    public void Counts_are_padded_to_whole_registers(int count, int padded) => Assert.Equal(padded, Simd.Pad(count));

    [Theory]
    [InlineData(float.NegativeInfinity, 0)]
    [InlineData(-31, 0)]
    [InlineData(0, 0.5)]
    [InlineData(2, 0.8807971)]
    [InlineData(float.PositiveInfinity, 1)]
    public void Sigmoid_ends_at_exactly_zero_and_one(float logOdds, double probability) =>
        Assert.Equal(probability, LaneMath.Sigmoid(logOdds), 1e-6 * probability);

    private readonly struct WidthProbe : ILanesFactory<int>
    {
        public int Create<T>()
            where T : unmanaged, ILanes<T> => 32 * T.Count;
    }
}
