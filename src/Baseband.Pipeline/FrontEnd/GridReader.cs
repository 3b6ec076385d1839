using System.Buffers;
using Baseband.Formats;
using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>Where a frame lay in the recording. The parts are those of <see cref="Frame"/>.</summary>
internal readonly record struct FramePlace(long Number, bool IsWhole, double StartSeconds, double EndSeconds, long EndByte);

/// <summary>Reads a recording as frames of a resource grid, a symbol at a time. It judges no values.</summary>
internal abstract class GridReader(ReaderSetup setup)
{
    private readonly Recording recording = setup.Recording;
    private readonly BlockShape shape = setup.Shape;
    private readonly Notices notices = setup.Notices;
    private int symbol;
    private bool isWhole = true;
    private bool hasEnded;
    private int gapsTold;

    /// <summary>As <see cref="IFrontEnd.LookAheadBytes"/>.</summary>
    public abstract long LookAheadBytes { get; }

    /// <summary>The levels of the frame last read.</summary>
    public abstract ChannelLevels Levels { get; }

    /// <summary>What DC would look like in the symbols last read.</summary>
    public DcPattern DcPattern { get; } = new(setup.Ofdm, setup.Recording.Channels, setup.DcSymbols);

    protected StreamWindow Stream { get; } = new(setup.Recording);

    protected Recording Recording => recording;

    protected Notices Notices => notices;

    protected BlockShape Shape => shape;

    /// <summary>The frame being read.</summary>
    protected long Number { get; private set; }

    /// <exception cref="BasebandException">The recording or the options do not fit the numerology.</exception>
    public static GridReader Create(ReaderSetup setup)
    {
        RecordingFit.Require(setup.Ofdm, setup.Shape.Symbols, setup.Recording, setup.Options);
        return setup.Recording.GridSubcarriers is null ? new OfdmReader(setup) : new StoredGridReader(setup);
    }

    public void AddGap(SampleGap gap) => Stream.AddGap(gap);

    /// <summary>
    /// As <see cref="IFrontEnd.TryFill"/>, into the blocks across the band. A frame that is not whole leaves them undefined.
    /// </summary>
    public bool TryRead(ref ReadOnlySequence<byte> buffer, bool isFinal, ReadOnlySpan<ComplexMatrix> blocks, out FramePlace place)
    {
        place = default;
        Stream.Show(buffer);
        while (!hasEnded && symbol < shape.Symbols && IsReady(symbol, isFinal))
        {
            if (symbol == 0)
            {
                Levels.Clear();
            }

            isWhole = TryReadSymbol(symbol, new GridRows(blocks, shape.Subcarriers, symbol), isWanted: isWhole);
            symbol++;
        }

        bool isDone = symbol == shape.Symbols;
        if (isDone)
        {
            (double start, double end, long position) = Extent();
            place = new(Number, isWhole, start, end, Stream.BytesOf(Math.Max(0, Stream.StreamPosition(Math.Min(position, Stream.End)))));
            WarnOfGaps(place);
            (Number, symbol, isWhole) = (Number + 1, 0, true);
        }
        else if (isFinal)
        {
            if (!hasEnded)
            {
                Finish();
            }

            hasEnded = true;
            buffer = buffer.Slice(buffer.End);
            return false;
        }

        buffer = Stream.Release(KeepFrom(symbol));
        return isDone;
    }

    /// <summary>Symbols from the start of frame 0 to this symbol of the frame.</summary>
    protected long Index(int frameSymbol) => (Number * shape.Symbols) + frameSymbol;

    /// <summary>The earliest position that may still be read, when this symbol of the frame is next.</summary>
    protected abstract long KeepFrom(int frameSymbol);

    /// <summary>Whether the stream has come far enough for this symbol of the frame.</summary>
    protected abstract bool IsReady(int frameSymbol, bool isFinal);

    /// <summary>Reads a symbol of the frame, unless it is not wanted or some of its samples were lost.</summary>
    protected abstract bool TryReadSymbol(int frameSymbol, GridRows target, bool isWanted);

    /// <summary>The frame's start and end in seconds, and the position after its last sample.</summary>
    protected abstract (double Start, double End, long Position) Extent();

    /// <summary>Reports on the end of the stream.</summary>
    protected abstract void Finish();

    /// <summary>Says what followed the last whole frame.</summary>
    /// <param name="left">How much, in <paramref name="unit"/>.</param>
    /// <param name="needed">How much makes a frame.</param>
    /// <param name="unit">"sample" or "symbol".</param>
    /// <param name="bytes">The bytes beyond that.</param>
    /// <param name="isExpected">Whether the recording was cut with no regard to frames.</param>
    protected void TellLeftOver(long left, long needed, string unit, long bytes, bool isExpected = false)
    {
        string whole = shape.Symbols == 1 ? "symbol" : "frame";
        string amount = Wording.Count(Math.Max(left, 0), unit) + (bytes > 0 ? $" and {Wording.Count(bytes, "byte")}" : "")
            + (left == 1 && bytes == 0 ? " was" : " were");
        string hint = bytes > 0 ? "; it was cut short, or its type or channel count is wrong" : "";
        if (Number == 0)
        {
            notices.Warn(left < 0
                ? $"{recording.Name}: it ends {Wording.Count(-left, unit)} before the first {whole} starts; check --start-sample"
                : $"{recording.Name}: it holds no whole {whole}: {amount} left over, and a {whole} takes {needed}{hint}");
        }
        else if (left > 0 || bytes > 0)
        {
            Action<string> tell = isExpected && bytes == 0 ? notices.Note : notices.Warn;
            tell($"{recording.Name}: {amount} left over after {Wording.Count(Number, "whole " + whole)}{hint}");
        }
    }

    private void WarnOfGaps(FramePlace place)
    {
        for (;
            gapsTold < recording.Gaps.Count && !place.IsWhole && Stream.BytesOf(recording.Gaps[gapsTold].Position) <= place.EndByte;
            gapsTold++)
        {
            if (notices.IsFirst("gaps in the recording"))
            {
                SampleGap gap = recording.Gaps[gapsTold];
                notices.Warn($"{recording.Name}: {Wording.Count(gap.Length, "sample")} {(gap.Length == 1 ? "was" : "were")} lost "
                    + $"at sample {gap.Position}; " + (shape.Symbols == 1
                    ? "symbols that touch a gap are left empty, and later ones keep their places"
                    : $"frames that touch a gap are skipped, first frame {place.Number}, and later ones keep their numbers"));
            }
        }
    }
}
