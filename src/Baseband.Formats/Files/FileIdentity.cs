using Microsoft.Win32.SafeHandles;

namespace Baseband.Formats;

/// <summary>What a path leads to. Two paths to one file have equal identities, through symbolic links and, on Linux, hard links.</summary>
/// <param name="Key">The device and inode, or else the path with its links resolved.</param>
/// <param name="IsStream">Whether it is a pipe, a socket or a character device, whose bytes pass once and are not stored.</param>
internal readonly record struct FileIdentity(string Key, bool IsStream)
{
    private const int CurrentFolder = -100, MostLinks = 40;
    private const uint TypeAndInode = 0x101;
    private const int TypeMask = 0xF000, Fifo = 0x1000, CharacterDevice = 0x2000, Socket = 0xC000;

    /// <summary>The identity of a path, which need not exist. It never opens the file, so a FIFO does not block it.</summary>
    public static FileIdentity Of(string path)
    {
        if (TryGetStatus(path, out Posix.FileStatus status))
        {
            return new($"{status.Device}:{status.Inode}", (status.Mode & TypeMask) is Fifo or CharacterDevice or Socket);
        }

        try
        {
            string resolved = Resolve(path);

            // Without the file's type, a FIFO is known by having no length. An empty file reads alike either way.
            bool isStream = new FileInfo(resolved) is { Exists: true, Length: 0 };
            return new(OperatingSystem.IsLinux() ? resolved : resolved.ToUpperInvariant(), isStream);
        }
        catch (Exception fault) when (Refusal.IsFileFault(fault))
        {
            return new(path, IsStream: false);
        }
    }

    /// <summary>The full path with its symbolic links followed. Only a loop of links leaves one in it.</summary>
    public static string Resolve(string path) => Resolve(Path.GetFullPath(path), MostLinks);

    /// <summary>Where an open file lies, with no link on the way, if the system tells.</summary>
    public static string? PathOf(SafeFileHandle file) =>
        OperatingSystem.IsLinux() ? new FileInfo($"/proc/self/fd/{file.DangerousGetHandle()}").LinkTarget : null;

    private static bool TryGetStatus(string path, out Posix.FileStatus status)
    {
        status = default;
        try
        {
            // The framework drops "folder/.." before it opens a file, whether or not the folder exists.
            return OperatingSystem.IsLinux() && Posix.Status(CurrentFolder, Path.GetFullPath(path), 0, TypeAndInode, out status) == 0;
        }
        catch (Exception fault) when (fault is EntryPointNotFoundException or DllNotFoundException || Refusal.IsFileFault(fault))
        {
            return false;
        }
    }

    private static string Resolve(string path, int linksLeft)
    {
        if (Path.GetDirectoryName(path) is not string parent)
        {
            return path;
        }

        string folder = Resolve(parent, linksLeft), resolved = Path.Join(folder, Path.GetFileName(path));
        return linksLeft > 0 && new FileInfo(resolved).LinkTarget is string target
            ? Resolve(Path.GetFullPath(target, folder), linksLeft / 2)
            : resolved;
    }
}
