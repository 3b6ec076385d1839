using System.Buffers;
using System.Globalization;
using System.Text;

namespace Baseband.Formats;

/// <summary>Writes CSV (RFC 4180, with line feeds) with the same bytes in any locale. The stream gets only whole rows.</summary>
internal sealed class CsvWriter : IDisposable
{
    private const int FlushBytes = 16 << 10;

    private static readonly SearchValues<char> Special = SearchValues.Create(",;\"\r\n\t");

    private readonly Stream output;
    private readonly ArrayBufferWriter<byte> row = new(1 << 10);
    private readonly ArrayBufferWriter<byte> rows = new(2 * FlushBytes);
    private bool hasField;

    /// <summary>Starts a table with its header row. It owns the stream.</summary>
    public CsvWriter(Stream output, params string[] columns)
    {
        this.output = output;
        foreach (string column in columns)
        {
            Add(column);
        }

        EndRow();
    }

    /// <summary>Adds text. An apostrophe goes before text that a spreadsheet would run as a formula.</summary>
    public CsvWriter Add(string text)
    {
        string safe = text is ['=' or '+' or '-' or '@' or '\t' or '\r', ..] ? "'" + text : text;
        bool needsQuotes = safe.AsSpan().ContainsAny(Special);
        StartField();
        Encoding.UTF8.GetBytes(needsQuotes ? $"\"{safe.Replace("\"", "\"\"", StringComparison.Ordinal)}\"" : safe, row);
        return this;
    }

    public CsvWriter Add(long value) => AddNumber(value, default);

    /// <summary>
    /// Adds a number, in the shortest form that reads back exactly unless a format is given. NaN and infinity leave it empty.
    /// </summary>
    public CsvWriter Add(double value, string? format = null) => double.IsFinite(value) ? AddNumber(value, format) : Add("");

    public void EndRow()
    {
        rows.Write(row.WrittenSpan);
        rows.Write("\n"u8);
        row.ResetWrittenCount();
        hasField = false;
        if (rows.WrittenCount >= FlushBytes)
        {
            Flush();
        }
    }

    /// <summary>Hands the stream the finished rows.</summary>
    public void Flush()
    {
        ReadOnlySpan<byte> finished = rows.WrittenSpan;
        rows.ResetWrittenCount();
        if (!finished.IsEmpty)
        {
            output.Write(finished);
        }
    }

    public void Dispose()
    {
        using (output)
        {
            Flush();
        }
    }

    private CsvWriter AddNumber<T>(T value, ReadOnlySpan<char> format)
        where T : IUtf8SpanFormattable
    {
        StartField();
        value.TryFormat(row.GetSpan(400), out int written, format, CultureInfo.InvariantCulture);
        row.Advance(written);
        return this;
    }

    private void StartField()
    {
        row.Write(hasField ? ","u8 : []);
        hasField = true;
    }
}
