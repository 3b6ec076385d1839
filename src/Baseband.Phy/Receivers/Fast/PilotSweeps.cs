using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>Solves for long pilots by Gauss-Seidel, whose cost grows with their length and not with its square.</summary>
internal sealed unsafe class PilotSweeps<T>(BlockLayout layout) : IPilotSolver
    where T : unmanaged, ILanes<T>
{
    private const int Sweeps = 6;

    private readonly ComplexMatrix residual = new(layout.PilotLength, layout.AccessPoints), change = new(1, layout.AccessPoints);
    private readonly RealMatrix slack = new(1, layout.AccessPoints);
    private readonly float[] energy = new float[layout.Users];

    public void Estimate(PilotCandidates candidates, ComplexView heard, float* noise)
    {
        (int length, int accessPoints) = (layout.PilotLength, layout.AccessPoints);
        ComplexView step = change;
        for (int sweep = 0; sweep < Sweeps; sweep++)
        {
            for (int i = 0; i < candidates.Count; i++)
            {
                ComplexView pilot = candidates.Pilots.From(i, layout.Lead), channel = candidates.Belief.From(i), left = sweep + i == 0 ? heard : residual;
                energy[i] = layout.PilotEnergy[candidates.Users[i]];
                ComplexProduct<T>.MultiplyConjugate(pilot, left, step, 1, length, accessPoints);
                for (int at = 0; at < accessPoints; at += T.Count)
                {
                    T ridge = T.Load(noise + at) / T.Load(candidates.Prior.At(i) + at);
                    ComplexLanes<T> old = sweep == 0 ? default : channel.Load<T>(at);
                    ComplexLanes<T> move = step.Load<T>(at).AddScaled(old, -ridge) * T.Reciprocal(T.Splat(energy[i]) + ridge);
                    step.Store(at, move);
                    channel.Store(at, old + move);
                }

                ComplexProduct<T>.Subtract(left, pilot.Transposed, step, residual, length, 1, accessPoints);
            }
        }

        Leverage<T>.Solve(candidates.Prior, energy.AsSpan(0, candidates.Count), noise, length, accessPoints, slack.At(0), candidates.Precision);
        for (int i = 0; i < candidates.Count; i++)
        {
            ComplexView row = candidates.Belief.From(i);
            float* precision = candidates.Precision.At(i);
            for (int at = 0; at < accessPoints; at += T.Count)
            {
                row.Store(at, row.Load<T>(at) * T.Reciprocal(T.Load(precision + at)));
                (T.Splat(energy[i]) * T.Load(slack.At(0) + at) / T.Load(noise + at)).Store(precision + at);
            }
        }
    }
}
