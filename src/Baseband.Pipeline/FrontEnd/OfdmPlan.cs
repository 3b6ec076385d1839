using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>Where a frame's symbols lie and how to turn them. With the access points' starts, this fixes its grid to the bit.</summary>
/// <param name="Clock">Places the symbols of the earliest access point.</param>
/// <param name="FirstSymbol">The frame's first symbol, as the clock counts.</param>
/// <param name="Steering">The common frequency offset.</param>
internal readonly record struct FramePlacing(SymbolClock Clock, long FirstSymbol, Steering Steering);

/// <summary>The plan of a frame of time-domain samples.</summary>
/// <param name="pieces">Its pieces.</param>
/// <param name="setup">How it is demodulated, with a mixer of its own.</param>
/// <param name="starts">The access points' starts.</param>
/// <param name="gates">A measure of the prefixes for each piece, or none if nothing is followed.</param>
internal sealed class OfdmPlan(int pieces, DemodulatorSetup setup, ChannelStarts starts, PrefixGates[] gates)
    : StreamPlan(pieces, setup.Layout.Channels, setup.GuardBins.Length)
{
    private DemodulatorSetup used = setup;

    public FramePlacing Placing { get; set; }

    public ChannelStarts Starts { get; set; } = starts;

    /// <summary>The first symbol whose prefix is measured.</summary>
    public long MeasureFrom { get; set; } = long.MaxValue;

    public PrefixGates[] Gates => gates;

    public override void RecordDc(DcPattern pattern, long index)
    {
        used = used.Fractions == Starts.Fractions ? used : used with { Fractions = Starts.Fractions };
        used.Mixer.Steering = Placing.Steering;
        pattern.Record(index, used, Placing.Clock.Window(Placing.FirstSymbol + index - FirstIndex));
    }
}
