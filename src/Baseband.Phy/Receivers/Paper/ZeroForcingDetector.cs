using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>Zero forcing: the pseudo-inverse of the active users' channels, applied to the data.</summary>
/// <remarks>With more active users than access points it gives the minimum-norm solution, and counts what leaks as noise.</remarks>
internal sealed class ZeroForcingDetector<T>(Cell cell, int accessPoints) : IDataDetector
    where T : unmanaged, ILanes<T>
{
    private readonly int[] active = new int[cell.Users];
    private readonly PseudoInverse inverse = new(cell.Users, accessPoints);
    private readonly ComplexMatrix filter = new(1, accessPoints);
    private readonly float[] noise = new float[accessPoints];

    public int Rounds => 1;

    public void Detect(WhitenedBlock block, ChannelEstimate channel, SymbolEvidence symbols)
    {
        ReadOnlySpan<int> users = active.AsSpan(0, channel.ListActive(active));
        channel.NoiseWithErrors(noise);
        inverse.Invert(channel.Mean, users);
        symbols.Clear();
        for (int slot = 0; slot < users.Length; slot++)
        {
            double variance = 0, gain = 0;
            ReadOnlySpan<Complex> row = inverse.Row(slot);
            for (int n = 0; n < accessPoints; n++)
            {
                filter[0, n] = Complex.Conjugate(row[n]);
                variance += Norm(row[n]) * noise[n];
            }

            foreach (int other in users)
            {
                Complex response = Filter(channel.Mean, other);
                (gain, variance) = other == users[slot] ? (response.Real, variance) : (gain, variance + Norm(response));
            }

            for (int i = 0; i < cell.DataElements && variance > 0; i++)
            {
                Complex estimate = Filter(block.Samples, cell.Pilots.Length + i);
                symbols.Set(users[slot], i, estimate * (gain / variance), (float)(gain * gain / variance));
            }
        }
    }

    private static double Norm(Complex value) => (value.Real * value.Real) + (value.Imaginary * value.Imaginary);

    private Complex Filter(ComplexMatrix matrix, int row)
    {
        (float re, float im) = RowMath<T>.Dot(filter, matrix.From(row), accessPoints);
        return new(re, im);
    }
}
