namespace Baseband.Phy;

/// <summary>Where to open a symbol's FFT window.</summary>
/// <param name="Symbol">The symbol, counted from the start of a subframe.</param>
/// <param name="First">The window's first sample.</param>
/// <param name="Advance">How many samples before the end of the prefix that is, with the fraction.</param>
/// <param name="Rate">The clock's <see cref="SymbolClock.Rate"/>.</param>
internal readonly record struct SymbolWindow(long Symbol, long First, double Advance, double Rate);

/// <summary>Maps the transmitters' symbols to the recording's samples.</summary>
/// <param name="Ofdm">The numerology.</param>
/// <param name="Lateness">How many samples later than its nominal place the signal is at <paramref name="Anchor"/>.</param>
/// <param name="Rate">By how much the lateness grows with each sample: 1e-6 for a receiver's clock that is 1 ppm fast.</param>
/// <param name="Anchor">A nominal sample, counted from symbol 0. Keeping it recent keeps the fractions exact in an endless stream.</param>
internal readonly record struct SymbolClock(OfdmSettings Ofdm, double Lateness, double Rate = 0, long Anchor = 0)
{
    /// <summary>The lateness at a nominal sample.</summary>
    public double LatenessAt(long nominal) => Lateness + (Rate * (nominal - Anchor));

    /// <summary>Where a symbol's prefix starts, as a whole sample and a fraction from -0.5 to 0.5.</summary>
    public (long Sample, double Fraction) Start(long symbol) => Place(Ofdm.SymbolStart(symbol));

    /// <summary>Where a symbol's prefix starts.</summary>
    public double Position(long symbol) => Ofdm.SymbolStart(symbol) + LatenessAt(Ofdm.SymbolStart(symbol));

    /// <summary>The window is placed by its middle, so that a clock's drift within it turns no subcarrier.</summary>
    public SymbolWindow Window(long symbol)
    {
        int half = Ofdm.FftSize / 2;
        (long middle, double fraction) = Place(Ofdm.SymbolStart(symbol + 1) - half - Ofdm.WindowAdvance);
        return new(symbol, middle - half, Ofdm.WindowAdvance + fraction, Rate);
    }

    /// <summary>The clock with corrections that apply from a nominal sample.</summary>
    public SymbolClock Adjusted(long nominal, double lateness, double rate) =>
        new(Ofdm, LatenessAt(nominal) + lateness, Rate + rate, nominal);

    private (long Sample, double Fraction) Place(long nominal)
    {
        double lateness = LatenessAt(nominal), whole = Math.Round(lateness);
        return (nominal + (long)whole, lateness - whole);
    }
}
