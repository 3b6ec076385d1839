using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>Builds the front end that suits a recording.</summary>
internal static class FrontEnds
{
    /// <summary>Builds a front end. It reads nothing yet.</summary>
    /// <exception cref="BasebandException">The recording or the options do not fit the cell.</exception>
    public static IFrontEnd Create(Cell cell, Recording recording, FrontEndOptions options, Notices notices)
    {
        RecordingFit.RequireChannels(cell, recording);
        int[] guardBins = cell.NoisePower.Count == 0 && recording.GridSubcarriers is null ? GuardNoise.Bins(cell.Ofdm) : [];
        return new CellFrontEnd(
            cell, new ReaderSetup(cell.Ofdm, cell.Block, recording, options, notices) { Cell = cell, GuardBins = guardBins });
    }
}
