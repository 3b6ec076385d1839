using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>Reads a recording that is a resource grid already. Its stream has one sample for each [symbol, subcarrier].</summary>
internal sealed class StoredGridSource : StreamSource
{
    private readonly OfdmSettings ofdm;
    private readonly Decoder?[] decoders;

    public StoredGridSource(ReaderSetup setup)
        : base(setup)
    {
        (ofdm, decoders) = (setup.Ofdm, new Decoder?[setup.Threads]);
        Feed = new(setup, Stream, SymbolSamples, PieceSymbols * SymbolSamples, lookAhead: PieceSymbols * SymbolSamples);
        BufferBytes = Feed.BufferBytes + (setup.Threads * Footprint.Of(CreateDecoder));
    }

    public override long BufferBytes { get; }

    protected override SampleFeed Feed { get; }

    public override FramePlan CreatePlan() => new StreamPlan(PiecesPerFrame, Setup.Recording.Channels, guardBins: 0);

    public override void Prepare(int thread) => decoders[thread] ??= CreateDecoder();

    protected override long KeepFrom(int frameSymbol) => (FirstIndex + frameSymbol) * ofdm.Subcarriers;

    protected override bool HasArrived(int end) => KeepFrom(end) <= Stream.End;

    protected override bool Pass(int first, int end) => Stream.Holds(KeepFrom(first), (end - first) * ofdm.Subcarriers);

    protected override long Fill(Frame frame, int piece, int first, int end, int thread)
    {
        (StreamWindow window, GridDecoder decoder) = decoders[thread]!;
        (long start, int width) = (((StreamPlan)frame.Plan).FirstIndex * ofdm.Subcarriers, Setup.Shape.Subcarriers);
        window.Load(start + ((long)first * ofdm.Subcarriers), end - first > 1 ? (end - first) * ofdm.Subcarriers : 0);
        decoder.Levels = frame.Plan.Levels[piece];
        for (int symbol = first; symbol < end; symbol++)
        {
            GridRows rows = Setup.Rows(frame, symbol);
            decoder.Decode(window.Read(start + ((long)symbol * ofdm.Subcarriers) + rows.FirstSubcarrier, Setup.Share.Count * width), rows);
        }

        return window.TakeReadTicks();
    }

    protected override FrameExtent Extent() => new(
        (double)ofdm.SymbolStart(FirstIndex) / ofdm.SampleRate,
        (double)ofdm.SymbolStart(FirstIndex + Setup.Shape.Symbols) / ofdm.SampleRate,
        KeepFrom(Setup.Shape.Symbols));

    protected override void Finish()
    {
        (long symbols, long rest) = Math.DivRem(Stream.End - KeepFrom(0), ofdm.Subcarriers);
        TellLeftOver(symbols, Setup.Shape.Symbols, "symbol", rest);
    }

    private Decoder CreateDecoder()
    {
        StreamWindow window = new(Stream);
        window.Reserve(PieceSymbols > 1 ? PieceSymbols * SymbolSamples : 0, SymbolSamples);
        return new(window, GridDecoder.Create(window.Layout));
    }

    private sealed record Decoder(StreamWindow Window, GridDecoder Grid);
}
