using System.Globalization;
using System.Text.Json;
using Baseband.Phy;

namespace Baseband.Formats;

/// <summary>
/// The members of a JSON object, read by type. An absent or null member gives null, and a wrong type a refusal with its key.
/// </summary>
internal sealed class JsonFields
{
    private readonly JsonElement members;
    private readonly string file;
    private readonly string prefix;

    /// <summary>Wraps an object. Its <paramref name="path"/> is what messages call it: "ofdm", or nothing for the root.</summary>
    public JsonFields(JsonElement members, string file, string path)
    {
        (this.members, this.file, prefix) = (members, file, path.Length == 0 ? "" : path + ".");
        if (members.ValueKind != JsonValueKind.Object)
        {
            throw Refusal.Of(
                file, $"{(path.Length == 0 ? "its content" : path)} is {Show(members)}; it should be a JSON object, in braces");
        }
    }

    public IEnumerable<string> Keys => members.EnumerateObject().Select(member => member.Name);

    public JsonElement? this[string key] =>
        members.TryGetProperty(key, out JsonElement value) && value.ValueKind != JsonValueKind.Null ? value : null;

    public JsonFields? Object(string key) => this[key] is JsonElement value ? Nested(value, key) : null;

    public JsonFields Nested(JsonElement value, string key) => new(value, file, prefix + key);

    public JsonElement[]? List(string key) => this[key] switch
    {
        null => null,
        { ValueKind: JsonValueKind.Array } value => [.. value.EnumerateArray()],

        // MATLAB and R write a list of one without its brackets.
        { ValueKind: JsonValueKind.Object or JsonValueKind.Number } value => [value],
        JsonElement value => throw Wrong(key, value, "a list in square brackets"),
    };

    public string? Text(string key) => this[key] switch
    {
        null => null,
        { ValueKind: JsonValueKind.String } value => value.GetString(),
        JsonElement value => throw Wrong(key, value, "text in double quotes"),
    };

    public bool? Flag(string key) => this[key] switch
    {
        null => null,
        { ValueKind: JsonValueKind.True or JsonValueKind.False } value => value.GetBoolean(),
        JsonElement value => throw Wrong(key, value, "true or false, without quotes"),
    };

    public double? Number(string key) => this[key] is JsonElement value ? Number(value, key) : null;

    public double Number(JsonElement value, string key) =>
        AsNumber(value) ?? throw Wrong(key, value, "a finite number");

    /// <summary>A finite number, in quotes or not, or else null.</summary>
    public static double? AsNumber(JsonElement? value) =>
        double.TryParse(NumberText(value), NumberStyles.Float, CultureInfo.InvariantCulture, out double number) && double.IsFinite(number)
            ? number
            : null;

    public long? Whole(string key, long least, long most) => this[key] is JsonElement value ? Whole(value, key, least, most) : null;

    /// <summary>A whole number in any spelling: 15000, 15000.0 or 15e3.</summary>
    public long Whole(JsonElement value, string key, long least, long most) => (long)Integer(value, key, least, most);

    /// <summary>An unsigned 64-bit number, as a decimal so that sums and products of it stay exact.</summary>
    public decimal? Index(string key) => this[key] is JsonElement value ? Integer(value, key, 0, ulong.MaxValue) : null;

    public BasebandException Missing(string key, string remedy) => Refusal.Of(file, $"{prefix}{key} is missing; {remedy}");

    public BasebandException Wrong(string key, JsonElement value, string wanted) =>
        Refusal.Of(file, $"{prefix}{key} is {Show(value)}; use {wanted}");

    /// <summary>Refuses a key that is not known, is given twice, or is null.</summary>
    /// <param name="known">This object's keys.</param>
    /// <param name="suggestions">Every key of the file by its full path, since a key may just be in the wrong object.</param>
    /// <param name="mayBeNull">The keys for which null is as good as absence, if not all.</param>
    public void RequireOnly(string[] known, IEnumerable<string> suggestions, string[]? mayBeNull = null)
    {
        var seen = new HashSet<string>(StringComparer.Ordinal);
        foreach (string key in Keys)
        {
            if (!known.Contains(key))
            {
                string nearest = suggestions.FirstOrDefault(path => path == key || path.EndsWith("." + key, StringComparison.Ordinal))
                    ?? Spelling.Nearest(prefix + key, suggestions);
                throw Refusal.Of(file, $"the key {Refusal.Quote(prefix + key)} is unknown; the nearest known key is \"{nearest}\"");
            }

            if (!seen.Add(key))
            {
                throw Refusal.Of(file, $"the key \"{prefix}{key}\" is given twice; keep one");
            }

            if (this[key] is null && mayBeNull?.Contains(key) == false)
            {
                throw Refusal.Of(file, $"{prefix}{key} is null; give it a value");
            }
        }
    }

    private decimal Integer(JsonElement value, string key, decimal least, decimal most) =>
        decimal.TryParse(NumberText(value), NumberStyles.Float, CultureInfo.InvariantCulture, out decimal number)
            && decimal.IsInteger(number) && number >= least && number <= most
            ? decimal.Truncate(number)
            : throw Wrong(key, value, $"a whole number from {least} to {most}");

    private static string? NumberText(JsonElement? value) =>
        value is { ValueKind: JsonValueKind.Number or JsonValueKind.String } ? value.ToString() : null;

    private static string Show(JsonElement value) => value.ValueKind switch
    {
        JsonValueKind.Object => "an object",
        JsonValueKind.Array => "a list",
        _ => Refusal.Shorten(value.GetRawText()),
    };
}
