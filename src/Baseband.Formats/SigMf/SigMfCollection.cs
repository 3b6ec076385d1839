using System.Text.Json;
using Baseband.Phy;

namespace Baseband.Formats;

/// <summary>Opens a SigMF collection. Its streams are the access points, in the order listed.</summary>
internal static class SigMfCollection
{
    private const string Key = "core:streams";

    public static Recording Open(IFileStore store, string path, SampleOverrides overrides, Notices notices)
    {
        string name = store.NameOf(path);
        StoredFile file = store.Find(path) ?? throw Refusal.Of(name, "cannot open it: no such file or folder");
        (string Name, string? Hash)[] streams = SigMfMetadata.ReadJson(file.ReadMetadata(), name, root =>
        {
            JsonFields collection = root.Object("collection") ?? throw root.Missing("collection", $"it is the object that holds {Key}");
            SigMfMetadata.RequireSupport(collection, name);
            return Array.ConvertAll(collection.List(Key) ?? [], stream => ReadStream(collection, stream));
        });
        if (streams.Length is 0 or > CellLimits.AccessPoints)
        {
            throw Refusal.Of(name, $"{Key} lists {streams.Length} recordings; the limits are 1 and {CellLimits.AccessPoints}");
        }

        string[] metas = Array.ConvertAll(streams, stream => Locate(store, path, stream.Name));
        if (metas.CountBy(meta => meta).FirstOrDefault(count => count.Value > 1).Key is string repeated)
        {
            throw Refusal.Of(
                name, $"{Key} lists {Refusal.Quote(Path.GetFileName(repeated))} twice; give each access point its own recording");
        }

        Recording[] parts = [.. metas.Select((meta, at) => SigMfRecording.Open(store, meta, overrides, notices, streams[at].Hash))];
        Recording whole = SideBySide.Join(parts, name, notices);
        string kind = $"SigMF collection of {Wording.Count(parts.Length, "recording")}";
        return whole with { Kind = kind, Files = [file.PathOnDisk, .. whole.Files] };
    }

    private static (string Name, string? Hash) ReadStream(JsonFields collection, JsonElement stream)
    {
        (JsonElement? name, JsonElement? hash) = stream.ValueKind switch
        {
            JsonValueKind.Object when collection.Nested(stream, Key) is var fields => (fields["name"], fields["hash"]),
            JsonValueKind.Array when stream.GetArrayLength() is > 0 and int length => (stream[0], length > 1 ? stream[1] : null),
            _ => ((JsonElement?)stream, (JsonElement?)null),
        };
        return name is { ValueKind: JsonValueKind.String } && name.ToString() is { Length: > 0 } text
            ? (text, hash?.ToString() is { Length: > 0 } digest ? digest : null)
            : throw collection.Wrong($"{Key}[]", stream, "{\"name\": ..., \"hash\": ...} or [name, hash]");
    }

    // In an archive, the collection lies at the top, and its recordings may lie in folders of their own.
    private static string Locate(IFileStore store, string collectionPath, string streamName)
    {
        string path = SigMfRecording.Beside(store, collectionPath, Key, SigMfNames.Stem(streamName) + SigMfNames.Meta);
        string file = Path.GetFileName(path);
        string nested = Path.Join(SigMfNames.Stem(path), file);
        return store.Find(path) is not null ? path
            : store.Find(nested) is not null ? nested
            : (store as ArchiveStore)?.Paths.Where(other => Path.GetFileName(other) == file).ToArray() is [string only] ? only
            : throw Refusal.Of(
                store.NameOf(collectionPath), $"its recording {Refusal.Shorten(file)} is missing; put it in the same folder");
    }
}
