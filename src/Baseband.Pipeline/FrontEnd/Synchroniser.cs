using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>
/// Finds and follows the start, the offset or both. It searches a bounded way ahead until it locks, and from then on only takes in what
/// the pieces measure. The clock and the mixer change between frames, where the channel may change anyway.
/// </summary>
/// <remarks>
/// A frame is placed by the measurements up to a fixed number of frames before it, however many more happen to be in. So those in between
/// can be filled at once, and no thread count shows in the result. An index counts symbols from the start of frame 0.
/// </remarks>
internal sealed class Synchroniser
{
    /// <summary>A search looks no further than this many bytes, unless one frame and its pilots need more.</summary>
    private const long UsualBytes = 192L << 20;

    /// <summary>The frames that can be filled at once have at least this many symbols.</summary>
    private const int LagSymbols = 112;

    private readonly OfdmSettings ofdm;
    private readonly Mixer mixer;
    private readonly FrontEndOptions options;
    private readonly SyncReport report;
    private readonly PrefixCorrelator correlator;
    private readonly StreamWindow stream;
    private readonly ChannelAligner? aligner;
    private readonly Queue<Forecast> forecasts;
    private readonly int frameSymbols;
    private readonly int lag;
    private readonly double statedRate;
    private readonly long shortest;
    private DemodulatorSetup setup;
    private Cell? cell;
    private StartSearch? search;
    private OffsetRefiner? refiner;
    private PrefixTracker tracker;
    private PrefixTracker spare;
    private long length;
    private long prepared = -1;
    private long absorbed;
    private long retryAt;
    private long measured;
    private double bias;

    public Synchroniser(ReaderSetup reader, DemodulatorSetup setup, SymbolClock clock, StreamWindow stream, ChannelStarts starts)
    {
        (cell, this.setup, this.stream, Starts, Window) = (reader.Cell, setup, stream, starts, starts.Align(stream, setup.Ofdm));
        (ofdm, mixer, options, Clock, statedRate) = (setup.Ofdm, setup.Mixer, reader.Options, clock, clock.Rate);
        report = new SyncReport(ofdm, options, reader.Recording, cell is not null, reader.Notices);
        correlator = PrefixCorrelator.Create(ofdm, setup.Layout);
        (tracker, spare) = (new(correlator, mixer, options.FindStart), new(correlator, mixer, options.FindStart));
        aligner = options.FindStart && setup.Layout.Channels > 1 ? new(setup, cell?.Block ?? new(1, 14), stream, correlator) : null;
        Build();
        frameSymbols = cell?.Block.Symbols ?? ofdm.SymbolsPerSubframe / 2;
        lag = (LagSymbols + frameSymbols - 1) / frameSymbols;
        forecasts = new(lag);

        // Two sets of pilots, and as a rule enough prefixes. A search that is still unsure then looks further.
        long least = options.FindStart ? frameSymbols + (cell is null ? 0 : FrameSearch.PilotSymbols(cell)) + 2 : 14;
        long wanted = Math.Max(least + frameSymbols, PrefixProfile.MostSymbols);
        long Affordable(long symbols) =>
            Math.Max(ofdm.SymbolStart(least), Math.Min(ofdm.SymbolStart(symbols), UsualBytes / stream.BytesOf(1)));
        (shortest, Longest) = (Affordable(wanted), Affordable(8 * wanted));
        length = shortest;
    }

    /// <summary>The clock for the frame being read.</summary>
    public SymbolClock Clock { get; private set; }

    /// <summary>The access points' starts for the frame being read. Plans carry them, so they may change between frames.</summary>
    public ChannelStarts Starts { get; private set; }

    /// <summary>The stream, with the access points in step.</summary>
    public ISampleWindow Window { get; private set; }

    /// <summary>The number of the symbol with the index 0.</summary>
    public long FirstSymbol { get; private set; }

    /// <summary>Whether anything has been found.</summary>
    public bool IsLocked { get; private set; }

