namespace Baseband.Phy;

/// <summary>Coherences that no set of so many complex vectors can go below. A bound is 0 where it does not apply.</summary>
internal static class CoherenceBounds
{
    public static double Welch(int users, int length) => users > length ? Math.Sqrt((users - length) / (length * (users - 1.0))) : 0;

    /// <summary>Rankin's bound, for more vectors than can be equiangular.</summary>
    public static double Orthoplex(int users, int length) => users > length * length ? 1 / Math.Sqrt(length) : 0;

    /// <summary>Levenshtein's second bound, which passes the orthoplex bound beyond length·(length + 1) vectors.</summary>
    public static double Levenshtein(int users, int length) =>
        users > length * length ? Math.Sqrt(((2.0 * users) - (length * (length + 1.0))) / ((length + 1.0) * (users - length))) : 0;

    public static double Tightest(int users, int length) =>
        Math.Max(Welch(users, length), Math.Max(Orthoplex(users, length), Levenshtein(users, length)));
}
