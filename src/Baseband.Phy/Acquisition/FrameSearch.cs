using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>
/// A guess at where frames lie: the symbols' places, one symbol that starts a frame, and a weight up to 1 from the prefixes.
/// </summary>
internal readonly record struct FrameGuess(SymbolClock Clock, long Symbol, double Weight = 1);

/// <summary>A guess under which the pilots were found, and by how many standard deviations they beat chance.</summary>
internal readonly record struct FrameMatch(FrameGuess Guess, double Deviations);

/// <summary>Finds the symbol that starts a frame, by demodulating the pilots' symbols under each guess and matching them.</summary>
internal sealed class FrameSearch : IWindowWork
{
    private const int MostBlocks = 192, Finalists = 6, DecoyBlocks = 128;

    /// <summary>Complex multiply-adds for the first pass over all guesses: about a fifth of a second.</summary>
    private const double Budget = 2e9;

    /// <summary>A choice looks at the same frames again and again, so it demodulates this much of their pilots beforehand.</summary>
    private const long KeptBytes = 16 << 20;

    private readonly Cell cell;
    private readonly DemodulatorSetup setup;
    private readonly OfdmDemodulator?[] demodulators = new OfdmDemodulator?[IWindowWork.Parts];
    private readonly PilotMatcher matcher;
    private readonly ComplexMatrix[] blocks;
    private readonly Dictionary<(SymbolClock Clock, long Symbol), ComplexMatrix[]?> kept = [];
    private readonly int mostKept;
    private readonly SeededRandom random = new(0);
    private readonly List<PilotMatch> matches = [];

    private (SymbolClock Clock, long Symbol, long End, ComplexMatrix[]? Pilots)[] fetching = [];

    // Chance scores 0 on average, with a standard deviation of 1.
    private double dominanceWeight;
    private double agreementWeight;
    private double chance;

    public FrameSearch(Cell cell, DemodulatorSetup setup)
    {
        this.cell = cell;
        this.setup = setup with { GuardBins = [] };
        matcher = new PilotMatcher(cell.Pilots, setup.Layout.Channels);
        int rows = PilotSymbols(cell) * cell.Block.Subcarriers;
        blocks = [.. Enumerable.Range(0, cell.BlocksPerFrame).Select(_ => new ComplexMatrix(rows, setup.Layout.Channels))];
        mostKept = (int)(KeptBytes / (8L * blocks.Length * rows * blocks[0].Stride));
    }

    /// <summary>The symbols at the start of a frame that hold pilots.</summary>
    public static int PilotSymbols(Cell cell) => (cell.Pilots.Length + cell.Block.Subcarriers - 1) / cell.Block.Subcarriers;

    /// <summary>Picks the best guess, from the pilots that end before a position.</summary>
    /// <returns>The guess, or null unless it beats chance by <paramref name="least"/> standard deviations.</returns>
    public FrameMatch? Choose(ISampleWindow window, IReadOnlyList<FrameGuess> guesses, long end, double least)
    {
        FrameMatch? match = Rank(window, guesses, end, least);
        kept.Clear();
        return match;
    }

