namespace Baseband.Phy;

/// <summary>Follows the sample clock and the common frequency offset from the prefixes. Time is in nominal samples from symbol 0.</summary>
internal sealed class PrefixTracker
{
    /// <summary>The largest error of the sample clock that is followed: twice what is promised, so that noise is not cut off.</summary>
    private const double MostRate = 100e-6;

    /// <summary>The fewest symbols in a measurement. One that finds no prefixes goes on, up to the most.</summary>
    private const int LeastSymbols = 35, MostSymbols = 280;

    private readonly OfdmSettings ofdm;
    private readonly Mixer mixer;
    private readonly PrefixGates gates;
    private readonly DriftFilter lateness;
    private readonly DriftFilter offset;
    private readonly int channels;
    private readonly bool followsClock;
    private int triedAt;
    private double lockedPower;

    /// <param name="correlator">Correlates the samples.</param>
    /// <param name="mixer">Holds the offsets that are known. It is only read.</param>
    /// <param name="followsClock">Whether the clock is followed too, or only the offset.</param>
    public PrefixTracker(PrefixCorrelator correlator, Mixer mixer, bool followsClock)
    {
        (ofdm, this.mixer, this.followsClock, channels) = (correlator.Ofdm, mixer, followsClock, correlator.Layout.Channels);
        gates = new PrefixGates(correlator);

        // In a second, a clock's rate may wander by 0.2 ppm, and an offset's slope by 30 Hz/s from some 300 Hz/s.
        double rate = ofdm.SampleRate, hertzASecond = 1 / (rate * rate);
        lateness = new DriftFilter(ofdm.ShortPrefix, MostRate / 2, 4e-14 / rate);
        offset = new DriftFilter(0.5 / ofdm.FftSize, 300 * hertzASecond, 900 * hertzASecond * hertzASecond / rate);
    }

    /// <summary>Measurements that found prefixes since the last sweep began.</summary>
    public int Readings { get; private set; }

    /// <summary>Symbols in a row that had no prefixes where expected, though the power was still there.</summary>
    public int SymbolsAstray { get; private set; }

    /// <summary>The standard error of the offset.</summary>
    public double OffsetError => Math.Sqrt(Math.Max(offset.Variance, 0));

    /// <summary>The clock from a symbol on. A drift too small to tell from the stated one is left out.</summary>
    public SymbolClock Clock(long symbol, double statedRate)
    {
        long nominal = ofdm.SymbolStart(symbol);
        (double value, double rate) = lateness.At(nominal, statedRate);
        return new(ofdm, value, Math.Clamp(rate, -MostRate, MostRate), nominal);
    }

    /// <summary>The common offset at a symbol, in turns a sample.</summary>
    public double Offset(long symbol) => offset.At(ofdm.SymbolStart(symbol), 0).Value;

    /// <summary>
    /// Whether a sweep has measured enough. An error in the offset should turn a frame by under a quarter of a radian.
    /// </summary>
    public bool IsSure(int frameSymbols, bool needsOffset) =>
        Readings >= 4 && (!needsOffset || 2 * Math.PI * ofdm.SymbolStart(frameSymbols) * OffsetError < 0.18);

    /// <summary>Takes the offset to be larger by some whole subcarriers, in turns a sample.</summary>
    public void Unalias(double turns) => offset.Shift(0, turns);

    /// <summary>Counts symbols from an origin that lies so many whole subframes earlier.</summary>
    public void Renumber(long subframes)
    {
        long samples = subframes * ofdm.SamplesPerSubframe;
        lateness.Shift(samples, -samples);
        offset.Shift(samples, 0);
    }

    /// <summary>Forgets the past, and measures the symbols from <paramref name="first"/> that end before a position.</summary>
    /// <returns>The symbol after the last.</returns>
    public long Sweep(ISampleWindow window, SymbolClock guess, long first, long end, int gate)
    {
        long nominal = ofdm.SymbolStart(first), symbol = first;
        lateness.Restart(nominal, guess.LatenessAt(nominal), guess.Rate);
        offset.Restart(nominal, mixer.Common, 0);
        Readings = 0;
        Forget();
        for (SymbolClock clock = guess; clock.Start(symbol + 1).Sample + gate + 1 <= end;)
        {
            // The clock holds until the next measurement, so the symbols up to that can be taken at once.
            long from = symbol, due = symbol + triedAt + LeastSymbols - gates.Symbols;
            while (++symbol < due && clock.Start(symbol + 1).Sample + gate + 1 <= end)
            {
            }

            gates.Add(window, clock, from, symbol, gate);
            if (TryMeasure(LeastSymbols) && followsClock)
            {
                clock = Clock(symbol, guess.Rate);
            }
        }

        if (Readings == 0)
        {
            Measure();
        }

        Forget();
        return symbol;
    }

    /// <summary>Takes the next symbols' prefixes. A measurement spans a frame where it can, so that all its users count.</summary>
    public void Follow(PrefixGates symbols, int frameSymbols)
    {
        gates.Add(symbols);
        TryMeasure(Math.Clamp(frameSymbols, 2 * LeastSymbols, MostSymbols));
    }

    /// <summary>Drops the measurement in progress.</summary>
    public void Forget()
    {
        gates.Clear();
        (triedAt, SymbolsAstray) = (0, 0);
    }

    private bool TryMeasure(int period) => gates.Symbols >= triedAt + period && Measure();

    private bool Measure()
    {
        triedAt = gates.Symbols;
        if (gates.Read(mixer, 0, channels) is PrefixReading reading)
        {
            long middle = gates.Middle;
            lateness.Update(middle, gates.PlacedLateness + reading.Lateness, reading.LatenessVariance);

            // The prefixes cannot tell offsets a whole spacing apart, so the one nearest to the last is meant.
            double spacing = 1.0 / ofdm.FftSize, expected = offset.At(middle, 0).Value;
            offset.Update(middle, expected + Math.IEEERemainder(reading.Offset - expected, spacing), reading.OffsetVariance);
            (lockedPower, Readings) = (gates.Power(), Readings + 1);
            Forget();
            return true;
        }

        if (gates.Symbols >= MostSymbols)
        {
            SymbolsAstray = gates.Power() > lockedPower / 4 ? SymbolsAstray + gates.Symbols : 0;
            gates.Clear();
            triedAt = 0;
        }

        return false;
    }
}
