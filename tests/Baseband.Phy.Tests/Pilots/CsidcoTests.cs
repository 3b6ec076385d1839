using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Phy.Tests;

public class CsidcoTests
{
    [Theory]
    [InlineData(0)]
    [InlineData(17)]
    [InlineData(59)]
    public void An_update_is_the_solution_of_the_theorems_whole_program(int user)
    {
        const int Users = 60, Length = 5;
        Packing packing = Packing.Gaussian(Users, Length, new(user));
        Complex[][] others = [.. packing.Values.Chunk(Length).Where((_, at) => at != user)];
        Complex[] before = packing[user].ToArray();
        double[] x = [.. before.Select(z => z.Real), .. before.Select(z => z.Imaginary), 0, 0];
        QuadraticProgram whole = new(x.Length, 4 * Users);
        whole.Ball.Constant = others.Max(other => Math.Pow(Packing.Inner(other, before).Magnitude, 2));
        for (int i = 0; i < x.Length; i++)
        {
            (whole.Objective.Curvature[i], whole.Ball.Curvature[i], whole.Ball.Slope[i]) = i < 2 * Length ? (0, 2, -2 * x[i]) : (2, 0, 0);
        }

        foreach ((Complex[] f, int sign) in others.SelectMany(other => new[] { (other, 1), (other, -1) }))
        {
            whole.AddInequality([.. f.Select(z => sign * z.Real), .. f.Select(z => sign * z.Imaginary), -1, 0], 0);
            whole.AddInequality([.. f.Select(z => -sign * z.Imaginary), .. f.Select(z => sign * z.Real), 0, -1], 0);
        }

        Assert.True(whole.Solve(x, 1e-9));
        new Csidco(packing).Update(user);

        Assert.Equal(1, Packing.Inner(Packing.From(1, Length, (_, e) => new(x[e], x[Length + e])).Values, packing[user]).Real, 1e-5);
        Assert.InRange(Packing.Inner(before, packing[user]).Magnitude, 0, 0.999);
    }

    [Fact]
    public void Tightening_gives_unit_vectors_and_equal_bounds_even_from_a_frame_without_full_rank()
    {
        SeededRandom random = new(1);
        Packing flat = Packing.From(9, 4, (_, element) => element < 3 ? random.NextComplexGaussian() : 0), tight = Tightening.Tighten(flat);
        (double lower, double upper) = Tightening.FrameBounds(tight);

        Assert.Equal(0, Tightening.FrameBounds(flat).Lower);
        Assert.All([lower, upper], bound => Assert.Equal(9 / 4.0, bound, 1e-4));
        Assert.All(tight.Values.Chunk(4), vector => Assert.Equal(1, Packing.Inner(vector, vector).Real, 1e-12));
    }

    [Fact]
    public void Tightening_escapes_from_orthogonal_groups_of_the_wrong_sizes()
    {
        (double lower, double upper) =
            Tightening.FrameBounds(Tightening.Tighten(Packing.From(3, 2, (user, element) => user % 2 == element ? 1 : 0)));
        Assert.Equal(1, upper / lower, 1e-3);
    }
}
