using System.Text;

namespace Baseband.Formats;

/// <summary>What a file's first bytes say that it is.</summary>
internal enum FileKind
{
    Unknown,
    Npy,
    Tar,
    Gzip,
    Zip,
    Xz,
    Bzip2,
    Zstandard,
    Wave,
    Matlab,
    Hdf5,
    Text,
}

internal static class FileKinds
{
    /// <summary>Bytes enough to know any kind.</summary>
    public const int LeadBytes = 512;

    /// <summary>What a file is by its content, or else by its name, so that a damaged one is not taken for raw samples.</summary>
    public static FileKind Of(string path)
    {
        if (!FileIdentity.Of(path).IsStream)
        {
            using FileStream file = InputFiles.Open(path);
            if (Sniff(file) is not FileKind.Unknown and FileKind kind)
            {
                return kind;
            }
        }

        return Path.GetExtension(path).ToUpperInvariant() switch
        {
            ".NPY" => FileKind.Npy,
            ".SIGMF" or ".TAR" => FileKind.Tar,
            ".GZ" or ".TGZ" => FileKind.Gzip,
            ".ZIP" => FileKind.Zip,
            ".XZ" => FileKind.Xz,
            ".MAT" => FileKind.Matlab,
            _ => FileKind.Unknown,
        };
    }

    /// <summary>Looks at the start of a file without moving in it. A pipe is unknown.</summary>
    public static FileKind Sniff(FileStream file)
    {
        Span<byte> lead = stackalloc byte[LeadBytes];
        try
        {
            return file.CanSeek ? Of(lead[..RandomAccess.Read(file.SafeFileHandle, lead, 0)]) : FileKind.Unknown;
        }
        catch (IOException)
        {
            // The read that follows reports it.
            return FileKind.Unknown;
        }
    }

    public static FileKind Of(ReadOnlySpan<byte> lead) => lead switch
    {
        _ when lead.StartsWith(NpyHeader.Magic) => FileKind.Npy,
        { Length: LeadBytes } when lead[257..].StartsWith("ustar"u8) => FileKind.Tar,
        [0x1F, 0x8B, 8, ..] => FileKind.Gzip,
        [(byte)'P', (byte)'K', 3, 4, ..] or [(byte)'P', (byte)'K', 5, 6, ..] => FileKind.Zip,
        [0xFD, (byte)'7', (byte)'z', (byte)'X', (byte)'Z', 0, ..] => FileKind.Xz,
        { Length: >= 10 } when lead.StartsWith("BZh"u8) && lead[4..].StartsWith("1AY&SY"u8) => FileKind.Bzip2,
        [0x28, 0xB5, 0x2F, 0xFD, ..] => FileKind.Zstandard,
        { Length: >= 12 } when lead[8..].StartsWith("WAVE"u8) && (lead.StartsWith("RIFF"u8) || lead.StartsWith("RF64"u8)) => FileKind.Wave,
        _ when lead.StartsWith("MATLAB "u8) || lead.StartsWith("Octave-1-"u8) => FileKind.Matlab,
        [0x89, (byte)'H', (byte)'D', (byte)'F', ..] => FileKind.Hdf5,
        { Length: >= 64 } when IsText(lead) => FileKind.Text,
        _ => FileKind.Unknown,
    };

    // Samples of any type soon give a control character. Those of 8 bits that stay near 128 give no digit.
    private static bool IsText(ReadOnlySpan<byte> lead)
    {
        string text = Encoding.UTF8.GetString(TextEncodings.ToUtf8(lead[..Math.Min(lead.Length & ~3, LeadBytes)].ToArray()).Span);
        return text.Count(char.IsAsciiDigit) >= 4 && text.AsSpan().ContainsAny(",; \t\n") && text.Count(char.IsAscii) > 0.95 * text.Length
            && !text.Any(letter => char.IsControl(letter) && !char.IsWhiteSpace(letter));
    }
}
