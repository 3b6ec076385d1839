using System.Globalization;
using System.Text;
using System.Text.Json;
using Baseband.Formats;
using Baseband.Pipeline;

namespace Baseband.Cli;

/// <summary>A fact about a file.</summary>
/// <param name="Label">Its name for people.</param>
/// <param name="Text">Its value for people.</param>
/// <param name="Values">The same for programs: keys with a string, a bool, a number, a list of numbers or gaps, or null.</param>
internal sealed record Fact(string Label, string Text, params (string Key, object? Value)[] Values);

/// <summary>A figure for each access point. One that is null or not finite is shown as a dash, and is null in JSON.</summary>
internal sealed record Column(string Heading, string Key, string Format, double?[] Values);

/// <summary>What <c>inspect</c> found, to be printed as text or as JSON.</summary>
internal sealed class Report
{
    public List<(string Name, List<Fact> Facts)> Sections { get; } = [];

    public List<Column> Columns { get; } = [];

    /// <summary>The faults that were confirmed, or null if none were looked for.</summary>
    public IReadOnlyList<Finding>? Findings { get; set; }

    /// <summary>The trials behind them.</summary>
    public Diagnosis? Diagnosis { get; set; }

    /// <summary>The columns as rows of text, under their headings.</summary>
    public string[][] Table() => Columns.Count == 0 ? [] :
    [
        [.. Columns.Select(column => column.Heading)],
        .. Columns[0].Values.Select((_, row) => Columns.Select(column => Show(column.Values[row], column.Format)).ToArray()),
    ];

    public string ToText()
    {
        var text = new StringBuilder();
        foreach ((_, List<Fact> facts) in Sections)
        {
            facts.ForEach(fact => text.Append(Refusal.Printable($"{fact.Label,-14} {fact.Text}")).Append('\n'));
            text.Append('\n');
        }

        string[][] table = Table();
        int[] widths = [.. Columns.Select((_, column) => table.Max(row => row[column].Length))];
        foreach (string[] row in table)
        {
            text.AppendJoin("  ", row.Select((cell, column) => cell.PadLeft(widths[column]))).Append('\n');
        }

        return text.ToString().TrimEnd('\n') + "\n";
    }

    public string ToJson() => JsonText.Write(json =>
    {
        json.WriteNumber("version", 1);
        foreach ((string name, List<Fact> facts) in Sections)
        {
            json.WriteStartObject(name);
            foreach ((string key, object? value) in facts.SelectMany(fact => fact.Values))
            {
                Write(json, key, value);
            }

            json.WriteEndObject();
        }

        json.WriteStartArray("access_points");
        for (int row = 0; Columns.Count > 0 && row < Columns[0].Values.Length; row++)
        {
            json.WriteStartObject();
            Columns.ForEach(column => Write(json, column.Key, column.Values[row] is double value ? Math.Round(value, 3) : null));
            json.WriteEndObject();
        }

        json.WriteEndArray();
        WriteFindings(json);
    });

    public void WriteFindings(Utf8JsonWriter json)
    {
        if (Findings is not null)
        {
            json.WriteStartArray("diagnosis");
            foreach (Finding finding in Findings)
            {
                json.WriteStartObject();
                json.WriteString("cause", finding.Cause);
                Write(json, "value", finding.Value);
                json.WriteString("remedy", finding.Remedy);
                json.WriteEndObject();
            }

            json.WriteEndArray();
        }
    }

    private static string Show(double? value, string format) =>
        value is double number && double.IsFinite(number) ? number.ToString(format, CultureInfo.InvariantCulture) : "-";

    private static void Write(Utf8JsonWriter json, string key, object? value)
    {
        json.WritePropertyName(key);
        switch (value)
        {
            case string text:
                json.WriteStringValue(text);
                break;
            case bool flag:
                json.WriteBooleanValue(flag);
                break;
            case int or long:
                json.WriteNumberValue(Convert.ToInt64(value, CultureInfo.InvariantCulture));
                break;
            case double number when double.IsFinite(number):
                json.WriteNumberValue(number);
                break;
            case int[] or double[]:
                json.WriteRawValue($"[{string.Join(", ", ((Array)value).Cast<object>())}]");
                break;
            case IEnumerable<SampleGap> gaps:
                json.WriteRawValue($"[{string.Join(", ", gaps.Select(gap => $"{{\"sample\": {gap.Position}, \"lost\": {gap.Length}}}"))}]");
                break;
            default:
                json.WriteNullValue();
                break;
        }
    }
}
