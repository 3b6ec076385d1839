using Baseband.Numerics;

namespace Baseband.Phy.Tests;

public sealed class DriftFilterTests
{
    [Theory]
    [InlineData(0, 0, 1)]
    [InlineData(0.5, 0, 1)]
    [InlineData(0, 60, 1)]
    [InlineData(0, 0, 20)]
    public void It_settles_on_a_ramp_a_step_and_scatter_beyond_what_is_claimed(double slope, double step, double scatter)
    {
        (DriftFilter filter, SeededRandom random) = (new(valueSpread: 100, slopeSpread: 1, wander: 1e-6), new(1));
        double Truth(int time) => 30 + (slope * time) + (time >= 100 ? step : 0);
        filter.Restart(0, 0, 0);

        for (int time = 0; time < 200; time++)
        {
            filter.Update(time, Truth(time) + (scatter * random.NextGaussian()), variance: 1);
        }

        Assert.Equal(Truth(200), filter.At(200, 0).Value, 0.5 * scatter);
        Assert.Equal(slope, filter.At(200, 0).Slope, 0.02 * scatter);
    }
}
