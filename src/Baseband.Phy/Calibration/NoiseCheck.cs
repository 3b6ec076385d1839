using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>Sets the noise that a block was received with against what its decoded packets leave.</summary>
/// <remarks>
/// Lost users, foreign transmitters, offsets and delays leave power too, but the access points hear the same few signals in it. Only noise
/// is independent from one access point to the next.
/// </remarks>
internal sealed class NoiseCheck(int accessPoints)
{
    /// <summary>13 dB, which neither chance nor a rough noise figure explains.</summary>
    private const float LeastExcess = 20;

    /// <summary>8 dB. A noise that is set too high hides users, whose power then stays in the residual.</summary>
    private const float LeastShortfall = 6;

    private const int LeastFreedom = 12, MostReferences = 8;

    private readonly float[] scratch = new float[accessPoints];

    /// <summary>The noise over the job's, at the median access point, or null unless they plainly differ.</summary>
    public float? Mismatch(PacketFit fit, BlockJob job)
    {
        float ratio = Robust.MedianRatio(fit.ResidualPower, job.NoisePower, scratch);

        // In a large network the users that the fit had no room for reach different access points, and so would pass for noise.
        bool isAbove = ratio > LeastExcess && fit.IsComplete && IsIndependent(fit);
        return fit.Freedom >= LeastFreedom && (ratio < 1 / LeastShortfall || isAbove) ? ratio : null;
    }

    /// <summary>For independent residuals, freedom × |correlation|² has the mean 1 and a variance of about 1.</summary>
    private bool IsIndependent(PacketFit fit)
    {
        ComplexMatrix residual = fit.Residual;
        ReadOnlySpan<float> power = fit.ResidualPower;
        (double sum, int pairs) = (0, 0);
        for (int n = 0; n < Math.Min(accessPoints, MostReferences); n++)
        {
            for (int other = n + 1; other < accessPoints && power[n] > 0; other++)
            {
                Complex product = 0;
                for (int k = 0; k < residual.Rows; k++)
                {
                    product += residual[k, n] * Complex.Conjugate(residual[k, other]);
                }

                if (power[other] > 0)
                {
                    (sum, pairs) = (sum + (product.Norm() / fit.Freedom / power[n] / power[other]), pairs + 1);
                }
            }
        }

        return pairs >= 3 && sum / pairs < 1.1 + (3 / Math.Sqrt(pairs));
    }
}
