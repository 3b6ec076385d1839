using Baseband.Phy;
using Microsoft.Win32.SafeHandles;

namespace Baseband.Cli;

/// <summary>Standard output, which reports a closed pipe, and takes back the part of a write that did not fit on a full disk.</summary>
internal sealed class StandardOutput : Stream
{
    private const int BrokenPipe = 32;

    // The console's stream hides a closed pipe. A FileStream reports it, but on a file it keeps an offset of its own, and would overwrite
    // what standard error or the next command puts there. So each is used where it is right.
    private readonly FileStream? file;
    private readonly Stream writer;

    public StandardOutput()
    {
        file = OperatingSystem.IsWindows() ? null : new FileStream(new SafeFileHandle(1, ownsHandle: false), FileAccess.Write, bufferSize: 0);
        writer = file is { CanSeek: false } ? file : Console.OpenStandardOutput();
    }

    public override bool CanRead => false;

    public override bool CanSeek => false;

    public override bool CanWrite => true;

    public override long Length => throw new NotSupportedException();

    public override long Position
    {
        get => throw new NotSupportedException();
        set => throw new NotSupportedException();
    }

    public override void Write(byte[] buffer, int offset, int count) => Write(buffer.AsSpan(offset, count));

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        long before = file is { CanSeek: true } ? file.Length : -1;
        try
        {
            writer.Write(buffer);
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException or ArgumentOutOfRangeException)
        {
            if (before >= 0 && file!.Length > before)
            {
                file.SetLength(before);
            }

            throw new BasebandException(
                exception.HResult == BrokenPipe ? "standard output was closed before the run ended"
                : exception is ArgumentOutOfRangeException ? "standard output cannot be written: the file has reached its size limit"
                : $"standard output cannot be written: {exception.Message}",
                exception);
        }
    }

    public override void Flush()
    {
    }

    public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            writer.Dispose();
            file?.Dispose();
        }

        base.Dispose(disposing);
    }
}
