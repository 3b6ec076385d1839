using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>Where a recording's frames lie in time and frequency. By default sample 0 starts a frame, on the cell's carrier.</summary>
public sealed record FrontEndOptions
{
    internal const double LatestStart = 1e15;

    /// <summary>
    /// The sample that starts frame 0 and a subframe, with any fraction: none for 0, one for all, or one for each access point.
    /// </summary>
    public IReadOnlyList<double> StartSamples { get; init; } = [];

    /// <summary>Whether to find the first whole frame from the prefixes and pilots, and then follow the sample clock.</summary>
    public bool FindStart { get; init; }

    /// <summary>
    /// How far above the cell's carrier the signal lies, in hertz: none for 0, one for all, or one for each access point.
    /// </summary>
    public IReadOnlyList<double> FrequencyOffsetsHz { get; init; } = [];

    /// <summary>Whether to find a common frequency offset from the prefixes, and then follow it.</summary>
    public bool FindFrequencyOffset { get; init; }

    /// <summary>Whether to estimate and subtract each access point's DC offset.</summary>
    public bool RemoveDc { get; init; }

    /// <summary>Called when a search of a live input finds nothing, by whoever will look for the cause.</summary>
    internal Action? OnMiss { get; init; }

    /// <summary>Throws a <see cref="BasebandException"/> that names the first value that cannot be used on so many channels.</summary>
    internal void Validate(OfdmSettings ofdm, int channels)
    {
        Cell.Require(!FindStart || StartSamples.Count == 0, $"{Knob.Start} is both given and to be found; choose one");
        Cell.Require(
            !FindFrequencyOffset || FrequencyOffsetsHz.Count == 0, $"{Knob.Offset} is both given and to be found; choose one");
        Check(Knob.Start.Name, StartSamples, channels, 0, LatestStart);
        Check(Knob.Offset.Name, FrequencyOffsetsHz, channels, -ofdm.SampleRate / 2, ofdm.SampleRate / 2);
    }

    /// <summary>A value for each channel, from none, one or all.</summary>
    internal static double[] ForEach(IReadOnlyList<double> values, int channels) =>
        values.Count == channels ? [.. values] : [.. Enumerable.Repeat(values.Count == 0 ? 0 : values[0], channels)];

    private static void Check(string name, IReadOnlyList<double> values, int channels, double least, double most)
    {
        Cell.Require(
            values.Count <= 1 || values.Count == channels,
            $"{name} has {values.Count} values; give one, or one for each of the {channels} access points");
        foreach (double value in values.Where(value => !(value >= least && value <= most)))
        {
            throw new BasebandException($"{name} has the value {value}; use {least} to {most}");
        }
    }
}
