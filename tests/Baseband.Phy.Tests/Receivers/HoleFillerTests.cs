using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Phy.Tests;

public sealed class HoleFillerTests
{
    [Theory]
    [InlineData(140, 100, 30, 0.01, 1.0)]
    [InlineData(168, 13, 3, 0.05, 1e-8)]
    [InlineData(400, 150, 20, 0.03, 1e5)]
    public void Holes_are_predicted_from_the_other_access_points_at_each_width(
        int elements, int accessPoints, int users, double loss, double unit)
    {
        foreach (HoleFiller filler in new HoleFiller[]
        {
            new HoleFiller<Lanes128>(elements, accessPoints), new HoleFiller<Lanes256>(elements, accessPoints),
            new HoleFiller<Lanes512>(elements, accessPoints),
        })
        {
            Assert.InRange(Error(filler, Draw(elements, accessPoints, users, noise: 1e-3), loss, unit), 0, 0.03);
        }
    }

    [Fact]
    public void Where_nothing_can_be_predicted_a_hole_is_little_worse_than_a_zero() =>
        Assert.InRange(Error(HoleFiller.Create(140, 100), Draw(140, 100, users: 1, noise: 1e3), loss: 0.02, unit: 1), 0.8, 1.6);

    private static Complex[,] Draw(int elements, int accessPoints, int users, double noise)
    {
        Random random = new(1);
        Complex Turn() => Complex.FromPolarCoordinates(1, 2 * Math.PI * random.NextDouble());
        Complex[][] channel = [.. Enumerable.Range(0, accessPoints).Select(_ => Enumerable.Range(0, users).Select(_ => Turn()).ToArray())];
        Complex[,] samples = new Complex[elements, accessPoints];
        for (int k = 0; k < elements; k++)
        {
            Complex[] sent = [.. Enumerable.Range(0, users).Select(_ => Turn())];
            for (int n = 0; n < accessPoints; n++)
            {
                samples[k, n] = sent.Zip(channel[n], Complex.Multiply).Aggregate(Math.Sqrt(noise * users) * Turn(), Complex.Add);
            }
        }

        return samples;
    }

    /// <summary>The holes' error over their energy. Access point 0 is silent throughout, and the others differ in level.</summary>
    private static double Error(HoleFiller filler, Complex[,] truth, double loss, double unit)
    {
        (BlockJob job, Random random) = (new(truth.GetLength(0), truth.GetLength(1)), new(2));
        (int K, int N)[] all = [.. Enumerable.Range(0, truth.Length).Select(at => Math.DivRem(at, job.AccessPoints))];
        job.AllowHoles();
        foreach ((int k, int n) in all)
        {
            job.Samples[k, n] = unit * (1 + n) * truth[k, n];
            job.MarkMissing(k, n == 0 || random.NextDouble() < loss ? 1 : 0, n);
        }

        Complex[] before = [.. all.Select(at => job.Samples[at.K, at.N])];
        long allocated = GC.GetAllocatedBytesForCurrentThread();
        filler.Fill(job);
        Assert.Equal(allocated, GC.GetAllocatedBytesForCurrentThread());
        (int K, int N)[] holes = [.. all.Where(at => at.N > 0 && job.Missing[at.K, at.N] != 0)];
        Assert.True(all.Except(holes).All(at => job.Samples[at.K, at.N] == before[(at.K * job.AccessPoints) + at.N]));
        return holes.Sum(at => Math.Pow(((job.Samples[at.K, at.N] / (unit * (1 + at.N))) - truth[at.K, at.N]).Magnitude, 2))
            / holes.Sum(at => Math.Pow(truth[at.K, at.N].Magnitude, 2));
    }
}
