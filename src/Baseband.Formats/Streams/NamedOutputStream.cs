namespace Baseband.Formats;

/// <summary>An unbuffered output on which each write to a file is all or nothing, and a failure names the file.</summary>
internal sealed class NamedOutputStream(Stream target, string name) : OneWayStream(FileAccess.Write)
{
    private const int WindowsBrokenPipe = unchecked((int)0x8007006D), WindowsPipeClosing = unchecked((int)0x800700E8);

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        long start = target.CanSeek ? target.Position : -1;
        try
        {
            target.Write(buffer);
        }
        catch (IOException fault) when (fault.HResult is Posix.BrokenPipe or WindowsBrokenPipe or WindowsPipeClosing)
        {
            throw new Phy.BasebandException(Refusal.Printable($"{name} was closed before the run ended"), fault);
        }
        catch (Exception fault) when (Refusal.IsFileFault(fault))
        {
            CutBack(start);
            throw OutputFiles.CannotWrite(name, fault);
        }
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            target.Dispose();
        }

        base.Dispose(disposing);
    }

    private void CutBack(long length)
    {
        try
        {
            if (length >= 0)
            {
                target.SetLength(length);
                target.Position = length;
            }
        }
        catch (Exception fault) when (Refusal.IsFileFault(fault))
        {
            // A device has no length to cut, and the failed write is the fault to report.
        }
    }
}
