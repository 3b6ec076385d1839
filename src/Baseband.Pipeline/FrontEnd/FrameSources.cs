using Baseband.Formats;

namespace Baseband.Pipeline;

/// <summary>Builds the frame source that suits a recording.</summary>
internal static class FrameSources
{
    /// <summary>Builds a source. It opens nothing before it is started.</summary>
    /// <exception cref="Phy.BasebandException">The recording or the options do not fit the numerology.</exception>
    public static IFrameSource Create(ReaderSetup setup)
    {
        RecordingFit.Require(setup.Ofdm, setup.Shape.Symbols, setup.Recording, setup.Options);
        return setup.Recording.Fronthaul is FronthaulInput fronthaul ? new FronthaulSource(setup, fronthaul)
            : setup.Recording.GridSubcarriers is null ? new OfdmSource(setup)
            : new StoredGridSource(setup);
    }
}
