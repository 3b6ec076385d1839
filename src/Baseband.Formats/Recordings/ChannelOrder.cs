namespace Baseband.Formats;

/// <summary>Puts one file for each access point in the order of their numbers. A shell lists ch10 before ch2.</summary>
internal static class ChannelOrder
{
    // Numbers are padded to this width, and compared as text.
    private const int Digits = 32;

    public static string[] Sort(string[] paths, Notices notices)
    {
        (string Pattern, string[] Numbers)[] names = Array.ConvertAll(paths, Split);
        int[] order = [.. Enumerable.Range(0, paths.Length)];
        if (names.All(name => name.Pattern == names[0].Pattern) && (DifferInOneNumber(names) || IsInShellOrder(paths)))
        {
            order = [.. order.OrderBy(at => names[at].Numbers, Comparer<string[]>.Create((a, b) => a.AsSpan().SequenceCompareTo(b, StringComparer.Ordinal)))];
        }

        string[] sorted = Array.ConvertAll(order, at => paths[at]);
        notices.Note(Refusal.Printable($"the access points are the {paths.Length} inputs {(sorted.SequenceEqual(paths) ? "in the order given" : "sorted by their number")}: "
            + string.Join(", ", sorted.Length <= 4 ? sorted : [.. sorted[..3], "...", sorted[^1]])));
        return sorted;
    }

    // The number may stand twice, as in ap3/ap3.iq.
    private static bool DifferInOneNumber((string Pattern, string[] Numbers)[] names)
    {
        int[] varying = [.. Enumerable.Range(0, names[0].Numbers.Length).Where(at => names.Any(name => name.Numbers[at] != names[0].Numbers[at]))];
        return names.All(name => varying.All(at => name.Numbers[at] == name.Numbers[varying[0]]));
    }

    // With several numbers, as in radio2_ch10, an order that is not a shell's was meant. Most locales ignore punctuation.
    private static bool IsInShellOrder(string[] paths) => paths.SequenceEqual(paths.Order(StringComparer.Ordinal))
        || paths.SequenceEqual(paths.OrderBy(path => string.Concat(path.Where(char.IsLetterOrDigit)), StringComparer.Ordinal));

    private static (string Pattern, string[] Numbers) Split(string path)
    {
        var numbers = new List<string>();
        string pattern = "";
        for (ReadOnlySpan<char> rest = path; !rest.IsEmpty;)
        {
            bool isNumber = char.IsAsciiDigit(rest[0]);
            int length = (isNumber ? rest.IndexOfAnyExceptInRange('0', '9') : rest.IndexOfAnyInRange('0', '9')) is >= 0 and int end ? end : rest.Length;
            pattern += isNumber ? "0" : rest[..length].ToString();
            if (isNumber)
            {
                numbers.Add(rest[..length].ToString().PadLeft(Digits, '0'));
            }

            rest = rest[length..];
        }

        return (pattern, [.. numbers]);
    }
}
