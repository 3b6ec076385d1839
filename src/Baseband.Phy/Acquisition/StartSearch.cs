namespace Baseband.Phy;

/// <summary>How far a search for the start got.</summary>
internal enum StartOutcome
{
    NoPrefixes,
    TooFewPrefixes,
    NoPilots,
    Found,
}

/// <summary>What a search for the start found.</summary>
/// <param name="Outcome">How far it got.</param>
/// <param name="Symbol">The symbol that starts the first whole frame since the signal began, as the tracker now counts them.</param>
/// <param name="Measured">The symbol after the last that the tracker has measured.</param>
/// <param name="Bias">How much later than the prefixes the pilots place the signal, in samples.</param>
/// <param name="Offset">The common offset, in turns a sample.</param>
internal readonly record struct StartFinding(StartOutcome Outcome, long Symbol = 0, long Measured = 0, double Bias = 0, double Offset = 0);

/// <summary>Finds symbols, subframes and frames in a stretch of samples, and leaves a tracker locked to them.</summary>
/// <param name="cell">The cell. Without one, any half subframe passes for a frame.</param>
/// <param name="setup">How to demodulate.</param>
/// <param name="correlator">Correlates the samples.</param>
/// <param name="steersMixer">Whether the offset found is taken out.</param>
internal sealed class StartSearch(Cell? cell, DemodulatorSetup setup, PrefixCorrelator correlator, bool steersMixer)
{
    /// <summary>The most places of the long prefix that the pilots are asked about.</summary>
    private const int MostNumberings = 7;

    private readonly OfdmSettings ofdm = setup.Ofdm;
    private readonly PrefixProfile profile = new(correlator);
    private readonly PrefixGates gates = new(correlator);
    private readonly FrameSearch? frames = cell is null ? null : new(cell, setup);

    private int FrameSymbols => cell?.Block.Symbols ?? ofdm.SymbolsPerSubframe / 2;

    /// <summary>Searches a stretch. It allocates only once it has found prefixes.</summary>
    /// <param name="window">The samples.</param>
    /// <param name="tracker">The tracker to lock. A search that fails leaves it useless.</param>
    /// <param name="from">The stretch's first position.</param>
    /// <param name="to">The position after its last.</param>
    /// <param name="statedRate">The clock's rate, as far as it is known.</param>
    /// <param name="canGrow">Whether a longer stretch is to be had, so that a doubtful finding is not worth taking.</param>
    public StartFinding Run(ISampleWindow window, PrefixTracker tracker, long from, long to, double statedRate, bool canGrow)
    {
        correlator.MeasureDc(window, from, to);
        if (FindPrefixes(window, from, to) is not (long start, long middle))
        {
            return new(StartOutcome.NoPrefixes);
        }

        // Symbols are counted from a subframe before the stretch, so that every one in it has a number.
        int half = ofdm.SamplesPerSubframe / 2, wide = PrefixGates.WidestGate(ofdm);
        long origin = start - ((((start - from) / half) + 2) * half);
        SymbolClock clock = new(ofdm, origin, statedRate, middle - origin);
        tracker.Sweep(window, clock, FirstAfter(clock, start), to, wide);
        clock = Sweep(window, tracker, tracker.Clock(FirstAfter(clock, middle), statedRate), from, to, wide, statedRate, out long measured);
        if (tracker.Readings == 0)
        {
            return new(StartOutcome.NoPrefixes);
        }

        if (canGrow && !tracker.IsSure(FrameSymbols, steersMixer))
        {
            return new(StartOutcome.TooFewPrefixes);
        }

        double offset = tracker.Offset(measured / 2), common = setup.Mixer.Common;
        setup.Mixer.Steer(from, steersMixer ? offset : common);

        // Pilots that are beyond doubt in the first frames spare a wide carrier the transforms of the rest.
        long glance = from + Math.Max(correlator.Glance, ofdm.SymbolStart((4 * FrameSymbols) + 2));
        bool mayGlance = middle < glance && 2 * (glance - from) < to - from;
        Steering steering = setup.Mixer.Steering;
        FrameGuess? chosen = mayGlance ? Choose(window, clock, from, middle, glance, least: 12) : null;
        if (chosen is null)
        {
            setup.Mixer.Steering = steering;
            chosen = Choose(window, clock, from, middle, to, least: canGrow ? 6 : 4.5);
        }

        if (chosen is not FrameGuess guess)
        {
            setup.Mixer.Steer(from, common);
            return new(StartOutcome.NoPilots);
        }

        clock = Sweep(window, tracker, guess.Clock, from, to, wide, statedRate, out _);
        clock = Sweep(window, tracker, clock, from, to, PrefixGates.NarrowGate(ofdm), statedRate, out measured);
        (guess, offset) = (guess with { Clock = clock }, tracker.Offset(measured / 2));
        double bias = frames?.RefineLateness(window, guess, to) ?? 0;
        return new(StartOutcome.Found, FirstFrame(window, guess, from, measured, offset), measured, bias, offset);
    }

    /// <summary>The first symbol that starts at or after a position.</summary>
    internal static long FirstAfter(SymbolClock clock, double position)
    {
        long symbol = Math.Max(0, (long)((position - clock.Position(0)) / clock.Ofdm.SymbolStart(1) / (1 + Math.Abs(clock.Rate))));
        while (clock.Position(symbol) < position)
        {
            symbol++;
        }

        return symbol;
    }

    private static SymbolClock Sweep(
        ISampleWindow window, PrefixTracker tracker, SymbolClock guess, long from, long to, int gate, double statedRate, out long measured)
    {
        long first = FirstAfter(guess, from + gate + 2);
        measured = tracker.Sweep(window, guess, first, to, gate);
        return tracker.Clock((first + measured) / 2, statedRate);
    }

