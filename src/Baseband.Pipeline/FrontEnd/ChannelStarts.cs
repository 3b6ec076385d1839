using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>How much later than the earliest each access point's frames start. It never changes, so plans share it.</summary>
/// <param name="Delays">The whole samples.</param>
/// <param name="Fractions">The rest, or none if it is 0 for all.</param>
internal sealed record ChannelStarts(long[] Delays, double[] Fractions)
{
    /// <summary>The longest delay.</summary>
    public long Spread { get; } = Delays.Max();

    /// <summary>From each access point's start, in samples from any origin.</summary>
    public static ChannelStarts Of(double[] starts)
    {
        double earliest = starts.Min();
        long[] delays = [.. starts.Select(start => (long)Math.Round(start - earliest))];
        double[] fractions = [.. starts.Select((start, channel) => start - earliest - delays[channel])];
        return new(delays, fractions.Any(fraction => fraction != 0) ? fractions : []);
    }

    /// <summary>A window in which the access points are in step, but for their fractions.</summary>
    public ISampleWindow Align(StreamWindow stream, OfdmSettings ofdm) =>
        Spread == 0 ? stream : new AlignedWindow(stream, stream.Layout, Delays, ofdm.FftSize);
}
