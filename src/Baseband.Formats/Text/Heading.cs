namespace Baseband.Formats;

/// <summary>A column's name, cut into words, so that "Easting (m)", "easting_m" and "EastingM" are alike.</summary>
internal readonly record struct Heading(string Text)
{
    /// <summary>Whether it names row numbers or ids.</summary>
    public bool IsId => Words is [] ? Text.Length == 0 || Text == "#"
        : Words.All(word => word is "id" or "index" or "idx" or "no" or "nr" or "number" or "row" or "unnamed" or "user" or "ue");

    /// <summary>Its runs of letters, in lower case.</summary>
    public string[] Words { get; } = string.Concat(Text.Select((letter, at) => !char.IsLetter(letter) ? " "
        : at > 0 && char.IsUpper(letter) && char.IsLower(Text[at - 1]) ? $" {char.ToLowerInvariant(letter)}"
        : $"{char.ToLowerInvariant(letter)}")).Split(' ', StringSplitOptions.RemoveEmptyEntries);

    public bool Has(params string[] any) => Words.Intersect(any, StringComparer.Ordinal).Any();
}
