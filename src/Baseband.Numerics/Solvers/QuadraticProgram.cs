namespace Baseband.Numerics;

/// <summary>A separable convex quadratic: the sum of ½·Curvature[i]·x[i]² + Slope[i]·x[i], plus a constant.</summary>
internal sealed class DiagonalQuadratic(int variables)
{
    public double[] Curvature { get; } = new double[variables];

    public double[] Slope { get; } = new double[variables];

    public double Constant { get; set; }

    public double Derivative(int variable, double x) => (Curvature[variable] * x) + Slope[variable];

    public double At(ReadOnlySpan<double> x)
    {
        double sum = Constant;
        for (int i = 0; i < x.Length; i++)
        {
            sum += ((0.5 * Curvature[i] * x[i]) + Slope[i]) * x[i];
        }

        return sum;
    }
}

/// <summary>
/// Minimises a convex quadratic subject to linear inequalities and one quadratic inequality, by a primal-dual interior-point method
/// with Mehrotra's predictor and corrector.
/// </summary>
/// <remarks>Constraint 0 is <see cref="Ball"/>, and the linear ones follow. Nothing is allocated after construction.</remarks>
internal sealed class QuadraticProgram(int variables, int mostInequalities)
{
    private const int MostIterations = 80;
    private const double StepToBoundary = 0.99;

    private readonly int capacity = mostInequalities + 1;

    // The constraints' Jacobian as [variable, constraint], so that its products run over the long side.
    private readonly double[] jacobian = new double[variables * (mostInequalities + 1)];
    private readonly double[] normal = new double[variables * variables];
    private readonly double[] dualResidual = new double[variables], step = new double[variables];
    private readonly double[] limits = new double[mostInequalities + 1], primalResidual = new double[mostInequalities + 1];
    private readonly double[] slack = new double[mostInequalities + 1], slackStep = new double[mostInequalities + 1];
    private readonly double[] dual = new double[mostInequalities + 1], dualStep = new double[mostInequalities + 1];
    private readonly double[] target = new double[mostInequalities + 1], scratch = new double[mostInequalities + 1];
    private int count = 1;

    public DiagonalQuadratic Objective { get; } = new(variables);

    /// <summary>The quadratic that must not be positive.</summary>
    public DiagonalQuadratic Ball { get; } = new(variables);

    /// <summary>Each constraint's Lagrange multiplier at the last solution.</summary>
    public ReadOnlySpan<double> Multipliers => dual.AsSpan(0, count);

    public void ClearInequalities() => count = 1;

    /// <summary>Demands that row·x ≤ limit.</summary>
    public void AddInequality(ReadOnlySpan<double> row, double limit)
    {
        limits[count] = limit;
        for (int i = 0; i < variables; i++)
        {
            jacobian[(i * capacity) + count] = row[i];
        }

        count++;
    }

    /// <summary>Moves x, which need not be feasible, to the minimum.</summary>
    /// <returns>Whether the KKT residuals and the duality gap fell below the tolerance. They never do if nothing is feasible.</returns>
    public bool Solve(Span<double> x, double tolerance)
    {
        slack.AsSpan(0, count).Clear();
        Linearise(x);
        for (int c = 0; c < count; c++)
        {
            slack[c] = Math.Max(-primalResidual[c], 0.1);
            dual[c] = 0.1 / (count * slack[c]);
        }

        for (int iteration = 0; iteration < MostIterations; iteration++)
        {
            // The ball's multiplier may be all that curves the Lagrangian. If it fell behind the others, the steps would fly off.
            dual[0] = Math.Max(dual[0], 0.1 * SpanMath.Dot(slack.AsSpan(0, count), Multipliers) / (count * slack[0]));
            double residual = Linearise(x), gap = SpanMath.Dot(slack.AsSpan(0, count), Multipliers);
            if (!double.IsFinite(residual + gap) || Math.Max(residual, gap) < tolerance)
            {
                return double.IsFinite(residual + gap);
            }

            FactorNormalMatrix();
            target.AsSpan(0, count).Clear();
            double reach = FindStep(), predictedGap = 0;
            for (int c = 0; c < count; c++)
            {
                predictedGap += (slack[c] + (reach * slackStep[c])) * (dual[c] + (reach * dualStep[c]));
            }

            // The gap may not close far ahead of the residuals, or the iterates jam against the ball's curved side.
            double centre = Math.Max(Math.Pow(predictedGap / gap, 3) * gap, 0.1 * Math.Min(gap, residual)) / count;
            for (int c = 0; c < count; c++)
            {
                target[c] = centre - (reach * slackStep[c] * dualStep[c]);
            }

            reach = Math.Min(StepToBoundary * FindStep(), TrustedReach(gap / count));
            SpanMath.AddScaled<double>(x, reach, step, x);
            SpanMath.AddScaled<double>(slack.AsSpan(0, count), reach, slackStep.AsSpan(0, count), slack.AsSpan(0, count));
            SpanMath.AddScaled(Multipliers, reach, dualStep.AsSpan(0, count), dual.AsSpan(0, count));
        }

        return false;
    }

