namespace Baseband.Formats;

/// <summary>Finds what a misspelt word was meant to be.</summary>
internal static class Spelling
{
    /// <summary>The known word that takes the fewest edits to reach, preferring one that holds the word or is held in it.</summary>
    public static string Nearest(string word, IEnumerable<string> known)
    {
        string typed = word[..Math.Min(word.Length, 64)].ToLowerInvariant();
        return known.MinBy(candidate => Distance(typed, candidate) * (Overlaps(typed, candidate) ? 1 : 3)) ?? word;
    }

    private static bool Overlaps(string a, string b) =>
        Math.Min(a.Length, b.Length) >= 3 && (a.Contains(b, StringComparison.Ordinal) || b.Contains(a, StringComparison.Ordinal));

    // Levenshtein's distance, a row at a time.
    private static int Distance(string a, string b)
    {
        int[] row = [.. Enumerable.Range(0, b.Length + 1)];
        foreach (char letter in a)
        {
            int diagonal = row[0]++;
            for (int at = 1; at <= b.Length; at++)
            {
                (diagonal, row[at]) = (row[at], Math.Min(diagonal + (letter == b[at - 1] ? 0 : 1), Math.Min(row[at], row[at - 1]) + 1));
            }
        }

        return row[^1];
    }
}
