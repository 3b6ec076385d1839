using Microsoft.Win32.SafeHandles;

namespace Baseband.Formats;

/// <summary>A file on disk or inside an archive.</summary>
/// <param name="Name">What messages call it.</param>
/// <param name="Length">Its bytes, or null for a pipe.</param>
/// <param name="Open">Opens it from its start.</param>
/// <param name="PathOnDisk">The file itself, or its archive.</param>
internal sealed record StoredFile(string Name, long? Length, Func<Stream> Open, string PathOnDisk)
{
    public ReadOnlyMemory<byte> ReadMetadata()
    {
        using Stream stream = Open();
        return InputFiles.ReadAll(stream, Name, Length ?? 0, FormatLimits.MetadataBytes, "SigMF metadata");
    }
}

/// <summary>Where a SigMF recording's files lie: on disk or in an archive.</summary>
internal interface IFileStore
{
    /// <summary>The file at a path, or null if there is none.</summary>
    StoredFile? Find(string path);

    /// <summary>What messages call a path.</summary>
    string NameOf(string path);
}

/// <summary>The file system.</summary>
internal sealed class DiskStore : IFileStore
{
    // Linux gives a user 64 MiB for all pipes. Past that, every new pipe of every program shrinks to two pages.
    private const int MostGrownPipes = 4;

    private static readonly List<SafeFileHandle> GrownPipes = [];

    public static DiskStore Instance { get; } = new();

    /// <summary>The file at a path, or a refusal. A FIFO is not opened until it is read, because that waits for its writer.</summary>
    public static StoredFile Get(string path)
    {
        long? length = null;
        if (!FileIdentity.Of(path).IsStream)
        {
            using FileStream file = InputFiles.Open(path);
            length = file.CanSeek ? file.Length : null;
        }

        return new StoredFile(path, length, () => Open(path), path);
    }

    public StoredFile? Find(string path) => File.Exists(path) ? Get(path) : null;

    public string NameOf(string path) => path;

    private static NamedInputStream Open(string path)
    {
        FileStream file = InputFiles.Open(path);
        lock (GrownPipes)
        {
            GrownPipes.RemoveAll(pipe => pipe.IsClosed);
            if (!file.CanSeek && GrownPipes.Count < MostGrownPipes)
            {
                GrownPipes.Add(file.SafeFileHandle);
                Posix.GrowPipe((int)file.SafeFileHandle.DangerousGetHandle());
            }
        }

        return new NamedInputStream(file, path);
    }
}
