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
        bool needsNoise = cell.NoisePower.Count == 0;
        int[] guardBins = needsNoise && recording.GridSubcarriers is null ? GuardNoise.Bins(cell.Ofdm) : [];
        GridReader reader = CreateReader(cell.Ofdm, cell.Block, guardBins, recording, options, notices);
        Cell.Require(!needsNoise || guardBins.Length > 0, "the cell has no noise_power");
        INoiseEstimator? estimator = needsNoise ? new GuardNoise(guardBins.Length, recording.Channels, cell.Block.Symbols) : null;
        return new CellFrontEnd(cell, recording, reader, estimator, notices);
    }

    /// <summary>Builds the part that needs only the numerology.</summary>
    public static GridReader CreateReader(
        OfdmSettings ofdm, BlockShape shape, int[] guardBins, Recording recording, FrontEndOptions options, Notices notices)
    {
        RecordingFit.Require(ofdm, shape.Symbols, recording, options);
        return recording.GridSubcarriers is null
            ? new OfdmReader(ofdm, shape, guardBins, recording, options, notices)
            : new StoredGridReader(ofdm, shape, recording, notices);
    }
}
