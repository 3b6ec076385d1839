namespace Baseband.Formats;

/// <summary>Opens the one recording or collection in a tar, gzip or zip archive, without unpacking it.</summary>
internal static class SigMfArchive
{
    public static Recording Open(string path, FileKind kind, SampleOverrides overrides, Notices notices)
    {
        ArchiveStore store = List(path, kind);
        string[] collections = Named(store, SigMfNames.Collection), recordings = Named(store, SigMfNames.Meta);
        if (kind == FileKind.Gzip && collections.Length == 1 && recordings.Length > 1 && new FileInfo(path).Length > 64 << 20)
        {
            notices.Note(
                $"{path}: gzip cannot seek, so each recording is unpacked from the archive's start; gunzip it first to save that time");
        }

        Recording recording = (collections, recordings) switch
        {
            ([string collection], _) => SigMfCollection.Open(store, collection, overrides, notices),
            ([], [string meta]) => SigMfRecording.Open(store, meta, overrides, notices),
            ([], []) => throw Refusal.Of(path, $"the archive holds no {SigMfNames.Meta} file; unpack it, and name the raw IQ or .npy file"),
            ([], _) => throw Refusal.Of(path, $"the archive holds {recordings.Length} recordings ({Some(recordings)}) and no collection, "
                + "so which to read is ambiguous; unpack it, and name one, or one for each access point"),
            _ => throw Refusal.Of(
                path, $"the archive holds {collections.Length} collections ({Some(collections)}), so which to read is ambiguous; "
                + "unpack it, and name one"),
        };
        return recording with { Name = path, Kind = $"{recording.Kind} in a {NameOf(kind)} archive" };
    }

    private static ArchiveStore List(string path, FileKind kind)
    {
        try
        {
            return kind == FileKind.Zip ? new ZipFileArchive(path).List() : TarArchive.List(path, isCompressed: kind == FileKind.Gzip);
        }
        catch (Exception fault) when (fault is InvalidDataException or OverflowException || Refusal.IsFileFault(fault))
        {
            throw Refusal.Of(path, $"it is damaged, or is not a {NameOf(kind)} archive; copy it again, or unpack it", fault);
        }
    }

    private static string NameOf(FileKind kind) => kind == FileKind.Zip ? "zip" : kind == FileKind.Gzip ? "tar.gz" : "tar";

    private static string[] Named(ArchiveStore store, string ending) =>
        [.. store.Paths.Where(path => SigMfNames.Has(path, ending)).Order(StringComparer.Ordinal)];

    private static string Some(string[] paths) =>
        string.Join(", ", paths.Take(3).Select(path => Refusal.Shorten(path))) + (paths.Length > 3 ? ", ..." : "");
}
