using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>Reads a recording that is a resource grid already. Its stream has one sample for each [symbol, subcarrier].</summary>
internal sealed class StoredGridReader : GridReader
{
    private readonly OfdmSettings ofdm;
    private readonly GridDecoder decoder;

    public StoredGridReader(ReaderSetup setup)
        : base(setup) => (ofdm, decoder) = (setup.Ofdm, GridDecoder.Create(Stream.Layout));

    public override long LookAheadBytes => Stream.BytesOf(ofdm.Subcarriers);

    public override ChannelLevels Levels => decoder.Levels;

    protected override long KeepFrom(int frameSymbol) => Index(frameSymbol) * ofdm.Subcarriers;

    protected override bool IsReady(int frameSymbol, bool isFinal) => KeepFrom(frameSymbol + 1) <= Stream.End;

    protected override bool TryReadSymbol(int frameSymbol, GridRows target, bool isWanted)
    {
        if (!isWanted || !Stream.Holds(KeepFrom(frameSymbol), ofdm.Subcarriers))
        {
            return false;
        }

        decoder.Decode(Stream.Read(KeepFrom(frameSymbol), ofdm.Subcarriers), target);
        DcPattern.Record(Index(frameSymbol));
        return true;
    }

    protected override (double Start, double End, long Position) Extent() => (
        (double)ofdm.SymbolStart(Index(0)) / ofdm.SampleRate,
        (double)ofdm.SymbolStart(Index(Shape.Symbols)) / ofdm.SampleRate,
        KeepFrom(Shape.Symbols));

    protected override void Finish()
    {
        (long symbols, long rest) = Math.DivRem(Stream.End - KeepFrom(0), ofdm.Subcarriers);
        TellLeftOver(symbols, Shape.Symbols, "symbol", Stream.BytesOf(rest) + Stream.PartialBytes);
    }
}
