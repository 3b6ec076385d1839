using System.Runtime.InteropServices;

namespace Baseband.Formats;

/// <summary>
/// Standard input or output on Unix. The console's stream hides a closed pipe, and a file stream keeps an offset of its own, which
/// garbles a file that standard error shares.
/// </summary>
internal sealed class StandardStream : OneWayStream
{
    private readonly int descriptor;

    private StandardStream(FileAccess access)
        : base(access)
    {
        int standard = access == FileAccess.Read ? 0 : 1;
        descriptor = Posix.WasClosed(standard) ? -1 : standard;
        if (access == FileAccess.Read)
        {
            Posix.GrowPipe(descriptor);
        }
    }

    /// <summary>Standard input or standard output, on any system.</summary>
    public static Stream Open(FileAccess access) => !OperatingSystem.IsWindows() ? new StandardStream(access)
        : access == FileAccess.Read ? Console.OpenStandardInput()
        : Console.OpenStandardOutput();

    public override int Read(Span<byte> buffer)
    {
        nint read;
        while ((read = Posix.Read(descriptor, buffer, buffer.Length)) < 0)
        {
            WaitOrThrow(Marshal.GetLastPInvokeError(), Posix.Readable);
        }

        return (int)read;
    }

    /// <summary>Writes everything. If a file cannot take it all, what was written of it is taken back.</summary>
    public override void Write(ReadOnlySpan<byte> buffer)
    {
        int done = 0;
        try
        {
            while (done < buffer.Length)
            {
                nint written = Posix.Write(descriptor, buffer[done..], buffer.Length - done);
                if (written < 0)
                {
                    WaitOrThrow(Marshal.GetLastPInvokeError(), Posix.Writable);
                }

                done += (int)Math.Max(written, 0);
            }
        }
        catch (IOException) when (done > 0)
        {
            if (Posix.Seek(descriptor, -done, Posix.FromCurrent) is >= 0 and nint start)
            {
                _ = Posix.Truncate(descriptor, start);
            }

            throw;
        }
    }

    // The parent process may have left the descriptor non-blocking.
    private void WaitOrThrow(int error, short wanted)
    {
        if (error != Posix.Interrupted && error != Posix.WouldBlock)
        {
            throw new IOException(Marshal.GetPInvokeErrorMessage(error), error);
        }

        var request = new Posix.PollRequest { Descriptor = descriptor, Wanted = wanted };
        _ = Posix.Poll(ref request, 1, timeoutMilliseconds: -1);
    }
}
