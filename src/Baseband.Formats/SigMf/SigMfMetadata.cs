using System.Text.Json;
using Baseband.Phy;

namespace Baseband.Formats;

/// <summary>A capture segment. Its indices are as the file gives them.</summary>
internal readonly record struct SigMfCapture(
    decimal? SampleStart, decimal? GlobalIndex, decimal HeaderBytes, double? FrequencyHz, SigMfTime? Time);

/// <summary>What a .sigmf-meta file says about reading its samples (SigMF 1.2, core namespace). Other keys are not looked at.</summary>
internal sealed record SigMfMetadata
{
    /// <summary>Null when it is absent or unknown, and the user has given the type instead.</summary>
    public SampleFormat? Format { get; private init; }

    public int? Channels { get; private init; }

    public double? SampleRate { get; private init; }

    /// <summary>The name of a non-conforming dataset.</summary>
    public string? Dataset { get; private init; }

    public bool IsMetadataOnly { get; private init; }

    public decimal Offset { get; private init; }

    public decimal TrailingBytes { get; private init; }

    public string? Sha512 { get; private init; }

    public SigMfCapture[] Captures { get; private init; } = [];

    public static SigMfMetadata Parse(ReadOnlyMemory<byte> bytes, string file, bool needsFormat) => ReadJson(bytes, file, root =>
    {
        JsonFields global = root.Object("global") ?? throw root.Missing("global", "SigMF metadata has global, captures and annotations");
        RequireSupport(global, file);
        return new SigMfMetadata
        {
            Format = ReadFormat(global, needsFormat),
            Channels = (int?)global.Whole("core:num_channels", 1, CellLimits.AccessPoints),
            SampleRate = global.Number("core:sample_rate") is > 0 and double rate ? rate : null,
            Dataset = global.Text("core:dataset") is { Length: > 0 } dataset ? dataset : null,
            IsMetadataOnly = global.Flag("core:metadata_only") ?? false,
            Offset = global.Index("core:offset") ?? 0,
            TrailingBytes = global.Index("core:trailing_bytes") ?? 0,
            Sha512 = global.Text("core:sha512") is { Length: > 0 } hash ? hash : null,
            Captures = [.. (root.List("captures") ?? []).Select((capture, at) => ReadCapture(root.Nested(capture, $"captures[{at}]")))],
        };
    });

    /// <summary>Parses a SigMF file. Python writes NaN and Infinity, which JSON lacks, so they are read as null.</summary>
    public static T ReadJson<T>(ReadOnlyMemory<byte> bytes, string file, Func<JsonFields, T> read) =>
        JsonText.Read(JsonText.WithoutNonFinite(TextEncodings.ToUtf8(bytes)), file, read);

    /// <summary>Refuses a later major version, and any extension that is needed to read the samples.</summary>
    public static void RequireSupport(JsonFields fields, string file)
    {
        if (fields["core:version"]?.ToString() is string version && int.TryParse(version.TrimStart('v').Split('.')[0], out int major)
            && major > 1)
        {
            throw Refusal.Of(file, $"its core:version is {Refusal.Shorten(version)}, but this release reads SigMF 1; use a newer Baseband");
        }

        // Before SigMF 1.0, extensions were an object from each name to its version or "optional".
        string? needed = fields["core:extensions"] is { ValueKind: JsonValueKind.Object } old && !old.TryGetProperty("name", out _)
            ? old.EnumerateObject().Where(extension => extension.Value.ToString() != "optional").Select(extension => extension.Name)
                .FirstOrDefault()
            : fields.List("core:extensions")?.Where(entry => entry.ValueKind == JsonValueKind.Object)
                .Select(entry => fields.Nested(entry, "core:extensions"))
                .Where(extension => extension.Flag("optional") == false)
                .Select(extension => extension.Text("name") ?? "").FirstOrDefault();
        if (needed is not null)
        {
            throw Refusal.Of(file, $"it needs the extension {Refusal.Quote(needed)}, which is not supported; "
                + "if the samples can be read without it, set its \"optional\" to true");
        }
    }

    private static SampleFormat? ReadFormat(JsonFields global, bool isNeeded)
    {
        const string Key = "core:datatype";
        return global.Text(Key) is string name && SampleFormat.TryParse(name, out SampleFormat format) ? format
            : !isNeeded ? null
            : throw (global[Key] is JsonElement value
                ? global.Wrong(Key, value, $"a SigMF type such as cf32_le or ci16_le, or give {Knob.Format}")
                : global.Missing(Key, $"add it, or give {Knob.Format}"));
    }

    private static SigMfCapture ReadCapture(JsonFields capture) => new(
        capture.Index("core:sample_start"),
        capture.Index("core:global_index"),
        capture.Index("core:header_bytes") ?? 0,
        JsonFields.AsNumber(capture["core:frequency"]),
        SigMfTime.Parse(capture["core:datetime"] is { ValueKind: JsonValueKind.String } time ? time.GetString() : null));
}
