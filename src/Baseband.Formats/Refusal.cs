using System.Runtime.InteropServices;
using System.Text;
using Baseband.Phy;

namespace Baseband.Formats;

/// <summary>Builds the one-line errors that name a file.</summary>
internal static class Refusal
{
    private const int LongestQuote = 80;

    public static BasebandException Of(string file, string cause) => new(Printable($"{file}: {cause}"));

    public static BasebandException Of(string file, string cause, Exception fault) => new(Printable($"{file}: {cause}"), fault);

    /// <summary>Whether the file system, not the program, is behind an exception.</summary>
    public static bool IsFileFault(Exception fault) =>
        fault is IOException or UnauthorizedAccessException or ArgumentException or NotSupportedException;

    /// <summary>The system's reason for a failure, without the absolute path that the framework adds.</summary>
    public static string Reason(Exception fault) => fault switch
    {
        FileNotFoundException or DirectoryNotFoundException => "no such file or folder",
        UnauthorizedAccessException => "permission denied",
        PathTooLongException => "the name is too long",
        ArgumentOutOfRangeException => "file too large",
        ArgumentException => "that is not a valid file name",
        IOException { HResult: > 0 and < 4096 } => Marshal.GetPInvokeErrorMessage(fault.HResult).ToLowerInvariant(),
        _ => fault.Message.TrimEnd('.'),
    };

    /// <summary>Text from a file, in quotes and cut short.</summary>
    public static string Quote(ReadOnlySpan<char> text) => $"\"{Shorten(text)}\"";

    /// <summary>A word as it must stand in a command that is pasted into a POSIX shell.</summary>
    public static string ForShell(string word) =>
        word.Length > 0 && word.All(letter => char.IsAsciiLetterOrDigit(letter) || "-_./".Contains(letter, StringComparison.Ordinal))
            ? word
            : $"'{word.Replace("'", "'\\''", StringComparison.Ordinal)}'";

    public static string Shorten(ReadOnlySpan<char> text) =>
        Printable(text.Length > LongestQuote ? $"{text[..LongestQuote]}..." : text.ToString());

    /// <summary>Escapes control characters, so that text from a file can neither break the line nor drive the terminal.</summary>
    public static string Printable(string text)
    {
        var printable = new StringBuilder(text.Length);
        foreach (char letter in text)
        {
            _ = char.IsControl(letter) || letter is '\u2028' or '\u2029' ? printable.Append(Escape(letter)) : printable.Append(letter);
        }

        return printable.ToString();
    }

    private static string Escape(char letter) => $"\\u{(int)letter:x4}";
}
