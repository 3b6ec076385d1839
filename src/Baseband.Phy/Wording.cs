using System.Globalization;

namespace Baseband.Phy;

/// <summary>Parts of messages.</summary>
internal static class Wording
{
    /// <summary>"1 frame", "2 frames".</summary>
    public static string Count(long count, string unit) =>
        string.Create(CultureInfo.InvariantCulture, $"{count} {unit}{(count == 1 ? "" : "s")}");
}
