using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>What a <see cref="GridReader"/> is built from.</summary>
/// <param name="Ofdm">The numerology.</param>
/// <param name="Shape">The blocks that it fills. They may differ from the cell's.</param>
/// <param name="Recording">The recording.</param>
/// <param name="Options">The start and the offset.</param>
/// <param name="Notices">Takes what it finds, and its warnings.</param>
internal sealed record ReaderSetup(OfdmSettings Ofdm, BlockShape Shape, Recording Recording, FrontEndOptions Options, Notices Notices)
{
    /// <summary>The cell, whose pilots show where frames start.</summary>
    public Cell? Cell { get; init; }

    /// <summary>Unused bins whose energy is wanted.</summary>
    public int[] GuardBins { get; init; } = [];

    /// <summary>Symbols that DC is handled in at a time.</summary>
    public int DcSymbols { get; init; } = Shape.Symbols;
}
