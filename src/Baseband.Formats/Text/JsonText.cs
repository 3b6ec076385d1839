using System.Buffers;
using System.Text;
using System.Text.Json;

namespace Baseband.Formats;

/// <summary>Parses JSON as people type it, with comments and trailing commas, and writes it for them to read.</summary>
internal static class JsonText
{
    private static readonly JsonDocumentOptions Lenient = new()
    {
        AllowTrailingCommas = true,
        CommentHandling = JsonCommentHandling.Skip,
        MaxDepth = FormatLimits.JsonDepth,
    };

    /// <summary>Parses an object and hands it to <paramref name="read"/>, whose result must not hold on to it.</summary>
    public static T Read<T>(ReadOnlyMemory<byte> bytes, string file, Func<JsonFields, T> read)
    {
        using JsonDocument document = Parse(TextEncodings.ToUtf8(bytes), file);
        try
        {
            return read(new JsonFields(document.RootElement, file, path: ""));
        }
        catch (InvalidOperationException fault) when (fault.Source?.StartsWith("System.Text.Json", StringComparison.Ordinal) == true)
        {
            throw Refusal.Of(file, "a string in it has a \\u escape that is half of a character; correct or remove it", fault);
        }
    }

    /// <summary>An indented object whose members <paramref name="write"/> writes, with the same bytes on every system.</summary>
    public static string Write(Action<Utf8JsonWriter> write)
    {
        using var bytes = new MemoryStream();
        using (var json = new Utf8JsonWriter(bytes, new JsonWriterOptions { Indented = true, NewLine = "\n" }))
        {
            json.WriteStartObject();
            write(json);
            json.WriteEndObject();
        }

        return Encoding.UTF8.GetString(bytes.ToArray()) + "\n";
    }

    /// <summary>Replaces NaN, Infinity and -Infinity outside strings with null.</summary>
    public static ReadOnlyMemory<byte> WithoutNonFinite(ReadOnlyMemory<byte> utf8)
    {
        ReadOnlySpan<byte> text = utf8.Span;
        if (text.IndexOf("NaN"u8) < 0 && text.IndexOf("Infinity"u8) < 0)
        {
            return utf8;
        }

        var result = new ArrayBufferWriter<byte>(text.Length + 16);
        for (bool isInString = false; !text.IsEmpty;)
        {
            int word = isInString ? 0
                : text.StartsWith("NaN"u8) ? 3
                : text.StartsWith("Infinity"u8) ? 8
                : text.StartsWith("-Infinity"u8) ? 9
                : 0;
            int length = word > 0 ? word : isInString && text is [(byte)'\\', _, ..] ? 2 : 1;
            isInString ^= text[0] == '"';
            result.Write(word > 0 ? "null"u8 : text[..length]);
            text = text[length..];
        }

        return result.WrittenMemory;
    }

    private static JsonDocument Parse(ReadOnlyMemory<byte> utf8, string file)
    {
        try
        {
            return JsonDocument.Parse(utf8, Lenient);
        }
        catch (JsonException fault)
        {
            throw Refusal.Of(file, Explain(fault, utf8.Span), fault);
        }
    }

    private static string Explain(JsonException fault, ReadOnlySpan<byte> utf8)
    {
        if (utf8.Trim(" \t\r\n"u8).IsEmpty)
        {
            return "it is empty; it should hold a JSON object";
        }

        if (fault.Message.Contains("maximum configured depth", StringComparison.Ordinal))
        {
            return $"its JSON nests deeper than the limit of {FormatLimits.JsonDepth} levels";
        }

        for (long line = 0; line < fault.LineNumber; line++)
        {
            utf8 = utf8[(utf8.IndexOf((byte)'\n') + 1)..];
        }

        utf8 = utf8[(int)Math.Min(fault.BytePositionInLine ?? 0, utf8.Length)..];
        string rest = Encoding.UTF8.GetString(utf8[..Math.Min(utf8.Length, 24)]).Split('\r', '\n')[0];
        string remedy = rest switch
        {
            ['\'' or '\u201C' or '\u201D', ..] => "use straight double quotes",
            ['\u00A0', ..] => "replace the no-break space with a plain one",
            ['N', 'a', 'N', ..] or ['I', 'n', 'f', ..] => "use a finite number",
            ['T', 'r', 'u', 'e', ..] or ['F', 'a', 'l', 's', 'e', ..] or ['N', 'o', 'n', 'e', ..] =>
                "write true, false and null in lower case",
            ['#', ..] => "start a comment with //",
            _ when fault.Message.Contains("escapable", StringComparison.Ordinal) => "write a path with / or \\\\ in place of \\",
            _ => "look for a missing comma, quote or bracket",
        };
        string place = rest.Length == 0 ? "at its end" : $"before {Refusal.Quote(rest)}";
        return $"it is not valid JSON at line {fault.LineNumber + 1}, {place}; {remedy}";
    }
}