    /// <summary>
    /// Measures how much later than the guess the signal is, from the phase ramp that this leaves across a block's pilots. The prefixes
    /// place a symbol to within half a sample, and where a block is a large part of the FFT, that is not enough.
    /// </summary>
    public double RefineLateness(ISampleWindow window, FrameGuess guess, long end)
    {
        const double PriorVariance = 0.05;
        int width = Math.Min(cell.Block.Subcarriers, cell.Pilots.Length), size = cell.Ofdm.FftSize;
        if (width == 1 || size > 64 * cell.Block.Subcarriers)
        {
            return 0;
        }

        double step = Math.Min(0.12 * size / width, cell.Ofdm.WindowAdvance / 2.0);
        double[] ScoresAt(double lateness)
        {
            matches.Clear();
            Collect(window, guess with { Clock = guess.Clock with { Lateness = guess.Clock.Lateness + lateness } }, end, MostBlocks, null);
            return [.. matches.Select(Score)];
        }

        (double[] early, double[] middle, double[] late) = (ScoresAt(-step), ScoresAt(0), ScoresAt(step));
        double bend = (2 * middle.Sum()) - early.Sum() - late.Sum();
        if (early.Length != middle.Length || late.Length != middle.Length || middle.Length < 4 || !(bend > 0))
        {
            return 0;
        }

        // The top of a parabola through the three, shrunk by how much the blocks disagree.
        double[] shares = [.. late.Zip(early, (l, e) => (l - e) * step / (2 * bend))];
        double top = shares.Sum(), variance = shares.Sum(share => Math.Pow(share - (top / shares.Length), 2));
        return top * top < 4 * variance ? 0 : Math.Clamp(top * PriorVariance / (PriorVariance + variance), -0.5, 0.5);
    }

    void IWindowWork.Run(ISampleWindow window, int part)
    {
        for (int at = part; at < fetching.Length; at += IWindowWork.Parts)
        {
            (SymbolClock clock, long first, long end, _) = fetching[at];
            ComplexMatrix[] own = Array.ConvertAll(blocks, block => new ComplexMatrix(block.Rows, block.Columns));
            fetching[at].Pilots = Demodulate(window, part, clock, first, end, own);
        }
    }

    private static (double Mean, double Deviation) Moments(IEnumerable<double> values)
    {
        double mean = values.Average();
        return (mean, Math.Sqrt(values.Average(value => (value - mean) * (value - mean))));
    }

    private FrameMatch? Rank(ISampleWindow window, IReadOnlyList<FrameGuess> guesses, long end, double least)
    {
        double blockCost = (double)(cell.Users + cell.Pilots.Length) * cell.Pilots.Length * Simd.Pad(blocks[0].Columns);
        int affordable = (int)Math.Clamp(Budget / blockCost / guesses.Count, 4, MostBlocks / 2);
        fetching = [.. guesses.SelectMany(guess => Frames(guess, end, affordable).Select(first => (guess.Clock, first)))
            .Distinct().Take(mostKept).Select(frame => (frame.Clock, frame.first, end, (ComplexMatrix[]?)null))];
        window.Share(this);
        Array.ForEach(fetching, frame => kept[(frame.Clock, frame.Symbol)] = frame.Pilots);
        fetching = [];
        random.Reseed(0);
        if (!LearnChance(window, guesses, end, isFine: guesses.Count == 1))
        {
            return null;
        }

        (FrameGuess Guess, double Significance, double Colour)[] ranked = [.. guesses.Select(guess =>
            (guess, Significance(window, guess, end, affordable),
                matches.Count == 0 ? double.NaN : matches.Average(match => match.Colour)))];
        FrameGuess best = ranked
            .OrderByDescending(entry => entry.Guess.Weight * entry.Significance)
            .Take(Finalists)
            .MaxBy(entry => entry.Guess.Weight * Significance(window, entry.Guess, end, MostBlocks)).Guess;

        // A high bar needs no fine measure of chance.
        if (LearnChance(window, [best], end, isFine: least < 10)
            && Significance(window, best, end, MostBlocks) is double deviations && deviations > least)
        {
            return new(best, deviations);
        }

        // When as many users as a pilot has elements are all heard alike, their pilots add up to white noise, and no single one stands
        // out. Their data never does, since random symbols are not orthogonal.
        double usual = Robust.Median([.. ranked.Select(entry => (float)entry.Colour).Where(float.IsFinite)]);
        best = ranked.MaxBy(entry => entry.Guess.Weight * (usual - entry.Colour)).Guess;
        Significance(window, best, end, MostBlocks);
        (double colour, double scatter) = matches.Count < 12 ? (usual, 0) : Moments(matches.Select(match => match.Colour));
        bool isWhite = colour < 1.15 && usual > 1.3 && usual - colour > 2 * least * scatter / Math.Sqrt(matches.Count);
        return isWhite ? new(best, least) : null;
    }

