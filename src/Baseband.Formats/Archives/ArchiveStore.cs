namespace Baseband.Formats;

/// <summary>The files of an archive, which are read where they lie. Metadata is kept from the one pass that lists them.</summary>
internal sealed class ArchiveStore(string archive) : IFileStore
{
    private readonly Dictionary<string, StoredFile> files = new(StringComparer.Ordinal);
    private int entries;
    private long metadataBytes;

    public IEnumerable<string> Paths => files.Keys;

    public StoredFile? Find(string path) => files.GetValueOrDefault(Normalise(path));

    public string NameOf(string path) => $"{archive} ({Refusal.Shorten(Normalise(path))})";

    /// <summary>Counts an entry of any kind against the limit.</summary>
    public void CountEntry()
    {
        if (++entries > FormatLimits.ArchiveEntries)
        {
            throw Refusal.Of(archive, $"it is past the limit of {FormatLimits.ArchiveEntries} entries; unpack it, and name the recording");
        }
    }

    /// <summary>Lists a file. A later one replaces an earlier of the same name, as it would if unpacked.</summary>
    /// <param name="path">Its name in the archive.</param>
    /// <param name="length">Its bytes.</param>
    /// <param name="openNow">Opens it during the listing.</param>
    /// <param name="openLater">Opens it afterwards.</param>
    public void Add(string path, long length, Func<Stream> openNow, Func<Stream> openLater)
    {
        // macOS adds a "._" twin of each file, for its attributes.
        if (Path.GetFileName(Normalise(path)).StartsWith("._", StringComparison.Ordinal))
        {
            return;
        }

        if (length < 0)
        {
            throw new InvalidDataException();
        }

        var file = new StoredFile(
            NameOf(path), length, () => new RangesStream(openLater(), NameOf(path), [new Extent(0, length)]), archive);
        if (SigMfNames.Has(path, SigMfNames.Meta) || SigMfNames.Has(path, SigMfNames.Collection))
        {
            byte[] content = (file with { Open = openNow }).ReadMetadata().ToArray();
            file = file with { Open = () => new MemoryStream(content, writable: false) };
            if ((metadataBytes += content.Length) > FormatLimits.MetadataBytes)
            {
                throw Refusal.Of(archive,
                    $"its metadata is past the limit of {FormatLimits.MetadataBytes >> 20} MiB; unpack it, and name the recording");
            }
        }

        files[Normalise(path)] = file;
    }

    /// <summary>Lists a second name for a file, which is how tar stores a hard link.</summary>
    public void AddLink(string path, string target)
    {
        if (Find(target) is StoredFile file)
        {
            files[Normalise(path)] = file;
        }
    }

    private static string Normalise(string path) => string.Join('/', path.Split('/', '\\').Where(part => part is not ("" or ".")));
}
