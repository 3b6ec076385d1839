using System.Runtime.CompilerServices;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>
/// Stretches an FFT window about its middle, to undo the error of the sample clock. Left in, an error ε moves bin k by εk of a spacing,
/// which at the edge of a wide carrier leaks into its neighbours at up to -17 dB.
/// </summary>
/// <remarks>
/// No sample moves by more than a fifth of a step, so two terms of Taylor's series serve. The derivatives come from short filters that run
/// around the window, which the cyclic prefix makes all but periodic.
/// </remarks>
internal sealed unsafe class WindowResampler<T>
    where T : unmanaged, ILanes<T>
{
    private const int Reach = 8;

    private readonly int size;
    private readonly float[] slopeTaps = new float[Reach + 1];
    private readonly float[] bendTaps = new float[Reach + 1];
    private readonly RealMatrix padded;

    public WindowResampler(int size)
    {
        (this.size, padded) = (size, new RealMatrix(1, (size + (2 * Reach)) * 2 * T.Count));
        for (int k = 1; k <= Reach; k++)
        {
            // The first derivative of sinc and half the second, tapered to stay true over four fifths of the band.
            double sign = k % 2 == 0 ? -1 : 1, taper = 0.54 + (0.46 * Math.Cos(Math.PI * k / (Reach + 1)));
            (slopeTaps[k], bendTaps[k]) = ((float)(sign * taper / k), (float)(sign * taper / (k * k)));
        }
    }

    /// <summary>Whether a clock error leaks more than -55 dB at the edge of the band.</summary>
    public static bool IsNeeded(OfdmSettings ofdm, double rate) => Math.Abs(rate) * ofdm.Subcarriers > 2e-3;

    /// <summary>Resamples a window in place.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Stretch(ComplexLanes<T>* window, double rate)
    {
        ComplexLanes<T>* from = (ComplexLanes<T>*)padded.At(0) + Reach;
        for (int n = -Reach; n < size + Reach; n++)
        {
            from[n] = window[n < 0 ? n + size : n >= size ? n - size : n];
        }

        fixed (float* slopes = slopeTaps, bends = bendTaps)
        {
            for (int n = 0; n < size; n++, from++)
            {
                ComplexLanes<T> slope = default, bend = default, twice = *from + *from;
                for (int k = 1; k <= Reach; k++)
                {
                    ComplexLanes<T> later = from[k], earlier = from[-k];
                    slope = slope.AddScaled(later - earlier, T.Splat(slopes[k]));
                    bend = bend.AddScaled(later + earlier - twice, T.Splat(bends[k]));
                }

                T shift = T.Splat((float)(rate * (n - (size / 2))));
                window[n] = from->AddScaled(slope.AddScaled(bend, shift), shift);
            }
        }
    }
}
