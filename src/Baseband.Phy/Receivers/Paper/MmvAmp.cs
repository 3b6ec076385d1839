using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>
/// Activity and channels from the pilots alone, by approximate message passing for multiple measurement vectors.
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
    private readonly ComplexMatrix residual, replica;
    private readonly RealMatrix residualPrecision;
    private readonly ChannelEvidence evidence;
    private readonly ComplexMatrix damped;

    public MmvAmp(Cell cell, int accessPoints)
    {
        (users, length, this.accessPoints, prior) = (cell.Users, cell.Pilots.Length, accessPoints, Presence.Prior(cell.Activity));
        (pilots, energies, traces) = (new(users, length), new float[users], new float[users]);
        (residual, replica, residualPrecision) = (new(length, accessPoints), new(length, accessPoints), new(1, accessPoints));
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
            ComplexProduct<T>.MultiplyConjugate(pilots, residual, evidence.Weighted, users, length, accessPoints);
            for (int user = 0; user < users; user++)
            {
                Weigh(user);
                ChannelDenoiser<T>.Denoise(evidence, block, user, prior, estimate);
                Damp(user, estimate);
            }

            UpdateResidual(block, estimate, Damping);
        }

        damped.Re.Flat.CopyTo(estimate.Mean.Re.Flat);
        damped.Im.Flat.CopyTo(estimate.Mean.Im.Flat);
    }

    /// <summary>Turns a user's matched-filter output into evidence: its own estimate is put back, and the residual weighs it.</summary>
    private void Weigh(int user)
    {
        ComplexView matched = evidence.Weighted.From(user), own = damped.From(user);
        T energy = T.Splat(energies[user]);
        for (int n = 0; n < accessPoints; n += T.Count)
        {
            T precision = T.Load(residualPrecision.At(0) + n);
            matched.Store(n, matched.Load<T>(n).AddScaled(own.Load<T>(n), energy) * precision);
            (energy * precision).Store(evidence.Precision.At(user) + n);
        }
    }

    private void Damp(int user, ChannelEstimate estimate)
    {
        T retention = T.Splat(Presence.Retention(ref traces[user], Presence.Probability(estimate.LogOdds[user]), Damping));
        ComplexView old = damped.From(user), fresh = estimate.Mean.From(user);
        for (int n = 0; n < accessPoints; n += T.Count)
        {
            old.Store(n, (old.Load<T>(n) * retention).AddScaled(fresh.Load<T>(n), T.Splat(Damping)));
        }
    }

    /// <summary>Takes the estimates out of the received pilots, adds the Onsager term, and measures what is left.</summary>
    private void UpdateResidual(WhitenedBlock block, ChannelEstimate estimate, float damping)
    {
        ComplexProduct<T>.Multiply(pilots.From(0).Transposed, estimate.Mean, replica, length, users, accessPoints);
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
                ComplexLanes<T> old = residual.From(element).Load<T>(n), heard = block.Samples.From(element).Load<T>(n) * amplitude;
                ComplexLanes<T> fresh = (heard - replica.From(element).Load<T>(n)).AddScaled(old, onsager);
                fresh = old.AddScaled(fresh - old, T.Splat(damping));
                residual.From(element).Store(n, fresh);
                power += fresh.Norm();
            }

            // The residual's variance is never below that of the noise, 1/Kp in these units.
            (T.Splat(length) / T.Max(power, T.Splat(1))).Store(residualPrecision.At(0) + n);
        }
    }
}
