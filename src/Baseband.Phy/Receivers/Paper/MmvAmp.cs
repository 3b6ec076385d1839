using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>
/// Activity and channels from the pilots alone, by approximate message passing for multiple measurement vectors (Liu and Yu, 2018).
/// Distributed access points hear different interference, so each has its own residual variance.
/// </summary>
internal sealed unsafe class MmvAmp<T>
    where T : unmanaged, ILanes<T>
{
    private const int Iterations = 32;
    private const float Damping = 0.7f;

    private readonly int users, length, accessPoints;
    private readonly float prior;

    // The pilots over √Kp as [user, element], and each row's squared norm, which is normally 1.
    private readonly ComplexMatrix pilots;
    private readonly float[] energies;
    private readonly float[] traces;
    private readonly ComplexMatrix residual;
    private readonly RealMatrix residualPrecision;
    private readonly ChannelEvidence evidence;
    private readonly ComplexMatrix damped;

    public MmvAmp(Cell cell, int accessPoints)
    {
        (users, length, this.accessPoints, prior) = (cell.Users, cell.Pilots.Length, accessPoints, Presence.Prior(cell.Activity));
        (pilots, energies, traces) = (new(users, length), new float[users], new float[users]);
        (residual, residualPrecision) = (new(length, accessPoints), new(1, accessPoints));
        (evidence, damped) = (new(users, accessPoints), new(users, accessPoints));
        for (int user = 0; user < users; user++)
        {
            energies[user] = (float)(cell.Pilots.Energy(user) / length);
            ReadOnlySpan<Complex> row = cell.Pilots.Row(user);
            for (int element = 0; element < length; element++)
            {
                pilots[user, element] = row[element] / Math.Sqrt(length);
            }
        }
    }

    public void Estimate(WhitenedBlock block, ChannelEstimate estimate)
    {
        estimate.Mean.Clear();
        estimate.Variance.Clear();
        damped.Clear();
        residual.Clear();
        residualPrecision.Clear();
        Array.Clear(traces);
        UpdateResidual(block, estimate, 1);
        for (int iteration = 0; iteration < Iterations; iteration++)
        {
            for (int user = 0; user < users; user++)
            {
                Correlate(user);
                ChannelDenoiser<T>.Denoise(evidence, block, user, prior, estimate);
                Damp(user, estimate);
            }

            UpdateResidual(block, estimate, Damping);
        }

        damped.Re.Flat.CopyTo(estimate.Mean.Re.Flat);
        damped.Im.Flat.CopyTo(estimate.Mean.Im.Flat);
    }

    /// <summary>The matched filter on the residual, with the user's own estimate put back.</summary>
    private void Correlate(int user)
    {
        float* pilotRe = pilots.Re.At(user), pilotIm = pilots.Im.At(user);
        T energy = T.Splat(energies[user]);
        for (int n = 0, stride = residual.Stride; n < accessPoints; n += T.Count)
        {
            ComplexLanes<T> sum = ComplexLanes<T>.Load(damped.Re.At(user) + n, damped.Im.At(user) + n) * energy;
            float* re = residual.Re.At(0) + n, im = residual.Im.At(0) + n;
            for (int element = 0; element < length; element++, re += stride, im += stride)
            {
                sum += ComplexLanes<T>.ConjugateProduct(ComplexLanes<T>.Splat(pilotRe[element], pilotIm[element]), ComplexLanes<T>.Load(re, im));
            }

            T precision = T.Load(residualPrecision.At(0) + n);
            (sum * precision).Store(evidence.Weighted.Re.At(user) + n, evidence.Weighted.Im.At(user) + n);
            (energy * precision).Store(evidence.Precision.At(user) + n);
        }
    }

    private void Damp(int user, ChannelEstimate estimate)
    {
        T retention = T.Splat(Presence.Retention(ref traces[user], Presence.Probability(estimate.LogOdds[user]), Damping));
        float* re = damped.Re.At(user), im = damped.Im.At(user), newRe = estimate.Mean.Re.At(user), newIm = estimate.Mean.Im.At(user);
        for (int n = 0; n < accessPoints; n += T.Count)
        {
            (ComplexLanes<T>.Load(re + n, im + n) * retention).AddScaled(ComplexLanes<T>.Load(newRe + n, newIm + n), T.Splat(Damping))
                .Store(re + n, im + n);
        }
    }

    /// <summary>Takes the estimates out of the received pilots, adds the Onsager term, and measures what is left.</summary>
    private void UpdateResidual(WhitenedBlock block, ChannelEstimate estimate, float damping)
    {
        T perElement = T.Splat(1f / length), amplitude = T.Splat(1 / MathF.Sqrt(length));
        for (int n = 0; n < accessPoints; n += T.Count)
        {
            T uncertainty = T.Zero, power = T.Zero;
            for (int user = 0; user < users; user++)
            {
                uncertainty = T.MultiplyAdd(T.Load(estimate.Variance.At(user) + n), T.Splat(energies[user]), uncertainty);
            }

            T onsager = uncertainty * T.Load(residualPrecision.At(0) + n) * perElement;
            for (int element = 0; element < length; element++)
            {
                float* re = residual.Re.At(element) + n, im = residual.Im.At(element) + n;
                var old = ComplexLanes<T>.Load(re, im);
                var heard = ComplexLanes<T>.Load(block.Samples.Re.At(element) + n, block.Samples.Im.At(element) + n);
                ComplexLanes<T> fresh = ((heard * amplitude) - Replica(estimate.Mean, element, n)).AddScaled(old, onsager);
                fresh = old.AddScaled(fresh - old, T.Splat(damping));
                fresh.Store(re, im);
                power += fresh.Norm();
            }

            // The residual's variance is never below that of the noise, 1/Kp in these units.
            (T.Splat(length) / T.Max(power, T.Splat(1))).Store(residualPrecision.At(0) + n);
        }
    }

    private ComplexLanes<T> Replica(ComplexMatrix channel, int element, int n)
    {
        ComplexLanes<T> sum = default;
        float* re = channel.Re.At(0) + n, im = channel.Im.At(0) + n, pilotRe = pilots.Re.At(0) + element, pilotIm = pilots.Im.At(0) + element;
        for (nint user = 0, stride = channel.Stride, pilotStride = pilots.Stride; user < users; user++, re += stride, im += stride)
        {
            sum += ComplexLanes<T>.Load(re, im) * ComplexLanes<T>.Splat(pilotRe[user * pilotStride], pilotIm[user * pilotStride]);
        }

        return sum;
    }
}
