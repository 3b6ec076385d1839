using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>
/// Finds and follows the start, the offset or both. It searches a bounded way ahead until it locks, and from then on only measures the
/// symbols as they pass. The clock and the mixer change between frames, where the channel may change anyway.
/// </summary>
/// <remarks>An index counts symbols from the start of frame 0.</remarks>
internal sealed class Synchroniser
{
    /// <summary>A search looks no further than this many bytes, unless one frame and its pilots need more.</summary>
    private const long UsualBytes = 192L << 20;

    private readonly OfdmSettings ofdm;
    private readonly Mixer mixer;
    private readonly FrontEndOptions options;
    private readonly SyncReport report;
    private readonly PrefixCorrelator correlator;
    private readonly StartSearch? search;
    private readonly int frameSymbols;
    private readonly double statedRate;
    private readonly long shortest;
    private PrefixTracker tracker;
    private PrefixTracker spare;
    private long length;
    private long prepared = -1;
    private long retryAt;
    private long measured;
    private double bias;

    public Synchroniser(
        Cell? cell, DemodulatorSetup setup, SymbolClock clock, FrontEndOptions options, Recording recording, Notices notices)
    {
        (ofdm, mixer, this.options, Clock, statedRate) = (setup.Ofdm, setup.Mixer, options, clock, clock.Rate);
        report = new SyncReport(ofdm, options, recording, cell is not null, notices);
        correlator = PrefixCorrelator.Create(ofdm, setup.Layout);
        (tracker, spare) = (new(correlator, mixer, options.FindStart), new(correlator, mixer, options.FindStart));
        search = options.FindStart ? new StartSearch(cell, setup, correlator, options.FindFrequencyOffset) : null;
        frameSymbols = cell?.Block.Symbols ?? ofdm.SymbolsPerSubframe / 2;

        // Two sets of pilots, and as a rule enough prefixes. A search that is still unsure then looks further.
        long least = options.FindStart ? frameSymbols + (cell is null ? 0 : FrameSearch.PilotSymbols(cell)) + 2 : 14;
        long wanted = Math.Max(least + frameSymbols, PrefixProfile.MostSymbols);
        long Affordable(long symbols) =>
            Math.Max(ofdm.SymbolStart(least), Math.Min(ofdm.SymbolStart(symbols), UsualBytes / recording.BytesPerInstant));
        (shortest, Longest) = (Affordable(wanted), Affordable(8 * wanted));
        length = shortest;
    }

    /// <summary>The clock for the frame being read.</summary>
    public SymbolClock Clock { get; private set; }

    /// <summary>The number of the symbol with the index 0.</summary>
    public long FirstSymbol { get; private set; }

    /// <summary>Whether anything has been found.</summary>
    public bool IsLocked { get; private set; }

    /// <summary>No sample before this is used, whether or not it happens to be in memory still.</summary>
    public long Floor { get; private set; }

    /// <summary>The most samples that a search looks ahead.</summary>
    public long Longest { get; }

    /// <summary>Samples beyond either end of a symbol that measuring it takes.</summary>
    public int Margin => PrefixGates.WidestGate(ofdm) + 2;

    /// <summary>Readies the clock and the mixer for a symbol, or returns false if that takes more samples than there are.</summary>
    public bool TryPrepare(ISampleWindow window, long index, bool isFinal)
    {
        if (index % frameSymbols != 0 || index == prepared)
        {
            return true;
        }

        bool isDue = index >= retryAt && (!IsLocked || (options.FindStart && tracker.SymbolsAstray > 0));
        if (isDue && !(search is null ? TryFindOffset(window, index, isFinal) : TryFindStart(search, window, index, isFinal)))
        {
            return false;
        }

        long symbol = FirstSymbol + index;
        if (options.FindStart)
        {
            Clock = tracker.Clock(symbol, statedRate).Adjusted(ofdm.SymbolStart(symbol), bias, 0);
        }

        if (options.FindFrequencyOffset && IsLocked)
        {
            mixer.Steer(Clock.Start(symbol).Sample, tracker.Offset(symbol + (frameSymbols / 2)));
        }

        prepared = index;
        return true;
    }

