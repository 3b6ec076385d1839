using System.Globalization;
using System.Text;
using System.Text.Json;
using Baseband.Formats;

namespace Baseband.Cli;

/// <summary>A fact about a file.</summary>
/// <param name="Label">Its name for people.</param>
/// <param name="Text">Its value for people.</param>
/// <param name="Values">The same for programs: keys with a string, a bool, a number, a list of gaps or null.</param>
internal sealed record Fact(string Label, string Text, params (string Key, object? Value)[] Values);

/// <summary>A figure for each access point. One that is null or not finite is shown as a dash, and is null in JSON.</summary>
internal sealed record Column(string Heading, string Key, string Format, double?[] Values);

/// <summary>What <c>inspect</c> found, to be printed as text or as JSON.</summary>
internal sealed class Report
{
    public List<(string Name, List<Fact> Facts)> Sections { get; } = [];

    public List<Column> Columns { get; } = [];

    public string ToText()
    {
        var text = new StringBuilder();
        foreach ((_, List<Fact> facts) in Sections)
        {
            facts.ForEach(fact => text.Append(Refusal.Printable($"{fact.Label,-14} {fact.Text}")).Append('\n'));
            text.Append('\n');
        }

        string[][] table =
            [.. Columns.Select(column => column.Values.Select(value => Show(value, column.Format)).Prepend(column.Heading).ToArray())];
        int[] widths = Array.ConvertAll(table, cells => cells.Max(cell => cell.Length));
        for (int row = 0; table.Length > 0 && row < table[0].Length; row++)
        {
            text.AppendJoin("  ", table.Select((cells, column) => cells[row].PadLeft(widths[column]))).Append('\n');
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
    });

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
            case IEnumerable<SampleGap> gaps:
                json.WriteRawValue($"[{string.Join(", ", gaps.Select(gap => $"{{\"sample\": {gap.Position}, \"lost\": {gap.Length}}}"))}]");
                break;
            default:
                json.WriteNullValue();
                break;
        }
    }
}
