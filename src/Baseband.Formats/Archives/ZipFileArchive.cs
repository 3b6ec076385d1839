using System.IO.Compression;

namespace Baseband.Formats;

/// <summary>Lists a zip archive. Its open files share one reader, which is closed with the last of them.</summary>
internal sealed class ZipFileArchive(string path)
{
    private readonly Lock gate = new();
    private ZipArchive? shared;
    private int openFiles;

    /// <summary>Lists the files, and throws <see cref="InvalidDataException"/> if the archive is damaged.</summary>
    public ArchiveStore List()
    {
        var store = new ArchiveStore(path);
        (shared, openFiles) = (OpenArchive(), 1);
        try
        {
            AddEntries(shared, store);
            return store;
        }
        finally
        {
            Release();
        }
    }

    private void AddEntries(ZipArchive archive, ArchiveStore store)
    {
        foreach ((int index, ZipArchiveEntry entry) in archive.Entries.Index())
        {
            store.CountEntry();
            if (entry.IsEncrypted)
            {
                throw Refusal.Of(path, "it is encrypted; unpack it with unzip, and name the recording");
            }

            store.Add(entry.FullName, entry.Length, () => Open(index), () => Open(index));
        }
    }

    private ZipArchive OpenArchive()
    {
        FileStream file = InputFiles.Open(path);
        try
        {
            return new ZipArchive(new BufferedStream(file), ZipArchiveMode.Read);
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }

    private Member Open(int index)
    {
        lock (gate)
        {
            openFiles++;
            try
            {
                shared ??= OpenArchive();
                return new Member(this, shared.Entries[index]);
            }
            catch (Exception fault) when (fault is InvalidDataException || Refusal.IsFileFault(fault))
            {
                Release();
                throw Refusal.Of(path, "it is damaged, or compressed by a method other than deflate; unpack it with unzip", fault);
            }
        }
    }

    private void Release()
    {
        lock (gate)
        {
            if (--openFiles == 0)
            {
                shared?.Dispose();
                shared = null;
            }
        }
    }

    private sealed class Member(ZipFileArchive owner, ZipArchiveEntry entry) : OneWayStream(FileAccess.Read)
    {
        private readonly Stream content = entry.Open();
        private long position;
        private uint checksum;
        private bool isDisposed;

        public override int Read(Span<byte> buffer)
        {
            lock (owner.gate)
            {
                int read = content.Read(buffer);
                (position, checksum) = (position + read, Crc32.Append(checksum, buffer[..read]));
                return position < entry.Length || checksum == entry.Crc32 ? read : throw new InvalidDataException();
            }
        }

        protected override void Dispose(bool disposing)
        {
            lock (owner.gate)
            {
                if (disposing && !isDisposed)
                {
                    isDisposed = true;
                    content.Dispose();
                    owner.Release();
                }
            }

            base.Dispose(disposing);
        }
    }
}
