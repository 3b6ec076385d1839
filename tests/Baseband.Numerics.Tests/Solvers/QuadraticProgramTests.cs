namespace Baseband.Numerics.Tests;

public class QuadraticProgramTests
{
    public enum Shape
    {
        Plain,
        IllConditioned,
        RankDeficient,
        Linear,
    }

    [Theory]
    [InlineData(Shape.Plain)]
    [InlineData(Shape.IllConditioned)]
    [InlineData(Shape.RankDeficient)]
    [InlineData(Shape.Linear)]
    public void Solutions_meet_the_KKT_conditions(Shape shape)
    {
        for (int seed = 0; seed < 100; seed++)
        {
            SeededRandom random = new(seed);
            int variables = 2 + random.Next(14), count = random.Next(40);
            QuadraticProgram program = new(variables, count);
            for (int i = 0; i < variables; i++)
            {
                program.Objective.Curvature[i] = shape switch
                {
                    Shape.IllConditioned => Math.Pow(10, 2 - (10.0 * i / variables)),
                    Shape.RankDeficient => i % 2,
                    Shape.Linear => 0,
                    _ => 1,
                };
                (program.Objective.Slope[i], program.Ball.Curvature[i]) = (random.NextGaussian(), 2);
            }

            // The origin is strictly feasible. A deficient program repeats its rows, and leaves a variable out of them.
            program.Ball.Constant = -1 - random.NextDouble();
            List<(double[] Row, double Limit)> rows = [];
            for (int c = 0; c < count; c++)
            {
                double[] row =
                    [.. Enumerable.Range(0, variables).Select(i => shape == Shape.RankDeficient && i == 0 ? 0 : random.NextGaussian())];
                rows.Add(shape == Shape.RankDeficient && c >= 3 ? rows[c % 3] : (row, 0.1 + random.NextDouble()));
                program.AddInequality(rows[c].Row, rows[c].Limit);
            }

            double[] x = [.. Enumerable.Range(0, variables).Select(_ => random.NextGaussian())];
            Assert.True(program.Solve(x, 1e-8), $"seed {seed}");
            AssertOptimal(program, rows, x);
        }
    }

    [Fact]
    public void The_nearest_point_of_a_half_disc_is_its_corner()
    {
        QuadraticProgram program = UnitDisc();
        (program.Objective.Slope[0], program.Objective.Slope[1]) = (-3, -1);
        program.AddInequality([0, 1], 0);
        double[] x = [0, 0];

        Assert.True(program.Solve(x, 1e-10));

        Assert.Equal(1, x[0], 1e-8);
        Assert.Equal(0, x[1], 1e-8);
    }

    [Fact]
    public void An_infeasible_program_is_reported()
    {
        QuadraticProgram program = UnitDisc();
        program.AddInequality([1, 0], -2);
        Assert.False(program.Solve(new double[2], 1e-8));
    }

    private static QuadraticProgram UnitDisc()
    {
        QuadraticProgram program = new(2, 1);
        Array.Fill(program.Objective.Curvature, 1);
        Array.Fill(program.Ball.Curvature, 2);
        program.Ball.Constant = -1;
        return program;
    }

    private static void AssertOptimal(QuadraticProgram program, List<(double[] Row, double Limit)> rows, double[] x)
    {
        double[] multipliers = program.Multipliers.ToArray();
        double[] values = [x.Sum(v => v * v) + program.Ball.Constant, .. rows.Select(c => c.Row.Zip(x, (a, b) => a * b).Sum() - c.Limit)];
        Assert.All(values, value => Assert.True(value < 1e-7));
        Assert.All(multipliers, multiplier => Assert.True(multiplier >= 0));
        Assert.All(values.Zip(multipliers), pair => Assert.Equal(0, pair.First * pair.Second, 1e-6));
        for (int i = 0; i < x.Length; i++)
        {
            double pull = (2 * x[i] * multipliers[0]) + rows.Index().Sum(c => c.Item.Row[i] * multipliers[c.Index + 1]);
            Assert.Equal(0, (program.Objective.Curvature[i] * x[i]) + program.Objective.Slope[i] + pull, 1e-7);
        }
    }
}