    private Span<double> Column(int variable) => jacobian.AsSpan(variable * capacity, count);

    /// <summary>Updates the ball's gradient and both residuals, and returns the largest residual.</summary>
    private double Linearise(ReadOnlySpan<double> x)
    {
        Span<double> primal = primalResidual.AsSpan(0, count);
        SpanMath.AddScaled<double>(slack.AsSpan(0, count), -1, limits.AsSpan(0, count), primal);
        double largest = 0;
        for (int i = 0; i < variables; i++)
        {
            Column(i)[0] = Ball.Derivative(i, x[i]);
            SpanMath.AddScaled<double>(primal, x[i], Column(i), primal);
            dualResidual[i] = Objective.Derivative(i, x[i]) + SpanMath.Dot(Column(i), Multipliers);
            largest = Math.Max(largest, Math.Abs(dualResidual[i]));
        }

        primal[0] = Ball.At(x) + slack[0];
        foreach (double value in primal)
        {
            largest = Math.Max(largest, Math.Abs(value));
        }

        return largest;
    }

    /// <summary>How much of the step may be taken before the ball's curvature, which Newton's step ignores, outweighs its slack.</summary>
    private double TrustedReach(double meanGap)
    {
        double bend = 0;
        for (int i = 0; i < variables; i++)
        {
            bend += 0.5 * Ball.Curvature[i] * step[i] * step[i];
        }

        return Math.Sqrt((slack[0] + Math.Abs(primalResidual[0]) + (meanGap / dual[0])) / bend);
    }

    /// <summary>Factors the Lagrangian's Hessian plus Jᵀ·diag(dual / slack)·J.</summary>
    private void FactorNormalMatrix()
    {
        Span<double> weights = target.AsSpan(0, count), weighted = scratch.AsSpan(0, count);
        for (int c = 0; c < count; c++)
        {
            weights[c] = dual[c] / slack[c];
        }

        for (int i = 0; i < variables; i++)
        {
            Span<double> column = Column(i);
            for (int c = 0; c < column.Length; c++)
            {
                weighted[c] = column[c] * weights[c];
            }

            for (int j = 0; j <= i; j++)
            {
                normal[(i * variables) + j] = SpanMath.Dot<double>(weighted, Column(j));
            }

            normal[(i * variables) + i] += Objective.Curvature[i] + (dual[0] * Ball.Curvature[i]);
        }

        Cholesky.Factor(normal, variables);
    }

    /// <summary>Newton's step towards slack·dual = target. Returns how much of it, up to 1, keeps both positive.</summary>
    private double FindStep()
    {
        Span<double> pull = scratch.AsSpan(0, count), slackChange = slackStep.AsSpan(0, count);
        for (int c = 0; c < count; c++)
        {
            pull[c] = ((target[c] + (dual[c] * primalResidual[c])) / slack[c]) - dual[c];
            slackChange[c] = -primalResidual[c];
        }

        for (int i = 0; i < variables; i++)
        {
            step[i] = -dualResidual[i] - SpanMath.Dot<double>(Column(i), pull);
        }

        Cholesky.Solve(normal, step);
        for (int i = 0; i < variables; i++)
        {
            SpanMath.AddScaled<double>(slackChange, -step[i], Column(i), slackChange);
        }

        double reach = 1;
        for (int c = 0; c < count; c++)
        {
            dualStep[c] = ((target[c] - (dual[c] * slackChange[c])) / slack[c]) - dual[c];
            reach = slack[c] + (reach * slackChange[c]) < 0 ? -slack[c] / slackChange[c] : reach;
            reach = dual[c] + (reach * dualStep[c]) < 0 ? -dual[c] / dualStep[c] : reach;
        }

        return reach;
    }
}
