namespace Baseband.Numerics;

/// <summary>A smooth function to minimise.</summary>
internal interface IObjective
{
    /// <summary>Returns the value at a point, and writes the gradient there.</summary>
    double Evaluate(ReadOnlySpan<float> point, Span<float> gradient);
}

/// <summary>Limited-memory BFGS with a backtracking line search, in single precision.</summary>
internal sealed class Lbfgs(int variables)
{
    private const int Memory = 8, MostBacktracks = 8, Window = 8;
    private const double SufficientDecrease = 1e-4;

    private readonly RealMatrix moves = new(Memory, variables), changes = new(Memory, variables), work = new(4, variables);
    private readonly float[] curvatures = new float[Memory], shares = new float[Memory];

    /// <summary>Moves the point downhill.</summary>
    /// <param name="objective">The function.</param>
    /// <param name="point">The start, and then the result.</param>
    /// <param name="mostEvaluations">About the most evaluations to spend.</param>
    /// <param name="firstStep">The length of the first step, before any curvature is known.</param>
    /// <param name="tolerance">It stops once several steps together gain less than this.</param>
    /// <param name="stop">Ends the descent early, and leaves the best point so far.</param>
    /// <returns>The value at the result.</returns>
    public double Minimise(
        IObjective objective, Span<float> point, int mostEvaluations, double firstStep, double tolerance, CancellationToken stop)
    {
        Span<float> gradient = work.Row(0), direction = work.Row(1), trial = work.Row(2), trialGradient = work.Row(3);
        double value = objective.Evaluate(point, gradient), earlier = value;
        float scale = (float)(firstStep / Math.Sqrt(SpanMath.Dot<float>(gradient, gradient)));
        for (int steps = 1, stored = 0, evaluations = 1; evaluations < mostEvaluations && !stop.IsCancellationRequested; steps++)
        {
            FindDirection(gradient, stored, scale, direction);
            double slope = -SpanMath.Dot<float>(gradient, direction), length = 1, trialValue;
            for (int backtracks = 0; ; backtracks++)
            {
                // Rounding has the last word here. A zero gradient gives NaN, and ends here too.
                if (backtracks == MostBacktracks || !(slope < 0))
                {
                    return value;
                }

                SpanMath.AddScaled<float>(point, (float)-length, direction, trial);
                trialValue = objective.Evaluate(trial, trialGradient);
                evaluations++;
                if (trialValue <= value + (SufficientDecrease * length * slope))
                {
                    break;
                }

                double parabola = -slope * length / (2 * (trialValue - value - (slope * length)));
                length *= parabola > 0.1 ? Math.Min(parabola, 0.5) : 0.1;
            }

            SpanMath.AddScaled<float>(trialGradient, -1, gradient, gradient);
            SpanMath.Scale(direction, (float)-length);
            float curvature = SpanMath.Dot<float>(direction, gradient), change = SpanMath.Dot<float>(gradient, gradient);
            if (curvature > 1e-30f && change > 1e-30f)
            {
                direction.CopyTo(moves.Row(stored % Memory));
                gradient.CopyTo(changes.Row(stored % Memory));
                (curvatures[stored++ % Memory], scale) = (curvature, curvature / change);
            }
            else
            {
                // The function is concave along this step, so longer ones are safe.
                (stored, scale) = (0, 2 * scale);
            }

            trial.CopyTo(point);
            trialGradient.CopyTo(gradient);
            value = trialValue;
            if (steps % Window == 0)
            {
                if (earlier - value < tolerance)
                {
                    break;
                }

                earlier = value;
            }
        }

        return value;
    }

    /// <summary>The two-loop recursion: the estimated inverse Hessian times the gradient.</summary>
    private void FindDirection(ReadOnlySpan<float> gradient, int stored, float scale, Span<float> direction)
    {
        int oldest = Math.Max(0, stored - Memory);
        gradient.CopyTo(direction);
        for (int pair = stored - 1; pair >= oldest; pair--)
        {
            int at = pair % Memory;
            shares[at] = SpanMath.Dot<float>(moves.Row(at), direction) / curvatures[at];
            SpanMath.AddScaled<float>(direction, -shares[at], changes.Row(at), direction);
        }

        SpanMath.Scale(direction, scale);
        for (int pair = oldest; pair < stored; pair++)
        {
            int at = pair % Memory;
            float share = shares[at] - (SpanMath.Dot<float>(changes.Row(at), direction) / curvatures[at]);
            SpanMath.AddScaled<float>(direction, share, moves.Row(at), direction);
        }
    }
}
