using System.Text;

namespace Baseband.Formats;

/// <summary>Puts names that differ only in their numbers in the order of those numbers. A shell lists ch10 before ch2.</summary>
internal static class NumberedNames
{
    // Numbers are padded to this width, and compared as text.
    private const int Digits = 24;

    /// <summary>The names sorted by number, or as they came if they have no common pattern.</summary>
    public static string[] Sort(string[] names)
    {
        (string Pattern, List<string> Numbers)[] parts = Array.ConvertAll(names, Split);
        return parts.All(part => part.Pattern == parts[0].Pattern) && (DifferInOneNumber(parts) || IsInShellOrder(names))
            ? [.. names.Index().OrderBy(name => string.Concat(parts[name.Index].Numbers), StringComparer.Ordinal).Select(name => name.Item)]
            : names;
    }

    // The number may stand twice, as in ap3/ap3.iq.
    private static bool DifferInOneNumber((string Pattern, List<string> Numbers)[] parts)
    {
        int[] varying = [.. Enumerable.Range(0, parts[0].Numbers.Count)
            .Where(at => parts.Any(part => part.Numbers[at] != parts[0].Numbers[at]))];
        return parts.All(part => varying.All(at => part.Numbers[at] == part.Numbers[varying[0]]));
    }

    // With several numbers, as in radio2_ch10, an order that is not a shell's was meant. Most locales ignore punctuation.
    private static bool IsInShellOrder(string[] names) => names.SequenceEqual(names.Order(StringComparer.Ordinal))
        || names.SequenceEqual(names.OrderBy(name => string.Concat(name.Where(char.IsLetterOrDigit)), StringComparer.Ordinal));

    private static (string Pattern, List<string> Numbers) Split(string name)
    {
        var numbers = new List<string>();
        var pattern = new StringBuilder();
        for (ReadOnlySpan<char> rest = name; !rest.IsEmpty;)
        {
            bool isNumber = char.IsAsciiDigit(rest[0]);
            int length = (isNumber ? rest.IndexOfAnyExceptInRange('0', '9') : rest.IndexOfAnyInRange('0', '9')) is >= 0 and int end
                ? end
                : rest.Length;
            pattern.Append(isNumber ? "0" : rest[..length]);
            if (isNumber)
            {
                numbers.Add(rest[..length].ToString().PadLeft(Digits, '0'));
            }

            rest = rest[length..];
        }

        return (pattern.ToString(), numbers);
    }
}
