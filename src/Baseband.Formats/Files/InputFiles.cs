namespace Baseband.Formats;

/// <summary>Opens inputs, with refusals that name them.</summary>
internal static class InputFiles
{
    /// <summary>
    /// Opens a file without a buffer, so that reads land in the caller's memory. Another program may still be writing it.
    /// </summary>
    public static FileStream Open(string path)
    {
        try
        {
            return new FileStream(
                path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, 0, FileOptions.SequentialScan);
        }
        catch (IOException fault) when (fault.HResult == Posix.WouldBlock && Posix.OpenUnlocked(path) is { IsInvalid: false } handle)
        {
            // A recorder that locks its file means to keep other writers out.
            return new FileStream(handle, FileAccess.Read, 0);
        }
        catch (Exception fault) when (Refusal.IsFileFault(fault))
        {
            string cause = Directory.Exists(path) ? "it is a folder; name a file"
                : path.Contains("://", StringComparison.Ordinal) ? "it is an address; name a file"
                : $"cannot open it: {Refusal.Reason(fault)}";
            throw Refusal.Of(path, cause, fault);
        }
    }

    /// <summary>Reads a whole file, which may be a pipe.</summary>
    /// <param name="path">The file.</param>
    /// <param name="mostBytes">The limit on its size.</param>
    /// <param name="kind">What the limit is for: "a cell file".</param>
    public static ReadOnlyMemory<byte> ReadAll(string path, int mostBytes, string kind)
    {
        using FileStream file = Open(path);
        return ReadAll(file, path, mostBytes, kind);
    }

    public static ReadOnlyMemory<byte> ReadAll(FileStream file, string name, int mostBytes, string kind) =>
        ReadAll(file, name, file.CanSeek ? file.Length : 0, mostBytes, kind);

    /// <summary>Reads a stream to its end. The length that it claims is only a hint.</summary>
    public static ReadOnlyMemory<byte> ReadAll(Stream stream, string name, long claimedLength, int mostBytes, string kind)
    {
        using var input = new NamedInputStream(stream, name, leaveOpen: true);
        byte[] bytes = new byte[Math.Clamp(claimedLength + 1, 256, 1 << 20)];
        for (int length = 0; claimedLength <= mostBytes && length <= mostBytes;)
        {
            length += input.ReadAtLeast(bytes.AsSpan(length), bytes.Length - length, throwOnEndOfStream: false);
            if (length < bytes.Length)
            {
                return bytes.AsMemory(0, length);
            }

            Array.Resize(ref bytes, (int)Math.Min(4L * length, mostBytes + 1L));
        }

        throw Refusal.Of(name, $"it is larger than the limit for {kind}, {mostBytes >> 20} MiB; check that it is the right file");
    }
}
