using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Baseband.Formats;

/// <summary>The system calls that the framework hides: a file's identity, and the standard streams with their errors intact.</summary>
internal static partial class Posix
{
    public const int Interrupted = 4, Busy = 16, BrokenPipe = 32;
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

    /// <summary>Opens a file to read, without the advisory lock that the framework takes. It is invalid on failure.</summary>
    public static SafeFileHandle OpenUnlocked(string path)
    {
        const int CloseOnExecute = 0x80000;
        return new(Open(path, OperatingSystem.IsLinux() ? CloseOnExecute : 0), ownsHandle: true);
    }

    /// <summary>Linux only. Unlike stat, its result has one layout on every processor.</summary>
    [LibraryImport(Library, EntryPoint = "statx", StringMarshalling = StringMarshalling.Utf8)]
    public static partial int Status(int folder, string path, int flags, uint mask, out FileStatus status);

    /// <summary>
    /// Raises the limit on open files from the customary 1,024 to what the system allows, as the JIT runtime does at its start.
    /// </summary>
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

    /// <summary>Whether a standard stream was closed at the start. Its number then belongs to some file that the runtime opened.</summary>
    public static bool WasClosed(int descriptor)
    {
        // An inherited descriptor is never marked close-on-exec, and all of the runtime's are.
        const int GetFlags = 1;
        return OperatingSystem.IsLinux() && Control(descriptor, GetFlags, 0) != 0;
    }

    /// <summary>Grows a pipe from 64 KiB to 1 MiB, which saves most context switches at a radio's rates. Other files ignore it.</summary>
    public static void GrowPipe(int descriptor)
    {
        const int SetSize = 1031, GetSize = 1032, Bytes = 1 << 20;
        if (OperatingSystem.IsLinux() && Control(descriptor, GetSize, 0) is > 0 and < Bytes)
        {
            _ = Control(descriptor, SetSize, Bytes);
        }
    }

    [LibraryImport(Library, EntryPoint = "open", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Open(string path, int flags);

    // It is variadic, which only Linux passes like any other call.
    [LibraryImport(Library, EntryPoint = "fcntl")]
    private static partial int Control(int descriptor, int command, int argument);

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
