using System.Numerics;
using System.Runtime.InteropServices;
using Baseband.Numerics;

namespace Baseband.Phy.Tests;

public sealed class PrefixCorrelatorTests
{
    [Fact]
    public void Every_width_matches_double_precision_and_passes_over_a_nan()
    {
        const int Channels = 21, Spoilt = 5;
        OfdmSettings ofdm = new() { SubcarrierSpacingHz = 15000, FftSize = 128, Subcarriers = 12 };
        (SampleLayout layout, SeededRandom random) = (new(IsInt16: false, Channels), new(1));
        float[] weights = [0.25f, 1, -1];
        float[] parts = [.. Enumerable.Range(0, layout.BytesFor(133) / 4).Select(_ => (float)random.NextGaussian())];
        parts[2 * ((3 * Channels) + Spoilt)] = float.NaN;
        Complex Sample(int n, int channel) => new(parts[2 * ((n * Channels) + channel)], parts[(2 * ((n * Channels) + channel)) + 1]);
        PrefixCorrelator[] widths =
        [
            new PrefixCorrelator<Lanes128, FloatReader<Lanes128>>(ofdm, layout),
            new PrefixCorrelator<Lanes256, FloatReader<Lanes256>>(ofdm, layout),
            new PrefixCorrelator<Lanes512, FloatReader<Lanes512>>(ofdm, layout),
        ];
        foreach (PrefixCorrelator correlator in widths)
        {
            LagSums sums = new(2, Channels);
            correlator.Add(MemoryMarshal.AsBytes(parts.AsSpan()), first: 2, weights, sums, row: 1);

            for (int channel = 0; channel < Channels; channel++)
            {
                (Complex product, double power) = (0, 0);
                for (int n = 2; n < 5 && channel != Spoilt; n++)
                {
                    product += weights[n - 2] * Complex.Conjugate(Sample(n, channel)) * Sample(n + 128, channel);
                    power += weights[n - 2] * (Sample(n, channel).Norm() + Sample(n + 128, channel).Norm()) / 2;
                }

                Assert.InRange((sums.Product[1, channel] - product).Magnitude, 0, 1e-5);
                Assert.Equal(power, sums.Power[1, channel], 1e-5);
            }
        }
    }
}
