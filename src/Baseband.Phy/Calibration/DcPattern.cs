using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>
/// What a constant in the samples looks like in the grid. It lands on the subcarriers about the radio's centre frequency, and turns from
/// symbol to symbol with the mixer and the phase compensation. The demodulator's turns are kept for the last few symbols, in slots.
/// </summary>
internal sealed class DcPattern(OfdmSettings ofdm, int channels, int slots)
{
    private readonly double[] advances = new double[slots];
    private DemodulatorSetup? setup;
    private double shapeOffset = double.NaN;

    public int Slots => slots;

    /// <summary>Each symbol's turn, as [slot, channel].</summary>
    public ComplexMatrix Turns { get; } = new(slots, channels);

    /// <summary>The subcarrier nearest to the radio's centre frequency.</summary>
    public int Nearest =>
        (int)Math.Clamp(Math.Round((ofdm.Subcarriers / 2) - ((setup?.Mixer.Offset(0) ?? 0) * ofdm.FftSize)), 0, ofdm.Subcarriers - 1);

    /// <summary>Keeps the turn that a demodulator gave to a symbol.</summary>
    public void Record(long index, DemodulatorSetup used, SymbolWindow window)
    {
        shapeOffset = setup?.Fractions == used.Fractions ? shapeOffset : double.NaN;
        (setup, advances[index % slots]) = (used, window.Advance);
        used.Mixer.ValueAt(window.First, Complex.Conjugate(ofdm.TransmitPhase(window.Symbol)), Turns, (int)(index % slots));
    }

    /// <summary>Keeps the turn of a symbol of a stored grid, which begins so many symbols after the start of a subframe.</summary>
    public void Record(long symbol, long lead = 0)
    {
        Complex phase = ofdm.TransmitPhase(symbol + lead);
        Turns.Re.Row((int)(symbol % slots)).Fill((float)phase.Real);
        Turns.Im.Row((int)(symbol % slots)).Fill((float)-phase.Imaginary);
    }

    /// <summary>The turn that a symbol's window gives to a subcarrier.</summary>
    public Complex Ramp(int slot, int subcarrier) =>
        ofdm.SignedBin(subcarrier) is int bin and not 0 ? Phasor.Of(bin * advances[slot] / ofdm.FftSize) : Complex.One;

    /// <summary>
    /// Brings the leakage into each subcarrier up to date, as [subcarrier, channel]. It is 1 for a spike right on a subcarrier.
    /// </summary>
    public void UpdateShape(ComplexMatrix shape)
    {
        if (shapeOffset == (setup?.Mixer.Common ?? 0))
        {
            return;
        }

        shapeOffset = setup?.Mixer.Common ?? 0;
        bool isUniform = setup is null || (setup.Mixer.IsUniform && setup.Fractions.Length == 0);
        int size = ofdm.FftSize;
        for (int k = 0; k < ofdm.Subcarriers; k++)
        {
            Complex value = 0;
            for (int channel = 0; channel < channels; channel++)
            {
                if (channel == 0 || !isUniform)
                {
                    // Dirichlet's kernel: the mean of a tone over the window.
                    double turns = (setup?.Mixer.Offset(channel) ?? 0) + ((double)ofdm.SignedBin(k) / size), sine = double.SinPi(turns);
                    double fraction = setup is { Fractions.Length: > 0 } ? setup.Fractions[channel] : 0;
                    value = Phasor.Of((ofdm.SignedBin(k) * fraction / size) - (turns * (size - 1) / 2))
                        * (Math.Abs(sine) < 1e-12 ? 1 : double.SinPi(turns * size) / (size * sine));
                }

                shape[k, channel] = value;
            }
        }
    }
}
