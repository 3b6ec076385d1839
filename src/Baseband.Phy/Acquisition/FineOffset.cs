using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>Measures the frequency offset over one long frame, far more finely than its prefixes can.</summary>
/// <remarks>
/// The fourth power of QPSK or 16QAM has a mean, which turns at four times the offset. Each block and channel has a phase of its own, so
/// their periodograms are added.
/// </remarks>
internal sealed class FineOffset
{
    private const int Pieces = 64, StepsPerBin = 16, MostSubcarriers = 24;

    private readonly OfdmSettings ofdm;
    private readonly OfdmDemodulator demodulator;
    private readonly ComplexMatrix grid;
    private readonly Complex[,] sums;
    private readonly Complex[] lags = new Complex[Pieces];
    private readonly int width;

    public FineOffset(DemodulatorSetup setup, BlockShape block)
    {
        (ofdm, width) = (setup.Ofdm, block.Subcarriers);
        int blocks = Math.Min(ofdm.Subcarriers / width, Math.Max(1, MostSubcarriers / width));
        demodulator = OfdmDemodulator.Create(setup with { GuardBins = [], FirstSubcarrier = 0, Subcarriers = blocks * width });
        (grid, sums) = (new(blocks * width, setup.Layout.Channels), new Complex[blocks * setup.Layout.Channels, Pieces]);
    }

    /// <summary>How far above the mixer's frequency symbols of a frame lie, in turns a sample, or null if no line stands out.</summary>
    public double? Measure(ISampleWindow window, SymbolClock clock, long firstSymbol, int symbols)
    {
        (int channels, int length) = (grid.Columns, symbols / Pieces);
        Array.Clear(sums);
        for (int symbol = 0; symbol < length * Pieces; symbol++)
        {
            SymbolWindow place = clock.Window(firstSymbol + symbol);
            if (!window.Holds(place.First, ofdm.FftSize))
            {
                return null;
            }

            demodulator.Demodulate(window.Read(place.First, ofdm.FftSize), place, new GridRows([grid], grid.Rows, 0));
            for (int at = 0; at < grid.Rows * channels; at++)
            {
                (int k, int n) = Math.DivRem(at, channels);
                Complex square = grid[k, n] * grid[k, n];
                sums[(k / width * channels) + n, symbol / length] += double.IsNormal(square.Norm()) ? square * square / square.Norm() : 0;
            }
        }

        // The periodogram is the transform of the autocorrelation, which can be summed first.
        Array.Clear(lags);
        for (int series = 0; series < sums.GetLength(0); series++)
        {
            for (int later = 0; later < Pieces; later++)
            {
                for (int lag = 1; lag <= later; lag++)
                {
                    lags[lag] += sums[series, later] * Complex.Conjugate(sums[series, later - lag]);
                }
            }
        }

        (double best, double most) = (0, 0);
        for (int step = 0; step < Pieces * StepsPerBin; step++)
        {
            double turns = ((double)step / Pieces / StepsPerBin) - 0.5, power = 0;
            for (int lag = 1; lag < Pieces; lag++)
            {
                power += (lags[lag] * Phasor.Of(-turns * lag)).Real;
            }

            (best, most) = power > most ? (turns, power) : (best, most);
        }

        // By chance a sum has the variance of the elements in it, and so each product the square of that.
        double chance = length * width * Math.Sqrt(sums.GetLength(0) * Pieces * (Pieces - 1) / 4.0);
        return most > 8 * chance ? best / 4 / (length * ofdm.SymbolSeconds * ofdm.SampleRate) : null;
    }
}
