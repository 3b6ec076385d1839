using System.Globalization;

namespace Baseband.Formats;

/// <summary>A core:datetime, with all its digits.</summary>
/// <param name="Seconds">Since the year 1.</param>
/// <param name="Step">The unit of its last digit, in seconds.</param>
internal readonly record struct SigMfTime(decimal Seconds, decimal Step)
{
    /// <summary>Reads ISO 8601, or gives null. The framework's own types stop at 100 ns, which may be several samples.</summary>
    public static SigMfTime? Parse(string? text)
    {
        if (text is null)
        {
            return null;
        }

        int point = text.IndexOf('.', StringComparison.Ordinal);
        string digits = point < 0 ? "" : string.Concat(text.Skip(point + 1).TakeWhile(char.IsAsciiDigit));
        string whole = point < 0 ? text : text.Remove(point, digits.Length + 1);
        digits = digits[..Math.Min(digits.Length, 12)];
        return DateTimeOffset.TryParse(whole, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out DateTimeOffset time)
            ? new(
                (time.UtcTicks / TimeSpan.TicksPerSecond) + decimal.Parse($"0.{digits}0", CultureInfo.InvariantCulture),
                new decimal(1, 0, 0, isNegative: false, (byte)digits.Length))
            : null;
    }
}