    /// <summary>Whether the prefixes were last not where the clock puts them.</summary>
    public bool IsAstray { get; private set; }

    /// <summary>Whether the last <see cref="TryPrepare"/> failed for want of an earlier frame's measurements.</summary>
    public bool IsWaiting { get; private set; }

    /// <summary>No sample before this is used, whether or not it happens to be in memory still.</summary>
    public long Floor { get; private set; }

    /// <summary>The most samples that it needs beyond a piece's own.</summary>
    public long LookAhead => Longest + ofdm.FftSize;

    /// <summary>Samples beyond either end of a symbol that measuring it takes.</summary>
    public int Margin => PrefixGates.WidestGate(ofdm) + 2;

    /// <summary>The most samples that a search looks ahead.</summary>
    private long Longest { get; }

    /// <summary>Makes what measures one piece's prefixes.</summary>
    public PrefixGates CreateGates() => new(correlator);

    /// <summary>Looks for another cell's pilots from now on.</summary>
    public void ChangeCell(Cell next)
    {
        cell = next;
        Build();
    }

    /// <summary>Readies the clock and the mixer for a symbol, or returns false if that takes more samples or measurements.</summary>
    public bool TryPrepare(long index, bool isFinal)
    {
        if (index % frameSymbols != 0 || index == prepared)
        {
            return true;
        }

        // A search starts the measurements anew, so those under way come in first.
        bool hasForecast = forecasts.TryPeek(out Forecast forecast);
        bool isDue = index >= retryAt && (!IsLocked || (options.FindStart && forecast.IsAstray));
        IsWaiting = (IsLocked && !hasForecast) || (isDue && absorbed < index);
        if (IsWaiting || (isDue && !(search is null ? TryFindOffset(Window, index, isFinal) : TryFindStart(index, isFinal))))
        {
            return false;
        }

        // A long frame is measured before any of it is transformed, as far as it can be held.
        int refined = (int)Math.Min(frameSymbols, ((Longest - (options.FindStart ? Starts.Spread : 0)) / ofdm.SymbolStart(1)) - 2);
        if (refiner is not null && !isFinal && forecasts.TryPeek(out forecast)
            && (options.FindStart ? forecast.Clock : Clock).Start(FirstSymbol + index + refined).Sample > Window.End)
        {
            return false;
        }

        if (forecasts.TryDequeue(out forecast))
        {
            (Clock, IsAstray) = (options.FindStart ? forecast.Clock : Clock, forecast.IsAstray);
            if (options.FindFrequencyOffset)
            {
                mixer.Steer(Clock.Start(FirstSymbol + index).Sample, forecast.Offset);
                refiner?.Steer(Window, Clock, FirstSymbol + index, refined, forecast.OffsetError);
            }
        }

        prepared = index;
        return true;
    }

    /// <summary>The first symbol from an index on whose prefix is to be measured.</summary>
    public long MeasureFrom(long index) => !IsLocked
        ? long.MaxValue
        : Math.Max(measured, FirstSymbol + index + (Clock.Start(FirstSymbol + index).Sample - Margin >= Floor ? 0 : 1));

    /// <summary>Notes that the symbols before an index are planned.</summary>
    public void Pass(long index) => Floor = Math.Max(Floor, Clock.Start(FirstSymbol + index).Sample - (2 * ofdm.ShortPrefix));

    /// <summary>Takes in the pieces' measurements of the next symbols, which end before an index.</summary>
    public void Absorb(ReadOnlySpan<PrefixGates> pieces, long end)
    {
        absorbed = end;
        foreach (PrefixGates piece in IsLocked ? pieces : [])
        {
            tracker.Follow(piece, frameSymbols);
        }

        if (IsLocked && end % frameSymbols == 0)
        {
            Foresee(end + ((lag - 1L) * frameSymbols));
        }
    }

    /// <summary>Reports at the end of the stream.</summary>
    public void Finish(long index) => report.End(IsLocked, FirstSymbol + index > measured + frameSymbols, Clock.Rate, mixer.Common);

