namespace Baseband.Formats;

/// <summary>The endings of SigMF's files.</summary>
internal static class SigMfNames
{
    public const string Meta = ".sigmf-meta", Data = ".sigmf-data", Collection = ".sigmf-collection";

    public static bool Has(string name, string ending) => name.EndsWith(ending, StringComparison.OrdinalIgnoreCase);

    /// <summary>A recording's base name. Only SigMF's own endings are cut, since the rest may hold dots.</summary>
    public static string Stem(string name) => Has(name, Meta) || Has(name, Data) ? name[..^Meta.Length] : name;

    /// <summary>The recording's file with another ending, in capitals if this one's is.</summary>
    public static string Sibling(string name, string ending) =>
        Stem(name) + (name.AsSpan(Stem(name).Length).StartsWith(".SIGMF-") ? ending.ToUpperInvariant() : ending);
}
