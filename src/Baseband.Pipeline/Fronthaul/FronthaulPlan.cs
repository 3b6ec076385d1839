using Baseband.Formats;
using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>
/// A frame of fronthaul, still packed. A piece is a run of blocks with all their symbols, since filling a hole takes those.
/// </summary>
internal sealed class FronthaulPlan : FramePlan
{
    /// <summary>A piece's samples take about this many bytes, which stay in a core's cache.</summary>
    private const int PieceBytes = 256 << 10;

    private readonly ReaderSetup setup;
    private int pieceBlocks;

    public FronthaulPlan(ReaderSetup setup, FronthaulSettings settings)
        : base(PiecesOf(setup, BlocksInCache(setup)), settings.AccessPoints)
    {
        (this.setup, Packed, MayHaveHoles) = (setup, new(settings, setup.Ofdm.Subcarriers, setup.Shape.Symbols), true);
    }

    public PackedFrame Packed { get; private set; }

    /// <summary>Takes a closed frame and cuts it into pieces, and gives back the one that it held.</summary>
    public PackedFrame Take(PackedFrame closed)
    {
        // Pieces that share a PRB each unpack it. That is worth it only where filling holes makes them slow.
        pieceBlocks = BlocksInCache(setup);
        while ((closed.Missing == 0 || setup.HeedsHoles) && pieceBlocks * setup.Shape.Subcarriers % PrbCoding.Subcarriers != 0)
        {
            pieceBlocks++;
        }

        (closed, Packed, Pieces) = (Packed, closed, PiecesOf(setup, pieceBlocks));
        return closed;
    }

    public BlockRange BlocksOf(int piece) =>
        new(setup.Share.First + (piece * pieceBlocks), Math.Min(pieceBlocks, setup.Share.Count - (piece * pieceBlocks)));

    public override void RecordDc(DcPattern pattern, long index) => pattern.Record(index, (Packed.Index - Packed.Number) * Packed.Symbols);

    private static int BlocksInCache(ReaderSetup setup) =>
        (int)Math.Max(1, PieceBytes / (8L * setup.Shape.Elements * Simd.Pad(setup.Recording.Channels)));

    private static int PiecesOf(ReaderSetup setup, int blocks) => (setup.Share.Count + blocks - 1) / blocks;
}
