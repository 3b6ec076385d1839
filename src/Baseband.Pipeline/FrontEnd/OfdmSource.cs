using System.Diagnostics;
using Baseband.Formats;
using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>Plans the frames of time-domain samples: where their symbols lie, and how to turn them.</summary>
internal sealed class OfdmSource : StreamSource
{
    /// <summary>The most bytes that may be held back to put channels in step.</summary>
    private const long MostSpreadBytes = 1L << 30;

    private readonly OfdmSettings ofdm;
    private readonly StreamWindow stream;
    private readonly DemodulatorSetup demodulation;
    private readonly SymbolTransformer?[] transformers;
    private readonly Synchroniser? synchroniser;
    private readonly SymbolClock givenClock;
    private readonly ChannelStarts givenStarts;
    private readonly ISampleWindow givenWindow;
    private readonly bool findsStart;

    public OfdmSource(ReaderSetup setup)
        : base(setup)
    {
        (ofdm, FrontEndOptions options, int channels) = (setup.Ofdm, setup.Options, setup.Recording.Channels);
        double[] starts = FrontEndOptions.ForEach(options.StartSamples, channels);
        (givenStarts, findsStart) = (ChannelStarts.Of(starts), options.FindStart);
        stream = new(Stream) { Crew = setup.Threads > 1 ? setup.Crew : null };
        Cell.Require(
            givenStarts.Spread <= MostSpreadBytes / Stream.RowBytes,
            $"{Knob.Start} has values {givenStarts.Spread} samples apart, and the limit is {MostSpreadBytes / Stream.RowBytes}; "
                + "trim the channels first");
        givenWindow = givenStarts.Align(stream, ofdm);
        givenClock = new SymbolClock(ofdm, starts.Min(), RecordingFit.ClockError(ofdm, setup.Recording));

        double tuning = RecordingFit.Tuning(ofdm, setup.Recording, setup.Notices);
        double[] offsets =
            [.. FrontEndOptions.ForEach(options.FrequencyOffsetsHz, channels).Select(hertz => (hertz + tuning) / ofdm.SampleRate)];
        DemodulatorSetup wholeBand = new(ofdm, stream.Layout, new Mixer(offsets), givenStarts.Fractions, setup.GuardBins);
        int width = setup.Shape.Subcarriers;
        demodulation = wholeBand with { FirstSubcarrier = setup.Share.First * width, Subcarriers = setup.Share.Count * width };
        if (options.FindStart || options.FindFrequencyOffset)
        {
            synchroniser = new Synchroniser(setup, wholeBand, givenClock, stream, givenStarts);
        }

        long piece = PieceSymbols * (SymbolSamples + 1L);
        Feed = new(
            setup, Stream, SymbolSamples, piece, givenStarts.Spread + piece + (synchroniser?.LookAhead ?? 0));
        transformers = new SymbolTransformer?[setup.Threads];
        BufferBytes = Feed.BufferBytes + (setup.Threads * Footprint.Of(CreateTransformer));
    }

    public override long BufferBytes { get; }

    protected override SampleFeed Feed { get; }

    protected override bool IsWaiting => synchroniser is { IsWaiting: true };

    private SymbolClock Clock => synchroniser?.Clock ?? givenClock;

    private ChannelStarts Starts => synchroniser?.Starts ?? givenStarts;

    private ISampleWindow Window => synchroniser?.Window ?? givenWindow;

    private long FirstSymbol => (synchroniser?.FirstSymbol ?? 0) + FirstIndex;

    public override FramePlan CreatePlan() => new OfdmPlan(
        PiecesPerFrame,
        demodulation with { Mixer = demodulation.Mixer.Copy() },
        givenStarts,
        synchroniser is null ? [] : [.. Enumerable.Range(0, PiecesPerFrame).Select(_ => synchroniser.CreateGates())]);

    public override void Prepare(int thread) => transformers[thread] ??= CreateTransformer();

    public override void ChangeCell(Cell cell) => synchroniser?.ChangeCell(cell);

