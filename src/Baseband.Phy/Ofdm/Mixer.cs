using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>
/// The oscillators that take frequency offsets out: a fixed one for each channel, and a common one that can be steered without a jump in
/// phase. Frequencies are in turns a sample.
/// </summary>
internal sealed class Mixer
{
    /// <summary>Sample n of a window is turned by row n / Steps of <see cref="Coarse"/> and row n % Steps of <see cref="Fine"/>.</summary>
    public const int Steps = 16;

    private readonly double[] fixedOffsets;
    private long anchor;
    private double anchorTurns;

    public Mixer(int fftSize, ReadOnlySpan<double> offsets)
    {
        fixedOffsets = offsets.ToArray();
        IsUniform = !offsets.ContainsAnyExcept(offsets[0]);
        (Coarse, Fine) = (new(fftSize / Steps, offsets.Length), new(Steps, offsets.Length));
        FillTables();
    }

    /// <summary>Whether every channel has the same offset.</summary>
    public bool IsUniform { get; }

    /// <summary>Whether there is any offset to take out.</summary>
    public bool IsActive => !IsUniform || Offset(0) != 0;

    /// <summary>The steered part of the offset.</summary>
    public double Common { get; private set; }

    public ComplexMatrix Coarse { get; }

    public ComplexMatrix Fine { get; }

    /// <summary>A channel's whole offset.</summary>
    public double Offset(int channel) => fixedOffsets[channel] + Common;

    /// <summary>Sets the common offset from a sample on.</summary>
    public void Steer(long sample, double common)
    {
        anchorTurns = (anchorTurns + (Common * (sample - anchor))) % 1;
        (anchor, Common) = (sample, common);
        FillTables();
    }

    /// <summary>Writes each oscillator's value at a sample, times a factor, to a row.</summary>
    public void ValueAt(long sample, Complex factor, ComplexMatrix to) =>
        Fill(to, 0, sample, anchorTurns + (Common * (sample - anchor)), factor);

    private void FillTables()
    {
        for (int row = 0; row < Coarse.Rows; row++)
        {
            Fill(Coarse, row, row * Steps, Common * row * Steps, Complex.One);
        }

        for (int row = 0; row < Steps; row++)
        {
            Fill(Fine, row, row, Common * row, Complex.One);
        }
    }

    private void Fill(ComplexMatrix table, int row, long samples, double commonTurns, Complex factor)
    {
        Span<float> re = table.Re.Row(row), im = table.Im.Row(row);
        for (int channel = 0; channel < (IsUniform ? 1 : re.Length); channel++)
        {
            Complex value = factor * Phasor.Of(-(commonTurns + (fixedOffsets[channel] * samples)));
            (re[channel], im[channel]) = ((float)value.Real, (float)value.Imaginary);
        }

        if (IsUniform)
        {
            re.Fill(re[0]);
            im.Fill(im[0]);
        }
    }
}

/// <summary>Points on the unit circle.</summary>
internal static class Phasor
{
    /// <summary>exp(j2π·turns).</summary>
    public static Complex Of(double turns)
    {
        (double sin, double cos) = double.SinCosPi(2 * (turns - Math.Round(turns)));
        return new(cos, sin);
    }
}
