using Baseband.Formats;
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
    private readonly SymbolClock clock;
    private readonly long spread;

    public OfdmReader(OfdmSettings ofdm, BlockShape shape, int[] guardBins, Recording recording, FrontEndOptions options, Notices notices)
        : base(recording, shape, notices)
    {
        this.ofdm = ofdm;
        double[] starts = FrontEndOptions.ForEach(options.StartSamples, recording.Channels);
        double earliest = starts.Min();
        long[] delays = [.. starts.Select(start => (long)Math.Round(start - earliest))];
        double[] fractions = [.. starts.Select((start, channel) => start - earliest - delays[channel])];
        spread = delays.Max();
        Cell.Require(
            spread <= MostSpreadBytes / Stream.BytesOf(1),
            $"--start-sample has values {spread} samples apart, and the limit is {MostSpreadBytes / Stream.BytesOf(1)}; trim the channels first");
        window = spread == 0 ? Stream : new AlignedWindow(Stream, Stream.Layout, delays, ofdm.FftSize);
        double tuning = RecordingFit.Tuning(ofdm, recording, notices);
        Mixer mixer = new(
            ofdm.FftSize, [.. FrontEndOptions.ForEach(options.FrequencyOffsetsHz, recording.Channels).Select(hz => (hz + tuning) / ofdm.SampleRate)]);
        demodulator = OfdmDemodulator.Create(new(ofdm, Stream.Layout, mixer, fractions.Any(f => f != 0) ? fractions : [], guardBins));
        clock = new SymbolClock(ofdm, earliest);
    }

    public override long LookAheadBytes => Stream.BytesOf(spread + ofdm.SymbolStart(1));

    public override ChannelLevels Levels => demodulator.Levels;

    private long FirstSymbol => Number * Shape.Symbols;

    protected override long KeepFrom(long frameSymbol) => clock.Start(FirstSymbol + frameSymbol).Sample;

    protected override bool IsReady(int frameSymbol, bool isFinal) => KeepFrom(frameSymbol + 1) <= window.End;

    protected override bool TryReadSymbol(int frameSymbol, GridRows target)
    {
        if (!window.Holds(KeepFrom(frameSymbol), (int)(KeepFrom(frameSymbol + 1) - KeepFrom(frameSymbol))))
        {
            return false;
        }

        SymbolWindow place = clock.Window(FirstSymbol + frameSymbol);
        demodulator.Demodulate(window.Read(place.First, ofdm.FftSize), place, target);
        return true;
    }

    protected override (double Start, double End, long Position) Extent() => (
        clock.Position(FirstSymbol) / ofdm.SampleRate,
        (clock.Position(FirstSymbol + Shape.Symbols) + spread) / ofdm.SampleRate,
        KeepFrom(Shape.Symbols) + spread);

    protected override void Finish() => TellLeftOver(window.End - KeepFrom(0), KeepFrom(Shape.Symbols) - KeepFrom(0), "samples", Stream.PartialBytes);
}
