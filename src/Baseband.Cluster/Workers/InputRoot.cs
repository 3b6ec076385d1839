using Baseband.Formats;

namespace Baseband.Cluster;

/// <summary>The folder below which a worker may read recordings. A front end names files, and none outside it is opened.</summary>
internal sealed class InputRoot
{
    private readonly string folder;

    public InputRoot(string path) => folder = Directory.Exists(path)
        ? Path.TrimEndingDirectorySeparator(FileIdentity.Resolve(Path.TrimEndingDirectorySeparator(path)))
        : throw Refusal.Of(path, "--input-root must be a folder, and this is none; mount the shared storage first");

    /// <summary>Opens this machine's view of a front end's file, whose handle the caller closes.</summary>
    /// <returns>The samples, and whether they may be a copy, of which only some stretches have been compared.</returns>
    public (FileBytes File, bool IsCopy) Open(SharedFile wanted)
    {
        string? mismatch = null;
        foreach (string path in Candidates(wanted.Path))
        {
            if (TryOpen(path) is not FileStream stream)
            {
                continue;
            }

            FileBytes file = new(stream.SafeFileHandle, FileIdentity.Resolve(path), path, wanted.Ranges);
            if (wanted.Ranges.All(range => range.End <= stream.Length)
                && SharedFile.Of(file) is SharedFile found && found.SpotChecksum == wanted.SpotChecksum)
            {
                return (file, found.WrittenAt != wanted.WrittenAt);
            }

            stream.Dispose();
            mismatch ??= path;
        }

        throw mismatch is not null
            ? Differs(mismatch, wanted)
            : Refusal.Of(wanted.Path, $"it is not below the worker's --input-root, {folder}; put it there, and not as a link out of it");
    }

    public static Exception Differs(string path, SharedFile wanted) =>
        Refusal.Of(path, $"its samples are not those of the front end's {wanted.Path}; give both the same storage");

    /// <summary>The path, and then each tail of it below the root, longest first, since the storage may be mounted elsewhere.</summary>
    private IEnumerable<string> Candidates(string path)
    {
        string[] parts = path.Split('/', StringSplitOptions.RemoveEmptyEntries);
        return parts.Select((_, first) => Path.Join([folder, .. parts[first..]])).Prepend(path).Distinct();
    }

    private bool Holds(string resolved) => resolved.StartsWith(folder.TrimEnd('/') + '/', StringComparison.Ordinal);

    private FileStream? TryOpen(string path)
    {
        try
        {
            // A pipe would block the opening, and a device is no recording. Neither has a length.
            string resolved = FileIdentity.Resolve(path);
            if (!Holds(resolved) || new FileInfo(resolved) is not { Exists: true, LinkTarget: null, Length: > 0 }
                || FileIdentity.Resolve(resolved) != resolved)
            {
                return null;
            }

            // A link may have been put on the way since then.
            FileStream stream = InputFiles.Open(resolved);
            if (Holds(FileIdentity.PathOf(stream.SafeFileHandle) ?? resolved))
            {
                return stream;
            }

            stream.Dispose();
            return null;
        }
        catch (Exception fault) when (Refusal.IsFileFault(fault))
        {
            return null;
        }
    }
}
