namespace Baseband.Numerics.Tests;

public class LbfgsTests
{
    [Fact]
    public void It_follows_Rosenbrocks_valley_to_the_minimum()
    {
        float[] point = [-1.2f, 1];
        double value = new Lbfgs(2).Minimise(new Rosenbrock(), point, 300, 0.1, 1e-14, default);
        Assert.InRange(value, 0, 1e-8);
        Assert.All(point, x => Assert.Equal(1, x, 1e-3));
    }

    [Fact]
    public void A_start_at_the_minimum_stays_there()
    {
        float[] point = [1, 1];
        Assert.Equal(0, new Lbfgs(2).Minimise(new Rosenbrock(), point, 300, 0.1, 0, default));
        Assert.Equal([1, 1], point);
    }

    private sealed class Rosenbrock : IObjective
    {
        public double Evaluate(ReadOnlySpan<float> point, Span<float> gradient)
        {
            double along = 1 - point[0], across = point[1] - ((double)point[0] * point[0]);
            (gradient[0], gradient[1]) = ((float)((-2 * along) - (400 * point[0] * across)), (float)(200 * across));
            return (along * along) + (100 * across * across);
        }
    }
}