    private double Score(PilotMatch match) => (dominanceWeight * match.Dominance) + (agreementWeight * match.Agreement) - chance;

    private double Significance(ISampleWindow window, FrameGuess guess, long end, int mostBlocks)
    {
        matches.Clear();
        Collect(window, guess, end, mostBlocks, null);
        return matches.Sum(Score) / Math.Sqrt(Math.Max(matches.Count, 1));
    }

    private bool LearnChance(ISampleWindow window, IReadOnlyList<FrameGuess> guesses, long end, bool isFine)
    {
        matches.Clear();
        for (int tries = 0; tries < 4 * DecoyBlocks && matches.Count < (isFine ? 4 : 1) * DecoyBlocks; tries++)
        {
            Collect(window, guesses[random.Next(guesses.Count)], end, guesses.Count == 1 ? MostBlocks : 32, random);
        }

        if (matches.Count == 0)
        {
            return false;
        }

        double dominance = Moments(matches.Select(match => match.Dominance)).Deviation;
        double agreement = Moments(matches.Select(match => match.Agreement)).Deviation;
        (dominanceWeight, agreementWeight, chance) = (dominance > 1e-9 ? 1 / dominance : 0, agreement > 1e-6 ? 1 / agreement : 0, 0);
        (double mean, double deviation) = Moments(matches.Select(Score));
        (dominanceWeight, agreementWeight, chance) = (dominanceWeight / deviation, agreementWeight / deviation, mean / deviation);
        return deviation > 0;
    }

    /// <summary>The first symbols of the guess's frames, spread evenly over the stretch if they hold too many blocks.</summary>
    private IEnumerable<long> Frames(FrameGuess guess, long end, int mostBlocks)
    {
        double room = end - guess.Clock.Position(guess.Symbol + PilotSymbols(cell));
        long frames = (long)((room / (cell.FrameSeconds * cell.Ofdm.SampleRate)) + 1);
        for (long taken = 0, wanted = Math.Min(frames, mostBlocks / Math.Min(blocks.Length, mostBlocks / 2)); taken < wanted; taken++)
        {
            yield return guess.Symbol + (taken * frames / wanted * cell.Block.Symbols);
        }
    }

    /// <summary>Matches blocks of the guess's frames, spread evenly over the band if there are too many.</summary>
    private void Collect(ISampleWindow window, FrameGuess guess, long end, int mostBlocks, SeededRandom? decoy)
    {
        int perFrame = Math.Min(blocks.Length, mostBlocks / 2);
        foreach (long first in Frames(guess, end, mostBlocks))
        {
            if (!kept.TryGetValue((guess.Clock, first), out ComplexMatrix[]? pilots))
            {
                pilots = Demodulate(window, 0, guess.Clock, first, end, blocks);
            }

            for (int i = 0; pilots is not null && i < perFrame; i++)
            {
                PilotMatch match = matcher.Match(pilots[i * blocks.Length / perFrame], decoy);
                if (match != default)
                {
                    matches.Add(match);
                }
            }
        }
    }

    /// <summary>Fills the blocks' first symbols from one on, or gives null if they are not all there.</summary>
    private ComplexMatrix[]? Demodulate(ISampleWindow window, int part, SymbolClock clock, long first, long end, ComplexMatrix[] pilots)
    {
        OfdmDemodulator demodulator = demodulators[part] ??= OfdmDemodulator.Create(setup);
        for (int symbol = 0, size = cell.Ofdm.FftSize; symbol < PilotSymbols(cell); symbol++)
        {
            SymbolWindow place = clock.Window(first + symbol);
            if (place.First + size > end || !window.Holds(place.First, size))
            {
                return null;
            }

            demodulator.Demodulate(window.Read(place.First, size), place, new GridRows(pilots, cell.Block.Subcarriers, symbol));
        }

        return pilots;
    }
}
