using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>Makes a frame tight by alternating projection (Tropp, Dhillon, Heath and Strohmer), as the paper does after CSIDCO.</summary>
internal static class Tightening
{
    private const double Tolerance = 1e-7;
    private const int StepsBeforeJitter = 500;

    /// <summary>The paper's α and β. With fewer vectors than elements, they are those within the vectors' span.</summary>
    public static (double Lower, double Upper) FrameBounds(Packing packing) => Bounds(Decompose(packing));

    /// <summary>A nearby tight frame of unit vectors. One polar step alone would leave the norms several percent apart.</summary>
    public static Packing Tighten(Packing start, CancellationToken cancellation = default)
    {
        Packing packing = start.Take(start.Users);
        for (int step = 1; ; step++)
        {
            cancellation.ThrowIfCancellationRequested();
            PolarDecomposition polar = Decompose(packing);
            (double lower, double upper) = Bounds(polar);

            // Nearly square frames converge slowly, so the demand eases as the steps go by.
            if (upper - lower <= upper * Tolerance * (1 + step))
            {
                return packing;
            }

            polar.WriteUnitary(packing.Values);

            // Vectors that fall into orthogonal groups of the wrong sizes are a fixed point, but an unstable one.
            packing = step % StepsBeforeJitter == 0 ? packing.Jitter(0.01, new(step)) : packing.Normalise();
        }
    }

    private static PolarDecomposition Decompose(Packing packing) => new(packing.Values, packing.Users, packing.Length);

    private static (double Lower, double Upper) Bounds(PolarDecomposition polar) =>
        (Math.Pow(polar.SingularValues.Min(), 2), Math.Pow(polar.SingularValues.Max(), 2));
}
