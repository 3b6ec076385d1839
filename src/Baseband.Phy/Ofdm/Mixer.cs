using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>The steered oscillator: its frequency in turns a sample, and its phase in turns at a sample.</summary>
internal readonly record struct Steering(double Offset, long Anchor, double AnchorTurns);

/// <summary>
/// The oscillators that take frequency offsets out: a fixed one for each channel, and a common one that can be steered without a jump in
/// phase. Frequencies are in turns a sample.
/// </summary>
internal sealed class Mixer(double[] fixedOffsets)
{
    /// <summary>Whether every channel has the same offset.</summary>
    public bool IsUniform { get; } = !fixedOffsets.AsSpan().ContainsAnyExcept(fixedOffsets[0]);

    /// <summary>Whether there is any offset to take out.</summary>
    public bool IsActive => !IsUniform || Offset(0) != 0;

    /// <summary>All that changes, which a frame's plan hands from one mixer to another.</summary>
    public Steering Steering { get; set; }

    /// <summary>The steered part of the offset.</summary>
    public double Common => Steering.Offset;

    public IReadOnlyList<double> FixedOffsets => fixedOffsets;

    /// <summary>A channel's whole offset.</summary>
    public double Offset(int channel) => fixedOffsets[channel] + Common;

    /// <summary>Another with the same fixed offsets, which is steered apart.</summary>
    public Mixer Copy() => new(fixedOffsets) { Steering = Steering };

    /// <summary>Sets the common offset from a sample on.</summary>
    public void Steer(long sample, double common) => Steering = new(common, sample, CommonTurns(sample) % 1);

    /// <summary>Writes each oscillator's value at a sample, times a factor, to a row.</summary>
    public void ValueAt(long sample, Complex factor, ComplexMatrix to, int row) => Fill(to, row, sample, CommonTurns(sample), factor);

    /// <summary>Writes how far each oscillator turns in 0, <paramref name="step"/>, twice that and so on, to the rows of a table.</summary>
    public void Tabulate(ComplexMatrix table, int step)
    {
        for (int row = 0; row < table.Rows; row++)
        {
            Fill(table, row, row * step, Common * row * step, Complex.One);
        }
    }

    private double CommonTurns(long sample) => Steering.AnchorTurns + (Common * (sample - Steering.Anchor));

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
