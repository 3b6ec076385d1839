using Baseband.Phy;

namespace Baseband.Formats;

/// <summary>What the user says about the samples.</summary>
/// <param name="Format">Their type, which overrules a file's metadata.</param>
/// <param name="Channels">The channels in each input, which overrules a file's metadata.</param>
/// <param name="RawChannels">The channels of raw IQ, when <paramref name="Channels"/> is null.</param>
internal readonly record struct SampleOverrides(SampleFormat? Format, int? Channels, int? RawChannels = null);

/// <summary>Opens whatever the user names as a <see cref="Recording"/>.</summary>
internal static class RecordingFiles
{
    /// <summary>Opens inputs that are to be received, and so refuses those without complex samples.</summary>
    /// <param name="inputs">One recording, or one for each access point: paths, "-" or tcp://HOST:PORT.</param>
    /// <param name="format">The sample type, which raw IQ needs.</param>
    /// <param name="channels">The channels in each input.</param>
    /// <param name="notices">Hears of what is odd but readable.</param>
    /// <param name="cellChannels">
    /// The cell's access points, which a single raw input has unless <paramref name="channels"/> is given.
    /// </param>
    /// <param name="keepsOrder">Whether names that differ only in a number stay in the order given.</param>
    public static Recording Open(
        IReadOnlyList<string> inputs, SampleFormat? format, int? channels, Notices notices, int? cellChannels = null,
        bool keepsOrder = false) => RequireReceivable(Describe(inputs, format, channels, notices, cellChannels, keepsOrder));

    /// <summary>As <see cref="Open"/>, but also takes real-valued recordings and metadata without samples.</summary>
    public static Recording Describe(
        IReadOnlyList<string> inputs, SampleFormat? format, int? channels, Notices notices, int? cellChannels = null,
        bool keepsOrder = false)
    {
        RequireChannels(channels ?? 1);
        string[] names = Resolve(inputs, format);
        if (names is [string only])
        {
            Recording recording = OpenOne(only, new SampleOverrides(format, channels, cellChannels), notices);
            if ((channels ?? cellChannels) is null && recording.Kind.StartsWith(RawIq.Kind, StringComparison.Ordinal))
            {
                notices.Note($"{recording.Name}: it is read as one channel; give {Knob.Channels} if it has more");
            }

            return recording;
        }

        names = keepsOrder ? names : InChannelOrder(names, notices);
        Recording[] parts = Array.ConvertAll(names, name => OpenOne(name, new SampleOverrides(format, channels), notices));
        if (Array.Find(parts, part => part.GridSubcarriers is not null) is Recording grid)
        {
            throw Refusal.Of(grid.Name, "a resource grid holds every access point; name it alone");
        }

        Recording whole = SideBySide.Join(parts, $"{parts[0].Name} and {parts.Length - 1} more", notices);
        return whole with { Kind = $"{whole.Kind}, {parts.Length} inputs side by side" };
    }

    /// <summary>A caller's stream of raw IQ, which is read once from where it stands and is left open.</summary>
    public static Recording FromStream(Stream stream, SampleFormat format, int channels, bool isLive = true, string name = "the stream")
    {
        RequireChannels(channels);
        return RequireReceivable(new Recording
        {
            Name = name,
            Format = format,
            Channels = channels,
            IsLive = isLive,
            Open = () => new NamedInputStream(stream, name, leaveOpen: true),
            Files = stream is FileStream file ? [file.Name] : [],
        });
    }

    public static Recording RequireReceivable(Recording recording) => recording switch
    {
        { Format.Type: var type } when !Enum.IsDefined(type) =>
            throw Refusal.Of(recording.Name, $"its sample type, {type}, is unknown; use one of SampleType's members"),
        { HasSamples: false } => throw NoSamples(recording.Name),
        { Format.IsReal: true } => throw Refusal.Of(
            recording.Name, $"its samples are real-valued ({recording.Format}), but receiving needs complex samples; record I and Q"),
        _ => recording,
    };

    public static BasebandException NoSamples(string name) =>
        Refusal.Of(name, "there are no samples, since it is core:metadata_only; put its dataset beside it");

    private static void RequireChannels(int channels) => Cell.Require(
        channels is >= 1 and <= CellLimits.AccessPoints,
        $"the input is said to have {channels} channels; the limits are 1 and {CellLimits.AccessPoints}");

    // A recording may be named by either of its files, by both, as rx.* does, or by its base name.
    private static string[] Resolve(IReadOnlyList<string> inputs, SampleFormat? format)
    {
        Cell.Require(inputs.Count > 0 && !inputs.Any(string.IsNullOrEmpty), "no input is named; give a recording");
        Cell.Require(inputs.Count <= 2 * CellLimits.AccessPoints,
            $"{inputs.Count} inputs are past the limit of {CellLimits.AccessPoints} access points");
        var seen = new HashSet<string>(StringComparer.Ordinal);
        foreach (string input in inputs.Count > 1 ? inputs : [])
        {
            if (!seen.Add(RawIq.IsLiveName(input) ? input : FileIdentity.Of(input).Key))
            {
                throw Refusal.Of(input, "it is named twice; give each access point its own input");
            }
        }

        string[] names = [.. inputs.Select(input => MetadataOf(input, format)).Distinct(StringComparer.Ordinal)];
        return names.Length > 1 && Array.Find(names, name => SigMfNames.Has(name, SigMfNames.Collection)) is string collection
            ? throw Refusal.Of(collection, "a collection lists its own recordings; name it alone")
            : names;
    }