    public override void Settle(Frame frame)
    {
        OfdmPlan plan = (OfdmPlan)frame.Plan;
        synchroniser?.Absorb(plan.Gates.AsSpan(0, plan.Pieces), plan.FirstIndex + Setup.Shape.Symbols);
        base.Settle(frame);
    }

    protected override bool TryBegin(Frame frame)
    {
        OfdmPlan plan = (OfdmPlan)frame.Plan;
        if (synchroniser is not null)
        {
            (long began, bool wasLocked) = (Stopwatch.GetTimestamp(), synchroniser.IsLocked);
            bool isReady = synchroniser.TryPrepare(FirstIndex, Feed.IsFinal);
            frame.Clock.AddRead(stream.TakeReadTicks());
            if (!isReady)
            {
                return false;
            }

            if (!wasLocked)
            {
                Feed.Excuse(began);
            }

            plan.MeasureFrom = synchroniser.MeasureFrom(FirstIndex);
            frame.IsLocked = synchroniser.IsLocked && !synchroniser.IsAstray;
            frame.ClockPpm = findsStart ? Clock.Rate * 1e6 : double.NaN;
            frame.OffsetHz = Setup.Options.FindFrequencyOffset ? demodulation.Mixer.Common * ofdm.SampleRate : double.NaN;
        }

        (plan.Placing, plan.Starts) = (new(Clock, FirstSymbol, demodulation.Mixer.Steering), Starts);
        return true;
    }

    protected override long KeepFrom(int frameSymbol) => synchroniser?.Floor ?? Start(frameSymbol);

    protected override bool HasArrived(int end)
    {
        // A start that was found is only an estimate, so the last symbol may seem to end a little after the recording.
        int beyond = synchroniser is null ? 0 : !Feed.IsFinal ? synchroniser.Margin : findsStart ? -ofdm.WindowAdvance / 2 : 0;
        return Start(end) + beyond <= Window.End;
    }

    protected override bool Pass(int first, int end)
    {
        long from = Math.Min(Math.Max(Start(first), 0), Clock.Window(FirstSymbol + first).First);
        long to = Math.Max(Math.Min(Start(end), Window.End), Clock.Window(FirstSymbol + end - 1).First + ofdm.FftSize);
        bool isWhole = from >= (synchroniser?.Floor ?? 0) && Window.Holds(from, (int)(to - from));
        synchroniser?.Pass(FirstIndex + end);
        return isWhole;
    }

    protected override long Fill(Frame frame, int piece, int first, int end, int thread) =>
        transformers[thread]!.Fill(frame, piece, first, end);

    protected override long Skim(Frame frame, int piece, int first, int end, int thread) =>
        synchroniser is null ? 0 : transformers[thread]!.Skim((OfdmPlan)frame.Plan, piece, first, end);

    protected override FrameExtent Extent() => new(
        Math.Max(0, Clock.Position(FirstSymbol)) / ofdm.SampleRate,
        (Clock.Position(FirstSymbol + Setup.Shape.Symbols) + Starts.Spread) / ofdm.SampleRate,
        Start(Setup.Shape.Symbols) + Starts.Spread);

    protected override void Finish()
    {
        synchroniser?.Finish(FirstIndex);
        if (!findsStart || synchroniser!.IsLocked)
        {
            // Frames that lie between samples may seem to leave one.
            long left = Window.End - Start(0);
            bool isRounding =
                FirstIndex > 0 && (left < 0 || (left == 1 && (findsStart || Starts.Spread > 0 || Clock.Start(FirstSymbol).Fraction != 0)));
            TellLeftOver(isRounding ? 0 : left, Start(Setup.Shape.Symbols) - Start(0), "sample", isExpected: findsStart);
        }
    }

    private SymbolTransformer CreateTransformer() => new(Setup, Stream, demodulation, givenStarts, PieceSymbols);

    private long Start(int frameSymbol) => Clock.Start(FirstSymbol + frameSymbol).Sample;
}
