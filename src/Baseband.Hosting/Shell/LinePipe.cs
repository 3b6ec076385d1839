using System.Runtime.InteropServices;
using Baseband.Formats;

namespace Baseband.Hosting;

/// <summary>
/// An output that is a Linux pipe. It writes only as many whole lines as the pipe has room for, and waits for more room outside
/// the write. So a command can stop while its reader is stalled, and leaves no half line behind.
/// </summary>
internal sealed partial class LinePipe : OneWayStream
{
    private const int SetPipeSize = 1031, GetPipeSize = 1032, BytesQueued = 0x541B;

    // PIPE_BUF: a write of up to this many bytes is all or nothing, and does not block once poll has found the pipe writable.
    private const int AtomicBytes = 4096;

    // A frame of the paper's cell has more lines than the usual 64 KiB, and would wait for its reader to be scheduled.
    private const int LargeWrite = 32 << 10, LargePipe = 512 << 10;

    private const int PollMilliseconds = 100, PollsAfterStop = 10;

    private readonly Stream output;
    private readonly CancellationToken cancellation;
    private readonly int descriptor;
    private int capacity, pollsLeft = PollsAfterStop;
    private bool hasGrown;

    private LinePipe(Stream output, int descriptor, int capacity, CancellationToken cancellation)
        : base(FileAccess.Write) =>
        (this.output, this.descriptor, this.capacity, this.cancellation) = (output, descriptor, capacity, cancellation);

    /// <summary>Opens standard output, whatever it is.</summary>
    public static Stream OpenStandardOutput(CancellationToken cancellation) => WrapIfPipe(OutputFiles.StandardOutput(), 1, cancellation);

    /// <summary>As <see cref="OutputFiles.Create"/>, for a path that may be a FIFO.</summary>
    public static Stream Create(string path, CancellationToken cancellation)
    {
        FileStream file = OutputFiles.CreateFile(path);
        return WrapIfPipe(new NamedOutputStream(file, path), (int)file.SafeFileHandle.DangerousGetHandle(), cancellation);
    }

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        if (buffer.Length >= LargeWrite && capacity < LargePipe && !hasGrown)
        {
            (capacity, hasGrown) = (Math.Max(capacity, Control(descriptor, SetPipeSize, LargePipe)), true);
        }

        while (!buffer.IsEmpty)
        {
            int room = WaitForRoom(), length = buffer.Length <= room ? buffer.Length : buffer[..room].LastIndexOf((byte)'\n') + 1;
            if (length == 0)
            {
                // One line is longer than the room, so this write may block.
                length = buffer.IndexOf((byte)'\n') is >= 0 and int end ? end + 1 : buffer.Length;
            }

            output.Write(buffer[..length]);
            buffer = buffer[length..];
        }
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            output.Dispose();
        }

        base.Dispose(disposing);
    }

    private static Stream WrapIfPipe(Stream output, int descriptor, CancellationToken cancellation) =>
        OperatingSystem.IsLinux() && Control(descriptor, GetPipeSize, 0) is > 0 and int capacity
            ? new LinePipe(output, descriptor, capacity, cancellation)
            : output;

    [LibraryImport("libc", EntryPoint = "fcntl")]
    private static partial int Control(int descriptor, int command, int argument);

    [LibraryImport("libc", EntryPoint = "ioctl")]
    private static partial int Ask(int descriptor, nuint request, out int answer);

    private int WaitForRoom()
    {
        // A closed pipe also ends the poll, and the write then reports it.
        Posix.PollRequest request = new() { Descriptor = descriptor, Wanted = Posix.Writable };
        while (Posix.Poll(ref request, 1, PollMilliseconds) <= 0)
        {
            if (cancellation.IsCancellationRequested && --pollsLeft <= 0)
            {
                cancellation.ThrowIfCancellationRequested();
            }
        }

        // The pipe holds pages, and any two that follow each other are at least half full.
        return Ask(descriptor, BytesQueued, out int queued) != 0 ? AtomicBytes
            : queued == 0 ? capacity
            : Math.Max(AtomicBytes, capacity - (2 * (queued + Environment.SystemPageSize)));
    }
}
