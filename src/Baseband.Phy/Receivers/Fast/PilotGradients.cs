using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>
/// Solves for long pilots by conjugate gradients, whose cost grows with their length and not with its square. Each access point has its
/// own system Σ u = y in its lane, where Σ is the covariance of what it hears, and a link's estimate is then its prior times aᴴ u.
/// </summary>
internal sealed unsafe class PilotGradients<T>(BlockLayout layout) : IPilotSolver
    where T : unmanaged, ILanes<T>
{
    private const int MostSteps = 48;

    // As [element, access point].
    private readonly ComplexMatrix solution = new(layout.PilotLength, layout.AccessPoints);
    private readonly ComplexMatrix residual = new(layout.PilotLength, layout.AccessPoints);
    private readonly ComplexMatrix direction = new(layout.PilotLength, layout.AccessPoints);
    private readonly ComplexMatrix image = new(layout.PilotLength, layout.AccessPoints);
    private readonly RealMatrix slack = new(1, layout.AccessPoints);
    private readonly float[] energy = new float[layout.Users];

    public void Estimate(PilotCandidates candidates, ComplexView heard, float* noise, bool isOpening)
    {
        (int length, int accessPoints, int count) = (layout.PilotLength, layout.AccessPoints, candidates.Count);
        solution.Clear();
        for (int element = 0; element < length; element++)
        {
            RowMath<T>.Copy(heard.From(element), residual.From(element), accessPoints);
            RowMath<T>.Copy(heard.From(element), direction.From(element), accessPoints);
        }

        for (int at = 0; at < accessPoints; at += T.Count)
        {
            for (int step = 0; step < MostSteps && Step(candidates, at, T.Load(noise + at)); step++)
            {
            }
        }

        for (int i = 0; i < count; i++)
        {
            energy[i] = layout.PilotEnergy[candidates.Users[i]];
        }

        ComplexProduct<T>.MultiplyConjugate(
            candidates.Pilots.From(0, layout.Lead), solution, candidates.Belief, count, length, accessPoints);
        Leverage<T>.Solve(candidates.Prior, energy.AsSpan(0, count), noise, length, accessPoints, slack.At(0), candidates.Precision, 1e-5f);
        for (int i = 0; i < count; i++)
        {
            ComplexView row = candidates.Belief.From(i);
            float* precision = candidates.Precision.At(i), prior = candidates.Prior.At(i);
            for (int at = 0; at < accessPoints; at += T.Count)
            {
                row.Store(at, row.Load<T>(at) * (T.Load(prior + at) / T.Load(precision + at)));
                (T.Splat(energy[i]) * T.Load(slack.At(0) + at) / T.Load(noise + at)).Store(precision + at);
            }
        }
    }

    // One step for a register of access points. Returns whether any still has a residual worth removing.
    private bool Step(PilotCandidates candidates, int at, T noise)
    {
        int length = layout.PilotLength;
        ComplexView pilots = candidates.Pilots.From(0, layout.Lead), links = candidates.Belief.From(0, at);
        ComplexProduct<T>.MultiplyConjugate(pilots, direction.From(0, at), links, candidates.Count, length, T.Count);
        for (int i = 0; i < candidates.Count; i++)
        {
            RowMath<T>.Weigh(links.From(i), candidates.Prior.At(i) + at, links.From(i), T.Count);
        }

        ComplexProduct<T>.Multiply(pilots.Transposed, links, image.From(0, at), length, candidates.Count, T.Count);
        T before = T.Splat(1e-6f), after = T.Zero, curvature = T.Splat(1e-6f);
        for (int element = 0; element < length; element++)
        {
            ComplexLanes<T> along = direction.From(element).Load<T>(at), mapped = image.From(element).Load<T>(at).AddScaled(along, noise);
            image.From(element).Store(at, mapped);
            curvature += ComplexLanes<T>.ConjugateProduct(along, mapped).Re;
            before += residual.From(element).Load<T>(at).Norm();
        }

        T tolerance = noise * T.Splat(0.01f), stride = (before / curvature) & T.LessThan(tolerance, before);
        for (int element = 0; element < length; element++)
        {
            ComplexLanes<T> left = residual.From(element).Load<T>(at).AddScaled(image.From(element).Load<T>(at), -stride);
            solution.From(element).Store(at, solution.From(element).Load<T>(at).AddScaled(direction.From(element).Load<T>(at), stride));
            residual.From(element).Store(at, left);
            after += left.Norm();
        }

        for (int element = 0; element < length; element++)
        {
            direction.From(element).Store(
                at, residual.From(element).Load<T>(at).AddScaled(direction.From(element).Load<T>(at), after / before));
        }

        return T.SignBits(T.LessThan(tolerance, after)) != 0;
    }
}
