using Baseband.Numerics;

namespace Baseband.Simulation;

/// <summary>
/// Samples a signal between its own samples, as a radio does whose clock is off: output n is the input at first + n · step.
/// </summary>
/// <remarks>A windowed sinc, good to −70 dB over the middle 85% of the band.</remarks>
internal sealed class Resampler(ISampleSource source, int channels, double first, double step) : ISampleSource
{
    /// <summary>Input samples on each side of an output. The first output needs this many before it.</summary>
    public const int Reach = 24;

    private const int Taps = 2 * Reach;
    private readonly ComplexMatrix history = new(Taps, channels);
    private readonly ComplexMatrix weights = new(1, Taps);
    private readonly ComplexMatrix sum = new(1, channels);
    private long read;
    private long written;

    public void Next(Span<float> re, Span<float> im)
    {
        double time = first + (written++ * step);
        long before = (long)Math.Floor(time);
        for (; read <= before + Reach; read++)
        {
            source.Next(history.Re.Padded((int)(read % Taps)), history.Im.Padded((int)(read % Taps)));
        }

        for (long input = before - Reach + 1; input <= before + Reach; input++)
        {
            weights.Re[0, (int)(input % Taps)] = (float)Weight(time - input);
        }

        sum.Clear();
        ChannelKernels.Widest.AddProduct(new(sum), new(weights), new(history), 1, Taps);
        sum.Re.Flat.CopyTo(re);
        sum.Im.Flat.CopyTo(im);
    }

    // Blackman's window.
    private static double Weight(double distance)
    {
        double cosine = double.CosPi(distance / Reach), sinc = distance == 0 ? 1 : double.SinPi(distance) / (Math.PI * distance);
        return sinc * (0.34 + (0.5 * cosine) + (0.16 * cosine * cosine));
    }
}
