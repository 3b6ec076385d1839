using System.Runtime.InteropServices;

namespace Baseband.Formats;

/// <summary>
/// Writes a .npy file whose first axis grows. The header counts only rows that are wholly in the file, so the file is valid whenever
/// the program stops, and after a full disk. Appending allocates nothing.
/// </summary>
internal sealed class NpyWriter : IDisposable
{
    private readonly FileStream file;
    private readonly string path;
    private readonly byte[] emptyHeader;
    private readonly byte[] header;
    private readonly byte[] buffer = new byte[64 << 10];
    private readonly long rowBytes;
    private int buffered;
    private long writtenBytes;
    private bool isClosed;

    /// <summary>Creates a file with no rows. <paramref name="rowShape"/> is the shape without its first axis.</summary>
    public NpyWriter(string path, NpyType type, params int[] rowShape)
    {
        this.path = path;
        rowBytes = rowShape.Aggregate((long)type.Bytes(), (product, length) => product * length);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(rowBytes, nameof(rowShape));
        emptyHeader = NpyHeader.Create(type, 0, rowShape);
        header = new byte[emptyHeader.Length];
        if (FileIdentity.Of(path).IsStream && path != "/dev/null" && OperatingSystem.IsLinux())
        {
            throw Refusal.Of(path, "a .npy file's length is written last, so it cannot go to a pipe or a device; name a file");
        }

        file = OutputFiles.CreateFile(path);
        WriteAt(0, emptyHeader);
    }

    /// <summary>Whole rows appended so far.</summary>
    public long Rows => (writtenBytes + buffered) / rowBytes;

    /// <summary>Appends values, which need not make whole rows. A complex value may come as two real ones.</summary>
    public void Append<T>(ReadOnlySpan<T> values)
        where T : unmanaged
    {
        for (ReadOnlySpan<byte> bytes = MemoryMarshal.AsBytes(values); !bytes.IsEmpty;)
        {
            Span<byte> room = Reserve(bytes.Length);
            bytes[..room.Length].CopyTo(room);
            bytes = bytes[room.Length..];
        }
    }

    /// <summary>Appends a row of zeros.</summary>
    public void AppendZeroRow()
    {
        for (long left = rowBytes; left > 0;)
        {
            Span<byte> room = Reserve(left);
            room.Clear();
            left -= room.Length;
        }
    }

    /// <summary>Writes what is buffered, and then counts the whole rows in the header.</summary>
    public void Commit()
    {
        Drain();
        NpyHeader.SetRows(header, emptyHeader, Rows);
        WriteAt(0, header);
    }

    /// <summary>Closes the file with no more than so many rows. It serves after a failure, and so throws nothing itself.</summary>
    public void Abandon(long rows)
    {
        rows = Math.Min(rows, writtenBytes / rowBytes);
        isClosed = true;
        try
        {
            // Cutting comes first, because some file systems need free space even to overwrite.
            RandomAccess.SetLength(file.SafeFileHandle, Math.Min(file.Length, header.Length + (rows * rowBytes)));
            NpyHeader.SetRows(header, emptyHeader, rows);
            RandomAccess.Write(file.SafeFileHandle, header, 0);
        }
        catch (Exception fault) when (Refusal.IsFileFault(fault))
        {
            // The failure that led here is the one to report.
        }
    }

    /// <summary>Commits the whole rows, and drops a partial last one.</summary>
    public void Dispose()
    {
        using (file)
        {
            if (!isClosed)
            {
                Commit();
                Abandon(Rows);
            }
        }
    }

    private Span<byte> Reserve(long wanted)
    {
        if (buffered == buffer.Length)
        {
            Drain();
        }

        Span<byte> room = buffer.AsSpan(buffered, (int)Math.Min(wanted, buffer.Length - buffered));
        buffered += room.Length;
        return room;
    }

    private void Drain()
    {
        WriteAt(header.Length + writtenBytes, buffer.AsSpan(0, buffered));
        (writtenBytes, buffered) = (writtenBytes + buffered, 0);
    }

    private void WriteAt(long offset, ReadOnlySpan<byte> bytes)
    {
        ObjectDisposedException.ThrowIf(isClosed, this);
        try
        {
            file.Position = offset;
            file.Write(bytes);
        }
        catch (Exception fault) when (Refusal.IsFileFault(fault))
        {
            Abandon(Rows);
            throw OutputFiles.CannotWrite(path, fault);
        }
    }
}
