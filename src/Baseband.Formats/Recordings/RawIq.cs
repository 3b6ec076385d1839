using Baseband.Phy;

namespace Baseband.Formats;

/// <summary>Opens samples that come with no description: a file, a FIFO, standard input or a TCP connection.</summary>
internal static class RawIq
{
    public const string Kind = "raw IQ";

    public static bool IsLiveName(string input) => input == "-" || TcpPort.IsAddress(input);

    public static Recording OpenLive(string input, SampleOverrides overrides, Notices notices)
    {
        if (input == "-")
        {
            const string Name = "standard input";
            Recording recording = Describe(Name, overrides, () => new NamedInputStream(StandardStream.Open(FileAccess.Read), Name));
            bool isFile = OperatingSystem.IsLinux() && File.Exists("/dev/stdin") && !FileIdentity.Of("/dev/stdin").IsStream;
            return Console.IsInputRedirected
                ? recording with { IsLive = true, IsRedirectedFile = isFile, Files = ["/dev/stdin"] }
                : throw Refusal.Of(Name, "it is a terminal; pipe the samples in, or name a file");
        }

        SampleListener listener = new(TcpPort.Parse(input), input, notices);
        return Describe(input, overrides, listener.Open) with { IsLive = true, Listeners = [listener] };
    }

    public static Recording OpenFile(string path, SampleOverrides overrides)
    {
        StoredFile file = DiskStore.Get(path);
        Recording recording = Describe(path, overrides, file.Open);
        return recording with
        {
            IsLive = file.Length is null,
            Samples = file.Length / recording.BytesPerInstant,
            PartialBytes = file.Length % recording.BytesPerInstant ?? 0,
            Files = [path],
        };
    }

    public static Recording OpenCompressed(string path, SampleOverrides overrides, Notices notices)
    {
        bool hasWarned = false;
        void Warn()
        {
            if (!Interlocked.Exchange(ref hasWarned, true))
            {
                notices.Warn($"{path}: it is cut short, so its last samples and its checksum are missing; copy it again, if you can");
            }
        }

        Recording recording = Describe(path, overrides, () => new NamedInputStream(new GzipInput(path, Warn), path));
        return recording with { Kind = $"{Kind}, compressed with gzip", Files = [path] };
    }

    private static Recording Describe(string name, SampleOverrides overrides, Func<Stream> open) => new()
    {
        Name = name,
        Format = overrides.Format ?? throw NeedsFormat(name),
        Channels = overrides.Channels ?? overrides.RawChannels ?? 1,
        Open = open,
    };

    private static BasebandException NeedsFormat(string name)
    {
        if (name.EndsWith(".json", StringComparison.OrdinalIgnoreCase))
        {
            return Refusal.Of(name, $"it is named as a recording; give a cell file to {Knob.Cell}");
        }

        string meta = Path.ChangeExtension(name, SigMfNames.Meta);
        return Refusal.Of(name, "raw IQ does not say its sample type; "
            + $"give {Knob.Format}, such as {Knob.Format} ci16_le or {Knob.Format} cf32_le"
            + (File.Exists(meta) ? $", or name {meta} if that describes it" : "")
            + (File.Exists(name) ? "" : ", or give the cell a fronthaul key if it is a capture"));
    }
}