    private static string[] InChannelOrder(string[] names, Notices notices)
    {
        // Sorting undoes the order of a shell's wildcard. Addresses come from none, and bash numbers its <(...) downwards.
        bool isOrderMeant = names.Any(name => RawIq.IsLiveName(name) || name.StartsWith("/dev/fd/", StringComparison.Ordinal)
            || name.StartsWith("/proc/self/fd/", StringComparison.Ordinal));
        string[] sorted = isOrderMeant ? names : NumberedNames.Sort(names);
        string order = sorted.SequenceEqual(names) ? "in the order given" : "sorted by their number";
        notices.Note($"the access points are the {names.Length} inputs {order}: "
            + string.Join(", ", sorted.Length <= 4 ? sorted : [.. sorted[..3], "...", sorted[^1]]));
        return sorted;
    }

    private static string MetadataOf(string input, SampleFormat? format)
    {
        bool isData = SigMfNames.Has(input, SigMfNames.Data);
        if (RawIq.IsLiveName(input) || SigMfNames.Has(input, SigMfNames.Meta))
        {
            return input;
        }

        if (!isData && File.Exists(input))
        {
            // Read as raw IQ, a non-conforming dataset's headers would pass for samples.
            string[] beside = [Path.ChangeExtension(input, SigMfNames.Meta), input + SigMfNames.Meta];
            return Array.Find(beside, path => SigMfRecording.Describes(path, input)) ?? input;
        }

        string meta = SigMfNames.Sibling(input, SigMfNames.Meta);
        return File.Exists(meta) ? meta
            : isData && format is null && File.Exists(input)
            ? throw Refusal.Of(input, $"its metadata {Path.GetFileName(meta)} is missing; "
                + $"put it in the same folder, or give {Knob.Format}")
            : input;
    }

    private static Recording OpenOne(string input, SampleOverrides overrides, Notices notices)
    {
        if (RawIq.IsLiveName(input))
        {
            return RawIq.OpenLive(input, overrides, notices);
        }

        if (input.Contains("://", StringComparison.Ordinal) && !File.Exists(input))
        {
            throw Refusal.Of(input, "of addresses, only tcp://HOST:PORT is read, and udp://HOST:PORT or eth://INTERFACE alone for "
                + "fronthaul; pipe other sources to standard input, named as -");
        }

        if (SigMfNames.Has(input, SigMfNames.Meta))
        {
            return SigMfRecording.Open(DiskStore.Instance, input, overrides, notices);
        }

        return SigMfNames.Has(input, SigMfNames.Collection)
            ? SigMfCollection.Open(DiskStore.Instance, input, overrides, notices)
            : OpenByContent(input, overrides, notices);
    }

    private static Recording OpenByContent(string path, SampleOverrides overrides, Notices notices) => FileKinds.Of(path) switch
    {
        FileKind.Npy => GridFile.Open(path, overrides, notices),
        FileKind.Gzip when !HoldsTar(path) => RawIq.OpenCompressed(path, overrides, notices),
        (FileKind.Tar or FileKind.Gzip or FileKind.Zip) and FileKind kind => SigMfArchive.Open(path, kind, overrides, notices),
        FileKind.Xz => throw Packed(path, "xz", "xz -dk"),
        FileKind.Bzip2 => throw Packed(path, "bzip2", "bzip2 -dk"),
        FileKind.Zstandard => throw Packed(path, "Zstandard", "zstd -d"),
        FileKind.Wave => throw Refusal.Of(path, "it is a WAV file, whose header would be read as samples; convert it to raw IQ or SigMF"),
        FileKind.Matlab => throw NotRaw(path, "a MATLAB MAT-file", "scipy.io.loadmat(FILE)[VARIABLE]"),
        FileKind.Hdf5 => throw NotRaw(path, "an HDF5 file", "h5py.File(FILE)[DATASET][:]"),
        FileKind.Text when !path.EndsWith(".json", StringComparison.OrdinalIgnoreCase) => throw NotRaw(
            path, "a text file",
                "numpy.loadtxt(FILE, complex, delimiter=','), or for columns of I and Q numpy.loadtxt(FILE).view(complex)"),
        _ => RawIq.OpenFile(path, overrides),
    };

    private static bool HoldsTar(string path)
    {
        using var content = new NamedInputStream(new GzipInput(path, onCutShort: () => { }), path);
        Span<byte> lead = stackalloc byte[FileKinds.LeadBytes];
        FileKind kind = FileKinds.Of(lead[..content.ReadAtLeast(lead, lead.Length, throwOnEndOfStream: false)]);
        return kind is FileKind.Tar or FileKind.Unknown
            ? kind == FileKind.Tar || path.EndsWith(".sigmf.gz", StringComparison.OrdinalIgnoreCase)
            : throw Packed(path, "gzip", "gzip -dk");
    }

    private static BasebandException NotRaw(string path, string kind, string reading) => Refusal.Of(
        path, $"it is {kind}, not raw IQ; convert it in Python with x = {reading}, then numpy.save('rx.npy', x), and name rx.npy");

    private static BasebandException Packed(string path, string method, string command) => Refusal.Of(
        path,
        $"it is compressed with {method}; unpack it first with: {command} {Refusal.ForShell(path.StartsWith('-') ? "./" + path : path)}");
}