    /// <summary>Measures a symbol as it passes.</summary>
    public void Pass(ISampleWindow window, long index)
    {
        long symbol = FirstSymbol + index;
        if (IsLocked && symbol >= measured && Clock.Start(symbol).Sample - Margin >= Floor)
        {
            tracker.Follow(window, Clock, symbol, frameSymbols);
        }

        Floor = Math.Max(Floor, Clock.Start(symbol + 1).Sample - (2 * ofdm.ShortPrefix));
    }

    /// <summary>Reports at the end of the stream.</summary>
    public void Finish(long index) => report.End(IsLocked, FirstSymbol + index > measured + frameSymbols, Clock.Rate, mixer.Common);

    private bool TryFindOffset(ISampleWindow window, long index, bool isFinal)
    {
        long from = Math.Max(Floor, Clock.Start(index).Sample - Margin);
        long first = Math.Max(index, StartSearch.FirstAfter(Clock, from + Margin));
        for (; ; length = Math.Min(2 * length, Longest))
        {
            long to = Math.Min(from + length, window.End);
            if (to < from + length && !isFinal)
            {
                return false;
            }

            correlator.MeasureDc(window, from, to);
            measured = tracker.Sweep(window, Clock, first, to, PrefixGates.NarrowGate(ofdm));
            if (tracker.Readings == 0 || tracker.IsSure(frameSymbols, needsOffset: true) || to < from + length || length == Longest)
            {
                break;
            }
        }

        length = shortest;
        (IsLocked, retryAt) = (tracker.Readings > 0, measured - frameSymbols);
        if (IsLocked)
        {
            report.FoundOffset(tracker.Offset((first + measured) / 2));
        }
        else
        {
            report.Missed(new StartFinding(StartOutcome.NoPrefixes));
        }

        return true;
    }

    private bool TryFindStart(StartSearch search, ISampleWindow window, long index, bool isFinal)
    {
        while (true)
        {
            long to = Math.Min(Floor + length, window.End);
            bool isLast = to < Floor + length, canGrow = !isLast && length < Longest;
            if (isLast && !isFinal)
            {
                return false;
            }

            StartFinding finding = search.Run(window, spare, Floor, to, statedRate, canGrow);
            if (canGrow && finding.Outcome is StartOutcome.NoPilots or StartOutcome.TooFewPrefixes)
            {
                length = Math.Min(2 * length, Longest);
                continue;
            }

            (long searched, length) = (length, shortest);
            if (finding.Outcome == StartOutcome.Found)
            {
                Lock(finding, index);
                return true;
            }

            if (IsLocked)
            {
                // The signal may only have paused, so the frames go on where the clock puts them.
                retryAt = index + (4 * searched / ofdm.SymbolStart(1));
                return true;
            }

            report.Missed(finding);
            if (isLast)
            {
                return false;
            }

            // Half is kept, so that a signal which began late in the stretch loses no frame.
            Floor += searched / 2;
        }
    }

    /// <summary>Takes the frame that was found for frame 0, or numbers it as closely as possible to the last lock.</summary>
    private void Lock(StartFinding finding, long index)
    {
        SymbolClock found = spare.Clock(finding.Symbol, statedRate);
        double start = found.Position(finding.Symbol) + finding.Bias, expected = Clock.Position(FirstSymbol + index);
        double frameLength = frameSymbols * ofdm.SymbolSeconds * ofdm.SampleRate;
        long frame = IsLocked ? (index / frameSymbols) + (long)Math.Round((start - expected) / frameLength) : 0;
        (long subframes, long rest) = Math.DivRem((frame * frameSymbols) - finding.Symbol, ofdm.SymbolsPerSubframe);
        (subframes, FirstSymbol) = rest > 0 ? (subframes + 1, ofdm.SymbolsPerSubframe - rest) : (subframes, -rest);
        spare.Renumber(subframes);
        measured = finding.Measured + (subframes * ofdm.SymbolsPerSubframe);
        if (IsLocked)
        {
            report.FoundAgain(
                index / frameSymbols, spare.Clock(FirstSymbol + index, statedRate).Position(FirstSymbol + index) + finding.Bias - expected);
        }
        else
        {
            report.FoundStart(start, frameLength, found.Rate, finding.Offset);
        }

        (tracker, spare, bias, IsLocked) = (spare, tracker, finding.Bias, true);
    }
}