    private void Build()
    {
        search = options.FindStart ? new(cell, setup, correlator, options.FindFrequencyOffset) : null;
        refiner = options.FindFrequencyOffset && cell is not null && OffsetRefiner.Suits(cell) ? new(setup, cell.Block) : null;
    }

    /// <summary>Gives each access point its own start. Those within the links' own delays of the rest are left alone.</summary>
    private void Align(long to)
    {
        double slack = (ofdm.FftSize / 128.0) + ((cell?.MaxDelaySeconds * ofdm.SampleRate) ?? 0);
        ChannelStarts? found = aligner?.Run(Floor, to, slack) == true ? aligner.Starts(slack) : null;
        found = found?.Spread < (to - Floor) / 2 ? found : null;
        if (found is not null || Starts.Spread > 0)
        {
            Starts = found ?? ChannelStarts.Of(new double[setup.Layout.Channels]);
            (Window, setup) = (Starts.Align(stream, ofdm), setup with { Fractions = Starts.Fractions });
            Build();
        }
    }

    private void Foresee(long index)
    {
        long symbol = FirstSymbol + index;
        forecasts.Enqueue(new(
            tracker.Clock(symbol, statedRate).Adjusted(ofdm.SymbolStart(symbol), bias, 0),
            tracker.Offset(symbol + (frameSymbols / 2)),
            tracker.OffsetError,
            tracker.SymbolsAstray > 0));
    }

    /// <summary>Places the frames that come too soon after a search for any measurement to reach them.</summary>
    private void ForeseeAnew(long index)
    {
        forecasts.Clear();
        for (long frame = 0; frame < lag; frame++)
        {
            Foresee(index + (frame * frameSymbols));
        }
    }

    private bool TryFindOffset(ISampleWindow window, long index, bool isFinal)
    {
        long from = Math.Max(Floor, Clock.Start(index).Sample - Margin);
        long first = Math.Max(index, StartSearch.FirstAfter(Clock, from + Margin)), to;
        for (; ; length = Math.Min(2 * length, Longest))
        {
            to = Math.Min(from + length, window.End);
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
            FindBand(index, from, to, tracker.Offset((first + measured) / 2));
            ForeseeAnew(index);
            report.FoundOffset(tracker.Offset((first + measured) / 2));
        }
        else
        {
            report.Missed(new StartFinding(StartOutcome.NoPrefixes));
        }

        return true;
    }

    /// <summary>Adds the whole subcarriers to an offset that the prefixes show.</summary>
    private void FindBand(long index, long from, long to, double aliased)
    {
        mixer.Steer(from, aliased);
        FrameSearch? frames = null;
        FrameMatch? Match() => (frames ??= new(cell!, setup)).Choose(Window, [new(Clock, index)], to, least: 4.5);
        new BandSearch(setup).Steer(Window, Clock, from, to, cell is null ? null : Match, needsMatch: false);
        tracker.Unalias(mixer.Common - aliased);
    }

    private bool TryFindStart(long index, bool isFinal)
    {
        while (true)
        {
            long to = Math.Min(Floor + length, stream.End);
            bool isLast = to < Floor + length, canGrow = !isLast && length < Longest;
            if (isLast && !isFinal)
            {
                return false;
            }

            if (!IsLocked)
            {
                Align(to);
            }

            StartFinding finding = search!.Run(Window, spare, Floor, to - Starts.Spread, statedRate, canGrow);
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
            report.FoundStart(start, frameLength, found.Rate, finding.Offset, Starts.Spread);
        }

        (tracker, spare, bias, IsLocked) = (spare, tracker, finding.Bias, true);
        ForeseeAnew(index);
    }

    /// <summary>What the tracker expected of a frame, a fixed time before it.</summary>
    private readonly record struct Forecast(SymbolClock Clock, double Offset, double OffsetError, bool IsAstray);
}
