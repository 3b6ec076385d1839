using System.Text;
using System.Text.Unicode;

namespace Baseband.Formats;

/// <summary>Reads text in the encodings that editors, spreadsheets and shells write.</summary>
internal static class TextEncodings
{
    /// <summary>
    /// The text as valid UTF-8 with no byte order mark. Text that is not Unicode is taken as Latin-1, which keeps its ASCII.
    /// </summary>
    public static ReadOnlyMemory<byte> ToUtf8(ReadOnlyMemory<byte> bytes) => bytes.Span switch
    {
        [0xEF, 0xBB, 0xBF, ..] => FromEightBits(bytes[3..]),
        [0xFF, 0xFE, 0, 0, ..] => Convert(Encoding.UTF32, bytes[4..]),
        [0xFF, 0xFE, ..] => Convert(Encoding.Unicode, bytes[2..]),
        [0xFE, 0xFF, ..] => Convert(Encoding.BigEndianUnicode, bytes[2..]),
        [not 0, 0, not 0, 0, ..] => Convert(Encoding.Unicode, bytes),
        [0, not 0, 0, not 0, ..] => Convert(Encoding.BigEndianUnicode, bytes),
        _ => FromEightBits(bytes),
    };

    private static ReadOnlyMemory<byte> FromEightBits(ReadOnlyMemory<byte> bytes) =>
        Utf8.IsValid(bytes.Span) ? bytes : Convert(Encoding.Latin1, bytes);

    private static byte[] Convert(Encoding encoding, ReadOnlyMemory<byte> bytes) => Encoding.UTF8.GetBytes(encoding.GetString(bytes.Span));
}
