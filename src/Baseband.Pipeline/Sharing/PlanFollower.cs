using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>Fills frames from plans that were made elsewhere, in any order, with the bits that the planner would have got.</summary>
internal sealed class PlanFollower
{
    private readonly Cell cell;
    private readonly ReaderSetup setup;
    private readonly StreamSource source;
    private readonly FrameConditioner conditioner;

    /// <param name="cell">The cell, with its gains.</param>
    /// <param name="recording">Describes the samples. It is not opened.</param>
    /// <param name="options">The planner's options.</param>
    /// <param name="share">The blocks that are received.</param>
    /// <param name="stored">The samples, which stay the caller's.</param>
    public PlanFollower(Cell cell, Recording recording, FrontEndOptions options, BlockRange share, StoredBytes stored)
    {
        // The planner has found what there is to find, and has told of it.
        FrontEndOptions given = options with { FindStart = false, FindFrequencyOffset = false };
        (this.cell, setup) = (cell, ReaderSetup.For(cell, recording, given, new Notices(null)) with { Share = share });
        (source, conditioner) = ((StreamSource)FrameSources.Create(setup), new FrameConditioner(cell, setup, isFollower: true));
        source.Stream.Open(stored);
        source.Prepare(0);
    }

    /// <summary>Makes a frame to put plans into.</summary>
    public Frame CreateFrame(bool detailed) => new(cell, setup.Recording.Channels, detailed, setup.Share)
    {
        Plan = source.CreatePlan(),
        Notes = new(cell.Block.Symbols, setup.Recording.Channels),
    };

    /// <summary>Reads, transforms and conditions a planned frame, unless that is done. It may then be no longer valid.</summary>
    public void Fill(Frame frame)
    {
        if (frame.Notes!.IsFilled)
        {
            return;
        }

        (frame.Notes.IsFilled, frame.Plan.Pieces) = (true, frame.Plan.Levels.Length);
        for (int piece = 0; piece < frame.Plan.Pieces; piece++)
        {
            frame.Fill(source, piece, thread: 0);
        }

        conditioner.Follow(frame);
    }
}
