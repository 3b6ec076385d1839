using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Cli;

/// <summary>Appends the lines to a file. While the disk is full they are counted, and the file keeps whole lines.</summary>
internal sealed class FileOutlet : PacketOutlet
{
    private readonly Lock gate = new();
    private readonly string? path;
    private readonly Notices notices;
    private FileStream? file;
    private Stream output;
    private bool isFailing;

    /// <param name="path">The file, or null where standard output is one.</param>
    /// <param name="session">Has standard output, and takes the warnings.</param>
    public FileOutlet(string? path, Session session)
    {
        (this.path, notices, Lines) = (path, session.Notices, new Inlet(this));
        output = path is null ? session.Output : Open(path);
    }

    public override Stream Lines { get; }

    public override void Reopen()
    {
        lock (gate)
        {
            FileStream? old = file;
            output = path is null ? output : Open(path);
            old?.Dispose();
        }
    }

    public override void Dispose() => file?.Dispose();

    private NamedOutputStream Open(string name)
    {
        OutputFiles.RequireFileName(name);
        OutputFiles.CreateFolder(Path.GetDirectoryName(Path.GetFullPath(name))!);
        FileStream? opened = null;
        try
        {
            opened = new FileStream(name, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.ReadWrite, bufferSize: 0);

            // A power cut may have left half a line, which must not swallow the next.
            if (opened.Length > 0 && opened.Seek(-1, SeekOrigin.End) >= 0 && opened.ReadByte() != '\n')
            {
                opened.WriteByte((byte)'\n');
            }

            return new NamedOutputStream(file = opened, name);
        }
        catch (Exception fault) when (Refusal.IsFileFault(fault))
        {
            opened?.Dispose();
            throw Directory.Exists(name) ? Refusal.Of(name, "it is a folder; name a file") : OutputFiles.CannotWrite(name, fault);
        }
    }

    private void Append(ReadOnlySpan<byte> lines)
    {
        lock (gate)
        {
            try
            {
                // The framework appends at the offset that it remembers, which is wrong once the file has been emptied.
                file?.Seek(0, SeekOrigin.End);
                output.Write(lines);
                if (isFailing)
                {
                    notices.Note($"packets are written again; {MissedPackets} have been lost in all");
                }

                isFailing = false;
            }
            catch (Exception fault) when (fault is BasebandException or IOException)
            {
                CountMissed(lines.Count((byte)'\n'));
                if (!isFailing)
                {
                    notices.Warn($"{fault.Message}; packets are lost and counted until that is mended");
                }

                isFailing = true;
            }
        }
    }

    private sealed class Inlet(FileOutlet outlet) : OneWayStream(FileAccess.Write)
    {
        public override void Write(ReadOnlySpan<byte> buffer) => outlet.Append(buffer);
    }
}