    private FrameGuess? Choose(ISampleWindow window, SymbolClock clock, long from, long middle, long to, double least)
    {
        List<FrameGuess> guesses = frames is null ? [] : Guesses(window, clock, from, middle, to);
        Func<FrameMatch?>? look = frames is null ? null : () => frames.Choose(window, guesses, to, least);
        FrameMatch? match = steersMixer ? new BandSearch(setup).Steer(window, clock, from, to, look, needsMatch: true) : look?.Invoke();
        return frames is null ? new(clock, 0) : match?.Guess;
    }

    /// <summary>
    /// The first frame that is whole, and no earlier than the signal. A frame counts as empty only if others plainly are not.
    /// </summary>
    private long FirstFrame(ISampleWindow window, FrameGuess guess, long from, long end, double offset)
    {
        // A start that was found is only an estimate, so a frame may seem to begin a little before the recording.
        int length = FrameSymbols;
        long earliest = FirstAfter(guess.Clock, from > 0 ? from + 1 : -Math.Max(0.5, ofdm.FftSize / 256.0));
        long whole = earliest + ((((guess.Symbol - earliest) % length) + length) % length);
        List<double> strengths = [];
        for (long frame = whole - length; frame < end; frame += length)
        {
            gates.Cover(window, guess.Clock, Math.Max(frame, earliest), Math.Min(frame + length, end));
            strengths.Add(gates.Strength(setup.Mixer, offset).Deviations);
        }

        int empty = strengths.Max() > 8 ? strengths.FindIndex(strength => strength > 4) : 0;
        return whole + ((long)Math.Max(empty - 1, 0) * length);
    }

    /// <summary>Folds the stretch piece by piece, and leaves the profile on the piece with the strongest prefixes.</summary>
    /// <returns>The start of a long prefix, and the middle of that piece.</returns>
    private (long Start, long Middle)? FindPrefixes(ISampleWindow window, long from, long to)
    {
        if (profile.TryGlance(window, from, to) is long glanced)
        {
            return (profile.Find(0, setup.Layout.Channels).Start, (from + glanced) / 2);
        }

        long pieces = Math.Max(1, (long)Math.Round((double)(to - from) / ofdm.SymbolStart(PrefixProfile.MostSymbols)));
        long length = (to - from) / pieces, bestPiece = 0;
        (long Start, double Strength) Fold(long piece)
        {
            profile.Fold(window, from + (piece * length), from + ((piece + 1) * length));
            return profile.Find(0, setup.Layout.Channels);
        }

        (long Start, double Strength) best = default;
        for (long piece = 0; piece < pieces; piece++)
        {
            (long Start, double Strength) found = Fold(piece);
            (best, bestPiece) = found.Strength > best.Strength ? (found, piece) : (best, bestPiece);
        }

        if (best.Strength > 0 && bestPiece < pieces - 1)
        {
            Fold(bestPiece);
        }

        return best.Strength > 0 ? (best.Start, from + (bestPiece * length) + (length / 2)) : null;
    }

    /// <summary>
    /// The long prefix is only a little longer than the rest, so the prefixes leave some doubt about the symbols' numbers, and they say
    /// nothing of which half of a subframe is which. Each likely numbering is paired with each symbol that could then start a frame.
    /// </summary>
    private List<FrameGuess> Guesses(ISampleWindow window, SymbolClock clock, long from, long middle, long to)
    {
        int perSubframe = ofdm.SymbolsPerSubframe, half = perSubframe / 2, length = cell!.Block.Symbols;
        SymbolClock Renumbered(int shift)
        {
            double samples = (double)shift * ofdm.SamplesPerSubframe / perSubframe;
            return clock with { Lateness = clock.Lateness - samples, Anchor = clock.Anchor + (long)samples };
        }

        // The profile is blurred by the clock's drift and its own steps, so its best few are weighed again with the clock as measured.
        long symbol = FirstAfter(clock, from + ofdm.FftSize), end = FirstAfter(clock, to - (3 * ofdm.FftSize));
        double Roughly(int shift) => profile.ScoreNear(Renumbered(shift).Position(FirstAfter(clock, middle) / half * half));
        double Likelihood(int shift)
        {
            gates.Cover(window, Renumbered(shift), symbol + shift, end + shift);
            return gates.Strength(setup.Mixer, 0).Likelihood;
        }

        (int Shift, double Likelihood)[] likely =
            [.. Enumerable.Range(0, half).OrderByDescending(Roughly).Take(MostNumberings).Select(shift => (shift, Likelihood(shift)))];
        double best = likely.Max(numbering => numbering.Likelihood);

        // Some frame starts a subframe, so every frame starts on a multiple of this.
        int stride = (int)System.Numerics.BigInteger.GreatestCommonDivisor(length, perSubframe);
        List<FrameGuess> guesses = [];
        foreach ((int shift, double likelihood) in likely.Where(numbering => numbering.Likelihood >= 0.8 * best))
        {
            // Pilots that lie clear of the long prefix match alike under several numberings, and the prefixes must then decide.
            double weight = 1 - (0.3 * Math.Min(1, (best - likelihood) / 30));
            foreach (SymbolClock numbering in (SymbolClock[])[Renumbered(shift), Renumbered(shift + half)])
            {
                long first = (FirstAfter(numbering, from - (ofdm.WindowAdvance / 2.0)) + stride - 1) / stride * stride;
                guesses.AddRange(Enumerable.Range(0, length / stride).Select(i => new FrameGuess(numbering, first + (i * stride), weight)));
            }
        }

        return guesses;
    }
}
