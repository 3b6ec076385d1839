using System.Runtime.InteropServices;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>
/// Solves for short pilots exactly. It needs aᴴ Σ⁻¹ y and aᴴ Σ⁻¹ a, where a is a user's pilot and Σ the covariance of what an access point
/// hears. Both Σ and the second are real products with the pilots' packed outer products.
/// </summary>
internal sealed unsafe class PilotCovariance<T> : IPilotSolver
    where T : unmanaged, ILanes<T>
{
    /// <summary>Beyond this length, <see cref="PilotGradients{T}"/> is the quicker.</summary>
    public const int LongestPilot = 32;

    private readonly BlockLayout layout;
    private readonly LanewiseCholesky<T> cholesky;
    private readonly RealMatrix outerProducts, chosen, packed;
    private readonly ComplexMatrix whitened;
    private readonly Inverse scratch;
    private readonly Inverse[] openings;
    private readonly int length, entries;
    private int nextOpening;

    public PilotCovariance(BlockLayout layout)
    {
        (this.layout, length, entries) = (layout, layout.PilotLength, layout.PilotLength * layout.PilotLength);
        cholesky = new LanewiseCholesky<T>(length);
        (outerProducts, chosen) = (new(layout.Users, entries), new(layout.Users, entries));
        (packed, whitened) = (new(entries, layout.AccessPoints), new(length, layout.AccessPoints));
        Inverse NewInverse(int priors) =>
            new(cholesky.NewFactors(layout.AccessPoints), new(layout.Users, layout.AccessPoints), new(priors, layout.AccessPoints));
        (scratch, openings) = (NewInverse(0), [.. Enumerable.Range(0, layout.Openings).Select(_ => NewInverse(layout.Users))]);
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

    public void Estimate(PilotCandidates candidates, ComplexView heard, float* noise, bool isOpening)
    {
        int count = candidates.Count, accessPoints = layout.AccessPoints;
        Inverse inverse = isOpening ? Recall(candidates, noise) : Invert(candidates, noise, scratch);
        cholesky.Solve(inverse.Factors, heard, whitened);
        ComplexProduct<T>.MultiplyConjugate(
            candidates.Pilots.From(0, layout.Lead), whitened, candidates.Belief, count, length, accessPoints);
        for (int i = 0; i < count; i++)
        {
            ComplexView row = candidates.Belief.From(i);
            float* halved = inverse.Own.At(i), prior = candidates.Prior.At(i), precision = candidates.Precision.At(i);
            for (int at = 0; at < accessPoints; at += T.Count)
            {
                // Dividing by 1 - v aᴴ Σ⁻¹ a takes the user's own prior out of Σ.
                T own = T.Max(T.Load(halved + at) * T.Splat(2), T.Zero);
                T extrinsic = T.Reciprocal(T.Max(T.MultiplySubtract(T.Load(prior + at), own, T.Splat(1)), T.Splat(2e-4f)));
                (own * extrinsic).Store(precision + at);
                row.Store(at, row.Load<T>(at) * extrinsic);
            }
        }
    }

    // A block's opening pass depends on the gains and the noise but not on the samples, and those rarely change. The priors say both.
    private Inverse Recall(PilotCandidates candidates, float* noise)
    {
        ReadOnlySpan<byte> priors = MemoryMarshal.AsBytes(candidates.Prior.Flat);
        foreach (Inverse known in openings)
        {
            if (priors.SequenceEqual(MemoryMarshal.AsBytes(known.Prior.Flat)))
            {
                return known;
            }
        }

        Inverse oldest = openings[nextOpening];
        nextOpening = (nextOpening + 1) % openings.Length;
        candidates.Prior.Flat.CopyTo(oldest.Prior.Flat);
        return Invert(candidates, noise, oldest);
    }

    private Inverse Invert(PilotCandidates candidates, float* noise, Inverse inverse)
    {
        int count = candidates.Count, accessPoints = layout.AccessPoints;
        RealView outer = count == layout.Users ? outerProducts : Gather(candidates.Users.AsSpan(0, count));
        RealProduct<T>.Multiply(outer.Transposed, candidates.Prior, packed, entries, count, accessPoints);
        cholesky.Invert(packed, noise, inverse.Factors);

        // Each entry off the diagonal stands for its mirror too. Halving the diagonal and doubling the sum is less work.
        for (int i = 0; i < length; i++)
        {
            float* diagonal = packed.At(i * (length + 1));
            for (int at = 0; at < accessPoints; at += T.Count)
            {
                (T.Load(diagonal + at) * T.Splat(0.5f)).Store(diagonal + at);
            }
        }

        RealProduct<T>.Multiply(outer, packed, inverse.Own, count, entries, accessPoints);
        return inverse;
    }

    private RealMatrix Gather(ReadOnlySpan<int> users)
    {
        for (int i = 0; i < users.Length; i++)
        {
            RowMath<T>.Copy(outerProducts.At(users[i]), chosen.At(i), entries);
        }

        return chosen;
    }

    /// <summary>Σ's factors and half of each candidate's aᴴ Σ⁻¹ a, with the priors that they were made from.</summary>
    private sealed record Inverse(RealMatrix Factors, RealMatrix Own, RealMatrix Prior);
}
