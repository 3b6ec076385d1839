using System.Numerics;
using System.Runtime.CompilerServices;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>
/// A smooth stand-in for the squared coherence: the logarithm of the p-norm of all pairs' squared overlaps, which tends to their
/// maximum as p grows. A point holds the movable vectors, of any norm, as [real or imaginary, element, padded user].
/// </summary>
internal abstract class CoherenceEnergy : IObjective
{
    /// <summary>p = 2^Sharpness + 1, so that the weights take only squarings.</summary>
    public int Sharpness { get; set; }

    /// <summary>The weight of the frame's squared distance from tightness.</summary>
    public float TightnessWeight { get; set; }

    /// <summary>The largest overlap of a movable vector at the last point.</summary>
    public double Coherence { get; protected set; }

    /// <summary>
    /// The overlaps' weighted mean at the last point. At a minimum the weights are Lagrange multipliers, so no nearby packing has a
    /// lower coherence than this.
    /// </summary>
    public double Floor { get; protected set; }

    public long Evaluations { get; protected set; }

    /// <summary>The energy of a packing's vectors, of which the first few stay where they are.</summary>
    public static CoherenceEnergy Create(Packing packing, int held) => Simd.Create<Factory, CoherenceEnergy>(new(packing, held));

    /// <summary>About the nanoseconds of an evaluation and its L-BFGS step. Searches count this, not time, so that they repeat.</summary>
    public static double Cost(int users, int movable, int length) =>
        500 + (Simd.Pad(movable) * ((users * (length + 3) / 12.0) + (8.0 * length)));

    public abstract double Evaluate(ReadOnlySpan<float> point, Span<float> gradient);

    private readonly struct Factory(Packing packing, int held) : ILanesFactory<CoherenceEnergy>
    {
        public CoherenceEnergy Create<T>()
            where T : unmanaged, ILanes<T> => new CoherenceEnergy<T>(packing, held);
    }
}

