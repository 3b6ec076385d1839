using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>What an <see cref="IFrameSource"/> is built from.</summary>
/// <param name="Ofdm">The numerology.</param>
/// <param name="Shape">The blocks that it fills. They may differ from the cell's.</param>
/// <param name="Recording">The recording.</param>
/// <param name="Options">The start and the offset.</param>
/// <param name="Notices">Takes what it finds, and its warnings.</param>
internal sealed record ReaderSetup(OfdmSettings Ofdm, BlockShape Shape, Recording Recording, FrontEndOptions Options, Notices Notices)
{
    /// <summary>The cell, whose pilots show where frames start.</summary>
    public Cell? Cell { get; init; }

    /// <summary>The blocks whose samples are wanted.</summary>
    public BlockRange Share { get; init; } = new(0, Ofdm.Subcarriers / Shape.Subcarriers);

    /// <summary>Unused bins whose energy is wanted.</summary>
    public int[] GuardBins { get; init; } = [];

    /// <summary>Symbols that DC is handled in at a time.</summary>
    public int DcSymbols { get; init; } = Shape.Symbols;

    /// <summary>Threads that fill pieces.</summary>
    public int Threads { get; init; } = 1;

    /// <summary>Idle threads, for long steps of planning and settling.</summary>
    public ICrew Crew { get; init; } = Alone.Crew;

    public Pace Pace { get; init; }

    /// <summary>Whether frames are lost when the receiver falls behind.</summary>
    public bool Drops { get; init; }

    /// <inheritdoc cref="ReplayOptions.LearnsGains"/>
    public bool LearnsGains { get; init; }

    /// <summary>Whether all that reads the frames knows of their holes, so that filling those first would only cost time.</summary>
    public bool HeedsHoles { get; init; }

    public double FrameSeconds => Shape.Symbols * Ofdm.SymbolSeconds;

    /// <summary>How long a frame may wait for its turn before it is dropped.</summary>
    public double PatienceSeconds => Math.Max(8 * FrameSeconds, 0.05);

    /// <summary>The set-up for a cell's frames.</summary>
    /// <exception cref="BasebandException">The recording has not one channel for each access point.</exception>
    public static ReaderSetup For(Cell cell, Recording recording, FrontEndOptions options, Notices notices)
    {
        RecordingFit.RequireChannels(cell, recording);
        int[] guardBins = cell.NoisePower.Count == 0 && recording.GridSubcarriers is null ? GuardNoise.Bins(cell.Ofdm) : [];
        return new(cell.Ofdm, cell.Block, recording, options, notices) { Cell = cell, GuardBins = guardBins };
    }

    /// <summary>Where a symbol of a frame goes.</summary>
    public GridRows Rows(Frame frame, int symbol) => new(frame.Blocks, Shape.Subcarriers, symbol, Share.First * Shape.Subcarriers);
}
