using System.Numerics;

namespace Baseband.Phy;

/// <summary>
/// Learns one access point's gains from pilots alone. The pilots' covariance is Σ power[m]·a[m]·a[m]ᴴ + noise·I, and each power in turn is
/// set to its most likely value (Fengler, Haghighatshoar, Jung and Caire, "Non-Bayesian activity detection, large-scale fading coefficient
/// estimation, and unsourced random access with a massive MIMO receiver").
/// </summary>
internal static class CovarianceFit
{
    private const int Sweeps = 12;

    /// <summary>Each user's mean power at an access point, which is its gain times its activity. All are zero if no block has it.</summary>
    /// <param name="pilots">The pilots.</param>
    /// <param name="jobs">The blocks. Those that leave the access point out are passed over.</param>
    /// <param name="accessPoint">The access point.</param>
    /// <param name="noise">Its noise, which may be rough: what it misses is shared among the users.</param>
    public static double[] Powers(PilotSet pilots, IReadOnlyList<BlockJob> jobs, int accessPoint, double noise)
    {
        int length = pilots.Length;
        Complex[] sample = SampleCovariance(jobs, accessPoint, length, noise), inverse = new Complex[length * length];
        Complex[] whitened = new Complex[length], heard = new Complex[length];
        double[] powers = new double[pilots.Users];
        for (int k = 0; k < length; k++)
        {
            inverse[(k * length) + k] = 1;
        }

        for (int sweep = 0; sweep < Sweeps; sweep++)
        {
            for (int user = 0; user < powers.Length; user++)
            {
                Multiply(inverse, pilots.Row(user), whitened);
                Multiply(sample, whitened, heard);
                double own = Inner(pilots.Row(user), whitened);
                double step = Math.Max((Inner(whitened, heard) - own) / (own * own), -powers[user]);

                // Sherman and Morrison's formula keeps the inverse of the model up to date.
                double scale = step / (1 + (step * own));
                if (step != 0 && double.IsFinite(scale) && own > 0)
                {
                    powers[user] += step;
                    AddOuter(inverse, whitened, -scale);
                }
            }
        }

        return [.. powers.Select(power => Math.Max(power, 0) * noise)];
    }

    private static Complex[] SampleCovariance(IReadOnlyList<BlockJob> jobs, int accessPoint, int length, double noise)
    {
        BlockJob[] usable = [.. jobs.Where(job => float.IsFinite(job.NoisePower[accessPoint]))];
        Complex[] covariance = new Complex[length * length], heard = new Complex[length];
        foreach (BlockJob job in usable)
        {
            for (int k = 0; k < length; k++)
            {
                heard[k] = job.Samples[k, accessPoint];
            }

            AddOuter(covariance, heard, 1 / (noise * usable.Length));
        }

        return covariance;
    }

    private static void AddOuter(Span<Complex> matrix, ReadOnlySpan<Complex> vector, double scale)
    {
        for (int i = 0; i < vector.Length; i++)
        {
            Span<Complex> row = matrix.Slice(i * vector.Length, vector.Length);
            Complex left = vector[i] * scale;
            for (int j = 0; j < row.Length; j++)
            {
                row[j] += left * Complex.Conjugate(vector[j]);
            }
        }
    }

    private static void Multiply(ReadOnlySpan<Complex> matrix, ReadOnlySpan<Complex> vector, Span<Complex> product)
    {
        for (int i = 0; i < vector.Length; i++)
        {
            ReadOnlySpan<Complex> row = matrix.Slice(i * vector.Length, vector.Length);
            Complex sum = 0;
            for (int j = 0; j < row.Length; j++)
            {
                sum += row[j] * vector[j];
            }

            product[i] = sum;
        }
    }

    /// <summary>The real part of aᴴ·b.</summary>
    private static double Inner(ReadOnlySpan<Complex> a, ReadOnlySpan<Complex> b)
    {
        double sum = 0;
        for (int i = 0; i < a.Length; i++)
        {
            sum += (a[i].Real * b[i].Real) + (a[i].Imaginary * b[i].Imaginary);
        }

        return sum;
    }
}