/// <summary>The kernel. Lanes run over users, and the Gram matrix is made and used a strip at a time, so it is never stored.</summary>
internal sealed unsafe class CoherenceEnergy<T> : CoherenceEnergy
    where T : unmanaged, ILanes<T>
{
    // The rows of perUser.
    private const int InverseNorm = 0, Peak = 1, WeightSum = 2, EnergySum = 3, Scale = 4;

    private readonly int users, held, movable, length, stride;
    private readonly ComplexMatrix conjugates, units, strip, excess;
    private readonly RealMatrix perUser;

    public CoherenceEnergy(Packing packing, int held)
    {
        (users, this.held, movable, length) = (packing.Users, held, packing.Users - held, packing.Length);
        (conjugates, units, excess) = (new(users, length), new(length, movable), new(length, length));
        (strip, perUser, stride) = (new(Math.Max(users, length), T.Count), new(5, movable), units.Stride);
        for (int at = 0; at < held * length; at++)
        {
            conjugates[at / length, at % length] = Complex.Conjugate(packing.Values[at]);
        }
    }

    public override double Evaluate(ReadOnlySpan<float> point, Span<float> gradient)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(point.Length, 2 * length * stride);
        ArgumentOutOfRangeException.ThrowIfNotEqual(gradient.Length, point.Length);
        Evaluations++;
        T cutOff = T.Splat(MathF.Exp(-20f / (1 << Sharpness)));
        fixed (float* input = point, output = gradient)
        {
            for (int first = 0; first < movable; first += T.Count)
            {
                Normalise(Strip(input, first), first);
            }

            for (int first = 0; first < movable; first += T.Count)
            {
                Weigh(first, cutOff);
                Strip(output, first).SetAdjointProduct(conjugates, new(strip, 0));
            }

            double value = Combine(cutOff, out float scale) + (TightnessWeight > 0 ? Looseness() : 0);
            for (int first = 0; first < movable; first += T.Count)
            {
                Project(Strip(output, first), first, scale);
            }

            return value;
        }
    }

    /// <summary>ratio^(p − 1), or zero below the cut-off, where it would not count and might turn denormal.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T Raise(T ratio, T cutOff, int squarings)
    {
        T power = ratio & T.LessThan(cutOff, ratio);
        for (int i = 0; i < squarings; i++)
        {
            power *= power;
        }

        return power;
    }

    private Panel<T> Strip(float* planes, int first) => new(planes + first, planes + (length * stride) + first, stride);

    private void Normalise(Panel<T> vectors, int first)
    {
        Panel<T> unit = new(units, first);
        T energy = T.Splat(1e-20f);
        for (int element = 0; element < length; element++)
        {
            energy += vectors[element].Norm();
        }

        T inverse = T.Splat(1) / T.Sqrt(energy);
        inverse.Store(perUser.At(InverseNorm) + first);
        int lanes = Math.Min(T.Count, movable - first), step = conjugates.Stride;
        for (int element = 0; element < length; element++)
        {
            unit[element] = vectors[element] * inverse;
            float* re = units.Re.At(element) + first, im = units.Im.At(element) + first;
            float* toRe = conjugates.Re.At(held + first) + element, toIm = conjugates.Im.At(held + first) + element;
            for (int lane = 0; lane < lanes; lane++, toRe += step, toIm += step)
            {
                *toRe = re[lane];
                *toIm = -im[lane];
            }
        }
    }

    /// <summary>Leaves a strip of the Gram matrix times its weights, which are relative to each user's own largest overlap.</summary>
    private void Weigh(int first, T cutOff)
    {
        Panel<T> gram = new(strip, 0);
        gram.SetProduct(conjugates, new(units, first));
        for (int lane = 0; lane < Math.Min(T.Count, movable - first); lane++)
        {
            gram.Clear(held + first + lane, lane);
        }

        T peak = T.Max(gram.Peak(users), T.Splat(1e-20f)), inverse = T.Splat(1) / peak, weights = T.Zero, energy = T.Zero;
        for (int user = 0, squarings = Sharpness; user < users; user++)
        {
            ComplexLanes<T> overlap = gram[user];
            T ratio = overlap.Norm() * inverse, weight = Raise(ratio, cutOff, squarings);
            gram[user] = overlap * weight;

            // A pair of movable vectors is met from both sides.
            weight = user < held ? weight : weight * T.Splat(0.5f);
            weights += weight;
            energy = T.MultiplyAdd(weight, ratio, energy);
        }

        peak.Store(perUser.At(Peak) + first);
        weights.Store(perUser.At(WeightSum) + first);
        energy.Store(perUser.At(EnergySum) + first);
    }

    /// <summary>Brings all users' weights to one scale, and returns the energy.</summary>
    private double Combine(T cutOff, out float gradientScale)
    {
        float peak = 0;
        foreach (float value in perUser.Row(Peak))
        {
            peak = value > peak ? value : peak;
        }

        T weights = T.Zero, energies = T.Zero;
        for (int first = 0; first < movable; first += T.Count)
        {
            T ratio = T.Load(perUser.At(Peak) + first) / T.Splat(peak), scale = Raise(ratio, cutOff, Sharpness);
            scale.Store(perUser.At(Scale) + first);
            weights = T.MultiplyAdd(scale, T.Load(perUser.At(WeightSum) + first), weights);
            energies = T.MultiplyAdd(scale * ratio, T.Load(perUser.At(EnergySum) + first), energies);
        }

        double energy = Math.Max(T.Sum(energies), 0.25);
        (Coherence, Floor, gradientScale) = (Math.Sqrt(peak), Math.Sqrt(peak * energy / T.Sum(weights)), (float)(2 / (peak * energy)));
        return Math.Log(peak) + (Math.Log(energy) / ((1 << Sharpness) + 1));
    }

    /// <summary>Keeps the frame operator less its tight value, and returns the penalty on that.</summary>
    private double Looseness()
    {
        for (int first = 0; first < length; first += T.Count)
        {
            new Panel<T>(excess, first).SetAdjointProduct(conjugates, new(conjugates, first));
        }

        for (int element = 0; element < length; element++)
        {
            excess.Re[element, element] -= (float)users / length;
        }

        double distance = SpanMath.Dot<float>(excess.Re.Flat, excess.Re.Flat) + SpanMath.Dot<float>(excess.Im.Flat, excess.Im.Flat);
        return distance * TightnessWeight * length / users / users;
    }

    /// <summary>Scales the gradient, adds the penalty's, and takes both back through the normalisation.</summary>
    private void Project(Panel<T> gradient, int first, float commonScale)
    {
        Panel<T> unit = new(units, first), pull = new(strip, 0);
        T scale = T.Load(perUser.At(Scale) + first) * T.Splat(commonScale), radial = T.Zero;
        T pullScale = T.Splat(4 * TightnessWeight * length / users / users);
        if (TightnessWeight > 0)
        {
            pull.SetProduct(excess, unit);
        }

        for (int element = 0; element < length; element++)
        {
            ComplexLanes<T> slope = (gradient[element] * scale).AddScaled(pull[element], pullScale);
            gradient[element] = slope;
            radial += ComplexLanes<T>.ConjugateProduct(unit[element], slope).Re;
        }

        T inverseNorm = T.Load(perUser.At(InverseNorm) + first);
        for (int element = 0; element < length; element++)
        {
            gradient[element] = gradient[element].AddScaled(unit[element], -radial) * inverseNorm;
        }
    }
}
