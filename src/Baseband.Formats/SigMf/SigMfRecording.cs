using System.Security.Cryptography;
using Baseband.Phy;

namespace Baseband.Formats;

/// <summary>Opens a SigMF recording: a metadata file and its dataset.</summary>
internal static class SigMfRecording
{
    /// <summary>Reads the metadata. <paramref name="metaHash"/> is the hash that a collection has for it.</summary>
    public static Recording Open(IFileStore store, string metaPath, SampleOverrides overrides, Notices notices, string? metaHash = null)
    {
        string name = store.NameOf(metaPath);
        StoredFile metaFile = store.Find(metaPath) ?? throw Refusal.Of(name, "cannot open it: no such file or folder");
        ReadOnlyMemory<byte> bytes = metaFile.ReadMetadata();
        if (metaHash is not null && Sha512Check.IsAvailable(name, notices) && !Sha512Check.Matches(SHA512.HashData(bytes.Span), metaHash))
        {
            throw Refusal.Of(
                name, "its SHA-512 hash is not the one in its collection, so it was changed; restore it, or update the collection's hash");
        }

        SigMfMetadata meta = SigMfMetadata.Parse(bytes, name, needsFormat: overrides.Format is null);
        SampleFormat format = Choose(overrides.Format, meta.Format, Knob.Format.Name, name, notices).GetValueOrDefault();
        int channels = Choose(overrides.Channels, meta.Channels, Knob.Channels.Name, name, notices) ?? 1;
        int instant = channels * format.BytesPerSample;
        StoredFile? data = FindDataset(store, metaPath, meta);
        if (data is { Length: null } && meta.TrailingBytes > 0)
        {
            throw Refusal.Of(
                name, "its dataset is a pipe, whose core:trailing_bytes cannot be told from samples; remove the key, or use a file");
        }

        SigMfLayout layout = SigMfLayout.Of(meta, instant, data?.Length, name, notices);
        long? sampleBytes = data?.Length is null ? null : layout.Ranges.Sum(range => range.Length);
        string? hash = data is not null && meta.Sha512 is not null && Sha512Check.IsAvailable(name, notices) ? meta.Sha512 : null;
        return new Recording
        {
            Name = name,
            Kind = "SigMF",
            Format = format,
            Channels = channels,
            Open = () => OpenSamples(data ?? throw RecordingFiles.NoSamples(name), layout.Ranges, hash),
            IsLive = data is { Length: null },
            HasSamples = data is not null,
            HasHash = hash is not null,
            Samples = sampleBytes / instant,
            PartialBytes = sampleBytes % instant ?? 0,
            SampleRate = meta.SampleRate,
            CentreFrequencyHz = layout.FrequencyHz,
            FirstIndex = layout.FirstIndex,
            Offset = meta.Offset,
            StartTime = layout.Start,
            Gaps = layout.Gaps,
            Files = data is null ? [metaFile.PathOnDisk] : [metaFile.PathOnDisk, data.PathOnDisk],
        };
    }

    /// <summary>Whether there is metadata on disk whose core:dataset is the given file beside it.</summary>
    public static bool Describes(string metaPath, string dataPath)
    {
        try
        {
            string? dataset = DiskStore.Instance.Find(metaPath) is { Length: > 0 } file
                ? SigMfMetadata.ReadJson(file.ReadMetadata(), metaPath, root => root.Object("global")?.Text("core:dataset"))
                : null;
            return dataset == Path.GetFileName(dataPath);
        }
        catch (BasebandException)
        {
            // The user did not name this metadata, so its faults do not stand in the way.
            return false;
        }
    }

    /// <summary>The path of a file that metadata names, which must not lead out of the metadata's folder.</summary>
    public static string Beside(IFileStore store, string metaPath, string key, string name)
    {
        string[] parts = name.Split('/', '\\');
        return parts is ["", ..] or [[_, ':', ..], ..] || parts.Contains("..") || name.Contains('\0', StringComparison.Ordinal)
            ? throw Refusal.Of(store.NameOf(metaPath),
                $"{key} names {Refusal.Quote(name)}, which leaves the folder; put the file beside this one, and give its name alone")
            : Path.Join(Path.GetDirectoryName(metaPath), string.Join('/', parts));
    }

    private static StoredFile? FindDataset(IFileStore store, string metaPath, SigMfMetadata meta)
    {
        string path = meta.Dataset is null
            ? SigMfNames.Sibling(metaPath, SigMfNames.Data)
            : Beside(store, metaPath, "core:dataset", meta.Dataset);

        // The specification lets a dataset that is there overrule core:metadata_only.
        return store.Find(path) ?? (meta.IsMetadataOnly
            ? null
            : throw Refusal.Of(
                store.NameOf(metaPath), $"its dataset {Refusal.Shorten(Path.GetFileName(path))} is missing; put it in the same folder"));
    }

    private static Stream OpenSamples(StoredFile data, List<Extent> ranges, string? hash)
    {
        Stream stream = hash is null ? data.Open() : new Sha512Check(data.Open(), data.Name, hash);
        return ranges is [{ Start: 0 } only] && only.Length == data.Length
            ? stream
            : new RangesStream(stream, data.Name, ranges) { ReadsToEnd = hash is not null, MayEndEarly = data.Length is null };
    }

    private static T? Choose<T>(T? given, T? stored, string option, string file, Notices notices)
        where T : struct
    {
        if (given is not null && stored is not null && !given.Equals(stored) && notices.IsFirst($"recordings overruled by {option}"))
        {
            notices.Warn($"{file}: its metadata says {stored}, but {option} {given} is used");
        }

        return given ?? stored;
    }
}
