using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>Reads time-domain samples as a resource grid.</summary>
internal sealed class OfdmReader : GridReader
{
    /// <summary>The most bytes that may be held back to put channels in step.</summary>
    private const long MostSpreadBytes = 1L << 30;

    private readonly OfdmSettings ofdm;
    private readonly ISampleWindow window;
    private readonly OfdmDemodulator demodulator;
    private readonly Synchroniser? synchroniser;
    private readonly SymbolClock givenClock;
    private readonly long spread;
    private readonly bool findsStart;

    public OfdmReader(ReaderSetup setup)
        : base(setup)
    {
        (ofdm, FrontEndOptions options, int channels) = (setup.Ofdm, setup.Options, Recording.Channels);
        double[] starts = FrontEndOptions.ForEach(options.StartSamples, channels);
        double earliest = starts.Min();
        long[] delays = [.. starts.Select(start => (long)Math.Round(start - earliest))];
        double[] fractions = [.. starts.Select((start, channel) => start - earliest - delays[channel])];
        (spread, findsStart) = (delays.Max(), options.FindStart);
        Cell.Require(
            spread <= MostSpreadBytes / Stream.BytesOf(1),
            $"--start-sample has values {spread} samples apart, and the limit is {MostSpreadBytes / Stream.BytesOf(1)}; "
                + "trim the channels first");
        window = spread == 0 ? Stream : new AlignedWindow(Stream, Stream.Layout, delays, ofdm.FftSize);

        double tuning = RecordingFit.Tuning(ofdm, Recording, Notices);
        double[] offsets =
            [.. FrontEndOptions.ForEach(options.FrequencyOffsetsHz, channels).Select(hertz => (hertz + tuning) / ofdm.SampleRate)];
        demodulator = OfdmDemodulator.Create(
            new(ofdm, Stream.Layout, new Mixer(ofdm.FftSize, offsets), fractions.Any(fraction => fraction != 0) ? fractions : [],
                setup.GuardBins));
        givenClock = new SymbolClock(ofdm, earliest, RecordingFit.ClockError(ofdm, Recording));
        if (options.FindStart || options.FindFrequencyOffset)
        {
            synchroniser = new Synchroniser(setup.Cell, demodulator.Setup, givenClock, options, Recording, Notices);
        }
    }

    public override long LookAheadBytes =>
        Stream.BytesOf(spread + ofdm.SymbolStart(1) + 1 + (synchroniser is null ? 0 : synchroniser.Longest + ofdm.FftSize));

    public override ChannelLevels Levels => demodulator.Levels;

    private SymbolClock Clock => synchroniser?.Clock ?? givenClock;

    private long FirstSymbol => (synchroniser?.FirstSymbol ?? 0) + Index(0);

    protected override long KeepFrom(int frameSymbol) => synchroniser?.Floor ?? Start(frameSymbol);

    protected override bool IsReady(int frameSymbol, bool isFinal)
    {
        if (synchroniser is null)
        {
            return Start(frameSymbol + 1) <= window.End;
        }

        // A start that was found is only an estimate, so the last symbol may seem to end a little after the recording.
        int beyond = !isFinal ? synchroniser.Margin : findsStart ? -ofdm.WindowAdvance / 2 : 0;
        return synchroniser.TryPrepare(window, Index(frameSymbol), isFinal) && Start(frameSymbol + 1) + beyond <= window.End;
    }

    protected override bool TryReadSymbol(int frameSymbol, GridRows target, bool isWanted)
    {
        SymbolWindow place = Clock.Window(FirstSymbol + frameSymbol);
        long from = Math.Min(Math.Max(Start(frameSymbol), 0), place.First);
        long to = Math.Max(Math.Min(Start(frameSymbol + 1), window.End), place.First + ofdm.FftSize);
        bool isRead = isWanted && from >= (synchroniser?.Floor ?? 0) && window.Holds(from, (int)(to - from));
        if (isRead)
        {
            demodulator.Demodulate(window.Read(place.First, ofdm.FftSize), place, target);
            DcPattern.Record(Index(frameSymbol), demodulator, place);
            CheckUnused(from, place.First);
            CheckUnused(place.First + ofdm.FftSize, to);
        }

        synchroniser?.Pass(window, Index(frameSymbol));
        return isRead;
    }

    protected override (double Start, double End, long Position) Extent() => (
        Math.Max(0, Clock.Position(FirstSymbol)) / ofdm.SampleRate,
        (Clock.Position(FirstSymbol + Shape.Symbols) + spread) / ofdm.SampleRate,
        Start(Shape.Symbols) + spread);

    protected override void Finish()
    {
        synchroniser?.Finish(Index(0));
        if (!findsStart || synchroniser!.IsLocked)
        {
            // Frames that lie between samples may seem to leave one.
            long left = window.End - Start(0);
            bool isRounding =
                Number > 0 && (left < 0 || (left == 1 && (findsStart || spread > 0 || Clock.Start(FirstSymbol).Fraction != 0)));
            TellLeftOver(isRounding ? 0 : left, Start(Shape.Symbols) - Start(0), "sample", Stream.PartialBytes, isExpected: findsStart);
        }
    }

    /// <summary>A NaN in a prefix costs nothing, but it is a sign of trouble that the user should hear of.</summary>
    private void CheckUnused(long from, long to)
    {
        if (Recording.Format.Type is SampleType.F32 or SampleType.F64 && Levels.StrayNotFinite < 0 && to > from)
        {
            Levels.StrayNotFinite = Stream.Layout.FindNotFinite(window.Read(from, (int)(to - from)), (int)(to - from));
        }
    }

    private long Start(int frameSymbol) => Clock.Start(FirstSymbol + frameSymbol).Sample;
}
