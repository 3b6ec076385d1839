using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>A packing, its coherence, and the work (see <see cref="CoherenceEnergy.Cost"/>) that went into it.</summary>
internal sealed record Candidate(Packing Packing, double Coherence, double Work = 0);

/// <summary>Lowers a packing's coherence by L-BFGS on <see cref="CoherenceEnergy"/>, with p rising from stage to stage.</summary>
internal sealed record Descent
{
    /// <summary>Leading vectors that stay where they are. Their overlaps with each other do not count.</summary>
    public int Held { get; init; }

    /// <summary>
    /// Each element of a movable vector, times this, counts as one more overlap. It keeps the vectors from becoming spikes.
    /// </summary>
    public double SpikeWeight { get; init; }

    /// <summary>Whether to press the frame towards tightness, so that tightening it afterwards costs no coherence.</summary>
    public bool Tight { get; init; }

    public int FirstSharpness { get; init; } = 1;

    public int LastSharpness { get; init; } = 11;

    public int EvaluationsPerStage { get; init; } = 300;

    /// <summary>The descent gives up once it is plain that it will not go below this coherence.</summary>
    public double Rival { get; init; } = double.MaxValue;

    public CancellationToken Stop { get; init; }

    public Candidate Run(Packing start)
    {
        int length = start.Length, movable = start.Users - Held;
        RealMatrix point = new(2 * length, movable), gradient = new(2 * length, movable);
        for (int at = 0; at < movable * length; at++)
        {
            Complex value = start.Values[(Held * length) + at];
            (point[at % length, at / length], point[length + (at % length), at / length]) = ((float)value.Real, (float)value.Imaginary);
        }

        CoherenceEnergy energy = SpikeWeight > 0
            ? CoherenceEnergy.Create(WithSpikes(start), length + Held)
            : CoherenceEnergy.Create(start, Held);
        Lbfgs solver = new(point.Flat.Length);
        for (int sharpness = FirstSharpness; ; sharpness = Math.Min(sharpness + 2, LastSharpness))
        {
            double power = (1 << sharpness) + 1;
            (energy.Sharpness, energy.TightnessWeight) = (sharpness, Tight ? (float)(4 * power) : 0);
            solver.Minimise(energy, point.Flat, EvaluationsPerStage, 0.1 * Math.Sqrt(movable) / power, Math.Max(2e-4 / power, 2e-7), Stop);
            energy.Evaluate(point.Flat, gradient.Flat);
            if (sharpness >= LastSharpness || energy.Floor > Rival || Stop.IsCancellationRequested)
            {
                break;
            }
        }

        Packing result = Packing.From(start.Users, length, (user, element) =>
            user < Held ? start[user][element] : new(point[element, user - Held], point[length + element, user - Held]));

        // Setting up and reading back cost about as much as a few dozen evaluations of a small packing.
        double work = (energy.Evaluations * CoherenceEnergy.Cost(start.Users, movable, length)) + 20_000 + (100.0 * start.Values.Length);
        return new(result, energy.Coherence, work);
    }

    private Packing WithSpikes(Packing packing)
    {
        Packing all = new(packing.Length + packing.Users, packing.Length);
        packing.Values.CopyTo(all.Values, packing.Length * packing.Length);
        for (int element = 0; element < packing.Length; element++)
        {
            all[element][element] = SpikeWeight;
        }

        return all;
    }
}
