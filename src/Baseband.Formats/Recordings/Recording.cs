using Baseband.Phy;

namespace Baseband.Formats;

/// <summary>Samples that the radio lost.</summary>
/// <param name="Position">How many samples of the stream come before the gap.</param>
/// <param name="Length">How many samples are missing.</param>
internal readonly record struct SampleGap(long Position, long Length);

/// <summary>
/// Any input, reduced to one stream of samples interleaved as [sample, channel], whatever files or sockets it came from.
/// A resource grid is such a stream too, with one sample for each [symbol, subcarrier].
/// </summary>
internal sealed record Recording
{
    /// <summary>What messages call it.</summary>
    public required string Name { get; init; }

    public required SampleFormat Format { get; init; }

    /// <summary>One for each access point.</summary>
    public required int Channels { get; init; }

    /// <summary>Opens the stream, which the caller disposes. Unless the source is live, each call starts from the first sample.</summary>
    /// <remarks>
    /// Opening a live source may block until its writer arrives. A read throws <see cref="BasebandException"/> on corrupt data.
    /// </remarks>
    public required Func<Stream> Open { get; init; }

    /// <summary>Whether samples come at the source's pace, so that a read may block for any time.</summary>
    public bool IsLive { get; init; }

    /// <summary>Whether its bytes can be read only once, even if it is not live.</summary>
    public bool OpensOnce { get; init; }

    /// <summary>The TCP addresses that it listens on.</summary>
    public IReadOnlyList<SampleListener> Listeners { get; init; } = [];

    /// <summary>Whether a live source is a stored file all the same, as standard input can be, so that waiting loses nothing.</summary>
    public bool IsRedirectedFile { get; init; }

    /// <summary>Subcarriers in a resource grid, or null for time-domain samples.</summary>
    public int? GridSubcarriers { get; init; }

    /// <summary>Given, the stream holds a capture of O-RAN fronthaul, which makes the resource grid.</summary>
    public FronthaulInput? Fronthaul { get; init; }

    /// <summary>Samples in each channel, where that is known beforehand.</summary>
    public long? Samples { get; init; }

    public double? SampleRate { get; init; }

    /// <summary>The frequency that the radio was tuned to, where the recording says so.</summary>
    public double? CentreFrequencyHz { get; init; }

    /// <summary>The radio's own count at the first sample, where the recording says so.</summary>
    public decimal? FirstIndex { get; init; }

    /// <summary>The first sample's place in a longer recording that this one is a part of: SigMF's core:offset.</summary>
    public decimal Offset { get; init; }

    /// <summary>When the first sample was taken, where the recording says so.</summary>
    public SigMfTime? StartTime { get; init; }

    /// <summary>In order of position.</summary>
    public IReadOnlyList<SampleGap> Gaps { get; init; } = [];

    /// <summary>The form that it came in, for a description: "SigMF", "raw IQ".</summary>
    public string Kind { get; init; } = RawIq.Kind;

    /// <summary>False for SigMF metadata that comes without its samples.</summary>
    public bool HasSamples { get; init; } = true;

    /// <summary>Whether reading the stream to its end checks a hash.</summary>
    public bool HasHash { get; init; }

    /// <summary>Bytes after the last sample that every channel has whole.</summary>
    public long PartialBytes { get; init; }

    /// <summary>Bytes from one sample of a channel to its next.</summary>
    public int BytesPerInstant => Channels * Format.BytesPerSample;

    /// <summary>Every file that it reads, which no command may overwrite.</summary>
    public IReadOnlyList<string> Files { get; init; } = [];
}
