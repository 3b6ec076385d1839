namespace Baseband.Formats;

/// <summary>Reads straight into the caller's buffer, and turns a failed read into a refusal that names the source.</summary>
internal sealed class NamedInputStream(Stream source, string name, bool leaveOpen = false) : OneWayStream(FileAccess.Read)
{
    /// <summary>A stream that stays open is read in order, since its owner may go on from where we stopped.</summary>
    public override StoredBytes? Stored => leaveOpen ? null : StoredBytes.Of(source, name);

    public override int Read(Span<byte> buffer)
    {
        try
        {
            return source.Read(buffer);
        }
        catch (InvalidDataException fault)
        {
            throw Refusal.Of(name, "its compressed data is damaged; copy the file again", fault);
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
        {
            throw Refusal.Of(name, $"cannot read it: {Refusal.Reason(fault)}", fault);
        }
    }

    /// <summary>Passes over bytes, by seeking where the source allows that.</summary>
    /// <returns>False if the source is known to end first.</returns>
    public bool Skip(long count)
    {
        if (source.CanSeek)
        {
            bool isThere = count <= source.Length - source.Position;
            source.Position = isThere ? source.Position + count : source.Length;
            return isThere;
        }

        Span<byte> scratch = stackalloc byte[32 << 10];
        for (int read = 1; count > 0 && read > 0; count -= read)
        {
            read = Read(scratch[..(int)Math.Min(count, scratch.Length)]);
        }

        return count == 0;
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing && !leaveOpen)
        {
            source.Dispose();
        }

        base.Dispose(disposing);
    }
}
