using System.Runtime.InteropServices;

namespace Baseband.Formats;

/// <summary>The system calls that the framework hides: a file's identity, and the standard streams with their errors intact.</summary>
internal static partial class Posix
{
    public const int Interrupted = 4, BrokenPipe = 32;
    public const short Readable = 1, Writable = 4;
    public const int FromCurrent = 1;

    private const string Library = "libc";

    public static int WouldBlock => OperatingSystem.IsLinux() ? 11 : 35;

    [LibraryImport(Library, EntryPoint = "read", SetLastError = true)]
    public static partial nint Read(int descriptor, Span<byte> buffer, nint count);

    [LibraryImport(Library, EntryPoint = "write", SetLastError = true)]
    public static partial nint Write(int descriptor, ReadOnlySpan<byte> buffer, nint count);

    [LibraryImport(Library, EntryPoint = "lseek")]
    public static partial nint Seek(int descriptor, nint offset, int origin);

    [LibraryImport(Library, EntryPoint = "ftruncate")]
    public static partial int Truncate(int descriptor, nint length);

    [LibraryImport(Library, EntryPoint = "poll")]
    public static partial int Poll(ref PollRequest request, nuint count, int timeoutMilliseconds);

    /// <summary>Linux only. Unlike stat, its result has one layout on every processor.</summary>
    [LibraryImport(Library, EntryPoint = "statx", StringMarshalling = StringMarshalling.Utf8)]
    public static partial int Status(int folder, string path, int flags, uint mask, out FileStatus status);

    /// <summary>Raises the limit on open files from the customary 1,024 to what the system allows, as the JIT runtime does at its start.</summary>
    public static void AllowManyOpenFiles()
    {
        const int OpenFiles = 7;
        Span<nuint> softAndHard = stackalloc nuint[2];
        if (OperatingSystem.IsLinux() && GetLimit(OpenFiles, softAndHard) == 0)
        {
            softAndHard[0] = softAndHard[1];
            _ = SetLimit(OpenFiles, softAndHard);
        }
    }

    [LibraryImport(Library, EntryPoint = "getrlimit")]
    private static partial int GetLimit(int resource, Span<nuint> limits);

    [LibraryImport(Library, EntryPoint = "setrlimit")]
    private static partial int SetLimit(int resource, ReadOnlySpan<nuint> limits);

    [StructLayout(LayoutKind.Sequential)]
    public struct PollRequest
    {
        public int Descriptor;
        public short Wanted;
        public short Returned;
    }

    [StructLayout(LayoutKind.Explicit, Size = 256)]
    public struct FileStatus
    {
        [FieldOffset(28)]
        public ushort Mode;

        [FieldOffset(32)]
        public ulong Inode;

        [FieldOffset(136)]
        public ulong Device;
    }
}
