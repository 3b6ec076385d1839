using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>
/// Solves for short pilots exactly. With Σ the covariance of what an access point hears and a
/// a user's pilot, it needs aᴴ Σ⁻¹ y and aᴴ Σ⁻¹ a. Both Σ and the second are real products with the pilots' packed outer products.
/// </summary>
internal sealed unsafe class PilotCovariance<T> : IPilotSolver
    where T : unmanaged, ILanes<T>
{
    /// <summary>Beyond this length, <see cref="PilotSweeps{T}"/> is the quicker.</summary>
    public const int LongestPilot = 40;

    private readonly BlockLayout layout;
    private readonly LanewiseCholesky<T> cholesky;
    private readonly RealMatrix outerProducts, chosen, packed, ridge;
    private readonly ComplexMatrix whitened;
    private readonly int length, entries;

    public PilotCovariance(BlockLayout layout)
    {
        (this.layout, length, entries) = (layout, layout.PilotLength, layout.PilotLength * layout.PilotLength);
        cholesky = new LanewiseCholesky<T>(length);
        (outerProducts, chosen) = (new(layout.Users, entries), new(layout.Users, entries));
        (packed, ridge, whitened) = (new(entries, layout.AccessPoints), new(1, layout.AccessPoints), new(length, layout.AccessPoints));
        for (int user = 0; user < layout.Users; user++)
        {
            float* re = layout.Pilots.Re.At(user) + layout.Lead, im = layout.Pilots.Im.At(user) + layout.Lead, row = outerProducts.At(user);
            for (int i = 0; i < length; i++)
            {
                for (int j = 0; j <= i; j++)
                {
                    row[(j * length) + i] = (im[i] * re[j]) - (re[i] * im[j]);
                    row[(i * length) + j] = (re[i] * re[j]) + (im[i] * im[j]);
                }
            }
        }
    }

    public void Estimate(PilotCandidates candidates, ComplexView heard, float* noise)
    {
        int count = candidates.Count, accessPoints = layout.AccessPoints;
        RealView outer = count == layout.Users ? outerProducts : Gather(candidates.Users.AsSpan(0, count));
        RealView prior = candidates.Prior, precision = candidates.Precision;
        ComplexView pilots = candidates.Pilots, belief = candidates.Belief;
        RealProduct<T>.Multiply(outer.Transposed, prior, packed, entries, count, accessPoints);

        // Noise is kept within 40 dB of the signal, beyond which single precision cannot hold the inverse.
        T share = T.Splat(1e-4f);
        for (int at = 0; at < accessPoints; at += T.Count)
        {
            T.MultiplyAdd(T.Load(packed.At(0) + at), share, T.Load(noise + at)).Store(ridge.At(0) + at);
        }

        cholesky.Invert(packed, ridge.At(0), heard, whitened, accessPoints);

        // Each entry off the diagonal stands for its mirror too. Halving the diagonal and doubling the sum is less work.
        for (int i = 0; i < length; i++)
        {
            float* diagonal = packed.At(i * (length + 1));
            for (int at = 0; at < accessPoints; at += T.Count)
            {
                (T.Load(diagonal + at) * T.Splat(0.5f)).Store(diagonal + at);
            }
        }

        RealProduct<T>.Multiply(outer, packed, precision, count, entries, accessPoints);
        ComplexProduct<T>.MultiplyConjugate(pilots.From(0, layout.Lead), whitened, belief, count, length, accessPoints);
        for (int i = 0; i < count; i++)
        {
            ComplexView row = belief.From(i);
            float* seen = precision[i], variance = prior[i];
            for (int at = 0; at < accessPoints; at += T.Count)
            {
                // Dividing by 1 - v aᴴ Σ⁻¹ a takes the user's own prior out of Σ.
                T own = T.Max(T.Load(seen + at) * T.Splat(2), T.Zero);
                T extrinsic = T.Reciprocal(T.Max(T.MultiplySubtract(T.Load(variance + at), own, T.Splat(1)), T.Splat(2e-4f)));
                (own * extrinsic).Store(seen + at);
                row.Store(at, row.Load<T>(at) * extrinsic);
            }
        }
    }

    private RealMatrix Gather(ReadOnlySpan<int> users)
    {
        for (int i = 0; i < users.Length; i++)
        {
            RowMath<T>.Copy(outerProducts.At(users[i]), chosen.At(i), entries);
        }

        return chosen;
    }
}
