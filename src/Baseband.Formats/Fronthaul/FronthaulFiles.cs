using System.Net;
using Baseband.Phy;

namespace Baseband.Formats;

/// <summary>The bytes of a capture, from wherever they come.</summary>
/// <param name="Name">What messages call it.</param>
/// <param name="Open">As <see cref="Recording.Open"/>.</param>
internal sealed record CaptureInput(string Name, Func<Stream> Open)
{
    public bool IsLive { get; init; }

    public bool IsSocket { get; init; }

    public bool IsRedirectedFile { get; init; }

    public IReadOnlyList<string> Files { get; init; } = [];

    public IReadOnlyList<SampleListener> Listeners { get; init; } = [];
}

/// <summary>Knows a fronthaul input from the others, and opens it.</summary>
internal static class FronthaulFiles
{
    public const string Kind = "O-RAN fronthaul";

    /// <summary>The input as a cell's resource grid, or null if it is not fronthaul.</summary>
    /// <param name="inputs">What the user named.</param>
    /// <param name="ofdm">The cell's numerology.</param>
    /// <param name="settings">The cell's radios, if it has any.</param>
    /// <param name="isDescribed">Whether the user gave a sample type or a channel count.</param>
    /// <param name="notices">Hears of where a socket listens.</param>
    public static Recording? Open(
        IReadOnlyList<string> inputs, OfdmSettings ofdm, FronthaulSettings? settings, bool isDescribed, Notices notices) =>
        Find(inputs, takesPipes: settings is not null && !isDescribed, notices) is not CaptureInput capture ? null
        : isDescribed ? throw Refusal.Of(capture.Name, $"it is {Kind}, which the cell's fronthaul key describes; "
            + $"drop {Knob.Format} and {Knob.Channels}")
        : settings is null ? throw Refusal.Of(
            capture.Name, $"it is {Kind}, but the cell has no fronthaul key; `baseband inspect {Refusal.ForShell(inputs[0])}` prints one")
        : new Recording
        {
            Name = capture.Name,
            Kind = Kind,
            Format = new SampleFormat(SampleType.F32),
            Channels = settings.AccessPoints,
            GridSubcarriers = ofdm.Subcarriers,
            Fronthaul = new(settings, capture.IsSocket),
            Open = capture.Open,
            IsLive = capture.IsLive,
            IsRedirectedFile = capture.IsRedirectedFile,
            Listeners = capture.Listeners,
            Files = capture.Files,
        };

    /// <summary>The input as a capture, or null if it is something else.</summary>
    /// <param name="inputs">What the user named.</param>
    /// <param name="takesPipes">Whether to take a pipe for a capture. Its content cannot be looked at beforehand.</param>
    /// <param name="notices">Hears of where a socket listens.</param>
    public static CaptureInput? Find(IReadOnlyList<string> inputs, bool takesPipes, Notices notices)
    {
        if (inputs is [string only])
        {
            return Find(only, takesPipes, notices);
        }

        return inputs.Count > 0 && Find(inputs[0], takesPipes: false, notices) is CaptureInput first
            ? throw Refusal.Of(first.Name, "one fronthaul input holds every radio; join captures in order of time with `mergecap -w`")
            : null;
    }

    private static CaptureInput? Find(string input, bool takesPipes, Notices notices)
    {
        if (input.StartsWith(PacketStream.UdpScheme, StringComparison.OrdinalIgnoreCase))
        {
            IPEndPoint address = TcpPort.Parse(input, PacketStream.UdpScheme);
            return new(input, () => PacketStream.OpenUdp(address, input, notices)) { IsLive = true, IsSocket = true };
        }

        if (input.StartsWith(PacketStream.EthernetScheme, StringComparison.OrdinalIgnoreCase))
        {
            string device = input[PacketStream.EthernetScheme.Length..].TrimEnd('/');
            return new(input, () => PacketStream.OpenEthernet(device, input, notices)) { IsLive = true, IsSocket = true };
        }

        // The bytes come as those of raw IQ would.
        SampleOverrides bytes = new(new SampleFormat(SampleType.I8), Channels: 1);
        bool isNamedSo = Path.GetExtension(input).ToUpperInvariant() is ".PCAP" or ".PCAPNG";
        Recording? raw = RawIq.IsLiveName(input) ? (takesPipes ? RawIq.OpenLive(input, bytes, notices) : null)
            : !File.Exists(input) ? null
            : FileIdentity.Of(input).IsStream ? (takesPipes || isNamedSo ? RawIq.OpenFile(input, bytes) : null)
            : FileKinds.Of(input) == FileKind.Gzip
            ? (StartsAsCapture(new GzipInput(input, () => { })) ? RawIq.OpenCompressed(input, bytes, notices) : null)
            : isNamedSo || StartsAsCapture(InputFiles.Open(input)) ? RawIq.OpenFile(input, bytes)
            : null;
        return raw is null ? null : new(raw.Name, raw.Open)
        {
            IsLive = raw.IsLive,
            IsRedirectedFile = raw.IsRedirectedFile,
            Files = raw.Files,
            Listeners = raw.Listeners,
        };
    }

    private static bool StartsAsCapture(Stream stream)
    {
        using (stream)
        {
            Span<byte> lead = stackalloc byte[CaptureParser.FileHeaderBytes];
            try
            {
                return CaptureParser.IsCapture(lead[..stream.ReadAtLeast(lead, lead.Length, throwOnEndOfStream: false)]);
            }
            catch (Exception fault) when (fault is IOException or InvalidDataException)
            {
                // Whatever reads it next reports that.
                return false;
            }
        }
    }
}
