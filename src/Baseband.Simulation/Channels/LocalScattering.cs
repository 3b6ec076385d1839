using System.Numerics;
using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Simulation;

/// <summary>
/// Correlated Rayleigh fading along a mast's antennas, which lie along x, half a wavelength apart. The angles of arrival are normal
/// about the transmitter's direction: the local scattering model.
/// </summary>
/// <remarks>
/// The channel is a sum of plane waves with normal weights, at angles so close that the sum's covariance is the model's integral.
/// </remarks>
internal sealed class LocalScattering
{
    private const double Deviations = 4;

    private readonly int antennas;
    private readonly (double Sine, double Cosine, double Amplitude)[] waves;
    private readonly Complex[] sum;

    public LocalScattering(int antennas, double spreadDegrees)
    {
        double spread = double.DegreesToRadians(spreadDegrees);
        int side = spread == 0 ? 0 : (int)Math.Ceiling((2 * spread * (antennas + 1)) + 3);
        double[] deviations = [.. Enumerable.Range(-side, (2 * side) + 1).Select(step => Deviations * step / Math.Max(side, 1))];
        double total = deviations.Sum(deviation => Math.Exp(-deviation * deviation / 2));
        waves = [.. deviations.Select(deviation =>
            (Math.Sin(spread * deviation), Math.Cos(spread * deviation), Math.Sqrt(Math.Exp(-deviation * deviation / 2) / total)))];
        (this.antennas, sum) = (antennas, new Complex[antennas]);
    }

    /// <summary>Draws a row of channels, one for each of a transmitter's links, which come in whole masts.</summary>
    public void DrawRow(
        ComplexMatrix weights, int row, SeededRandom random, UserLinks links, ReadOnlySpan<float> amplitudes, Position from, Position[] layout)
    {
        for (int first = 0; first < links.Count; first += antennas)
        {
            Position mast = layout[links.AccessPoint(first)];
            (double sine, double cosine) = Math.SinCos(Math.Atan2(from.X - mast.X, from.Y - mast.Y));
            Array.Clear(sum);
            foreach ((double waveSine, double waveCosine, double amplitude) in waves)
            {
                (double im, double re) = double.SinCosPi((sine * waveCosine) + (cosine * waveSine));
                Complex value = amplitude * random.NextComplexGaussian(), step = new(re, im);
                for (int antenna = 0; antenna < antennas; antenna++, value *= step)
                {
                    sum[antenna] += value;
                }
            }

            for (int antenna = 0; antenna < antennas; antenna++)
            {
                weights[row, first + antenna] = amplitudes[first + antenna] * sum[antenna];
            }
        }
    }
}
