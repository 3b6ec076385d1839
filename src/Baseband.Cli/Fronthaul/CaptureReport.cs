using System.Globalization;
using System.Text;
using System.Text.Json;
using Baseband.Formats;
using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Cli;

/// <summary>What <c>inspect</c> found in a capture, as text or as JSON.</summary>
/// <param name="name">The capture.</param>
/// <param name="survey">Its traffic.</param>
/// <param name="found">A key that fits it.</param>
/// <param name="counts">What the cell's own key made of it.</param>
internal sealed class CaptureReport(string name, CaptureSurvey survey, FronthaulSettings? found, FronthaulCounts? counts)
{
    /// <summary>What trials made of the frames that the cell's key gives.</summary>
    public Report Trials { get; init; } = new();

    private (string Key, long Value)[] Traffic =>
    [
        ("uplink", survey.Count(MessageKind.Uplink)), ("downlink", survey.Count(MessageKind.Downlink)),
        ("prach", survey.Count(MessageKind.Prach)), ("control", survey.Count(MessageKind.Control)),
        ("malformed", Enum.GetValues<MessageKind>().Where(kind => kind >= MessageKind.NotEcpri).Sum(survey.Count)),
        ("not_ecpri", survey.OtherPackets),
    ];

    private IEnumerable<(SenderSurvey Sender, StreamSurvey Stream)> Streams =>
        survey.Senders.SelectMany(sender => sender.Streams.Select(stream => (sender, stream)));

    public string ToText()
    {
        StringBuilder text = new();
        Line("capture", Invariant($"{name}: {Wording.Count(survey.Packets, "packet")}, with {survey.Seconds * 1e3:F1} ms of uplink"));
        Line("messages", List(Traffic));
        Line("spacing", Invariant($"{survey.LeastSpacingHz} Hz or more, by the slots that were seen"));
        if (counts is not null)
        {
            Line("with the cell", List(counts.All));
        }

        foreach (Fact fact in Trials.Sections.Where(section => section.Name == "fit").SelectMany(section => section.Facts))
        {
            Line(fact.Label, fact.Text);
        }

        string[][] table =
        [
            ["radio", "VLAN", "eAxC", "messages", "PRBs", "coding", "level dB", "lost", "repeated"],
            .. Streams.Select(row => new[]
            {
                $"{row.Sender.Sender}", row.Sender.Vlan < 0 ? "-" : Invariant($"{row.Sender.Vlan}"), Invariant($"{row.Stream.Eaxc}"),
                Invariant($"{row.Stream.Messages}"),
                row.Stream.Coding is null ? "-" : Invariant($"{row.Stream.LowestPrb}-{row.Stream.HighestPrb}"),
                row.Stream.Coding is PrbCoding coding ? Invariant($"{FronthaulKeys.Compressions.Of(coding.IsBfp)} {coding.Bits}") : "-",
                LevelDb(row.Stream)?.ToString("F1", CultureInfo.InvariantCulture) ?? "-", Invariant($"{row.Stream.Lost}"),
                Invariant($"{row.Stream.Repeated}"),
            }),
        ];
        int[] widths = [.. table[0].Select((_, column) => table.Max(row => row[column].Length))];
        foreach (string[] row in table.Length > 1 ? table : [])
        {
            text.Append('\n').AppendJoin("  ", row.Select((cell, at) => at == 0 ? cell.PadRight(widths[at]) : cell.PadLeft(widths[at])));
        }

        if (found is not null)
        {
            IEnumerable<string> lines = JsonText.Write(json => FronthaulKeys.Write(json, found)).Trim().Split('\n')[1..^1];
            text.Append("\n\nThis key fits. List the radios in the order of the cell's access points.\n\n").AppendJoin('\n', lines);
        }

        return text.ToString().TrimEnd('\n') + "\n";

        void Line(string label, string value) => text.Append(Refusal.Printable($"{label,-14} {value}")).Append('\n');
    }

    public string ToJson() => JsonText.Write(json =>
    {
        json.WriteNumber("version", 1);
        json.WriteStartObject("capture");
        json.WriteString("name", name);
        json.WriteNumber("packets", survey.Packets);
        json.WriteNumber("seconds", Math.Round(survey.Seconds, 9));
        json.WriteNumber("least_subcarrier_spacing_hz", survey.LeastSpacingHz);
        Write(json, "messages", Traffic);
        if (counts is not null)
        {
            Write(json, "with_cell", counts.All);
        }

        json.WriteEndObject();
        Trials.WriteFindings(json);
        json.WriteStartArray("streams");
        foreach ((SenderSurvey sender, StreamSurvey stream) in Streams)
        {
            Write(json, sender, stream);
        }

        json.WriteEndArray();
        if (found is not null)
        {
            FronthaulKeys.Write(json, found);
        }
    });

    private static string Invariant(FormattableString text) => FormattableString.Invariant(text);

    private static double? LevelDb(StreamSurvey stream) => stream.Power is > 0 and double power ? 10 * Math.Log10(power) : null;

    private static string List((string Key, long Value)[] numbers) =>
        string.Join(", ", numbers.Select(number => Invariant($"{number.Key} {number.Value}")));

    private static void Write(Utf8JsonWriter json, string key, (string Key, long Value)[] numbers)
    {
        json.WriteStartObject(key);
        Array.ForEach(numbers, number => json.WriteNumber(number.Key, number.Value));
        json.WriteEndObject();
    }

    private static void Write(Utf8JsonWriter json, SenderSurvey sender, StreamSurvey stream)
    {
        json.WriteStartObject();
        json.WriteString(sender.Sender.IsIp ? "ip" : "mac", sender.Sender.ToString());
        json.WriteNumber("eaxc", stream.Eaxc);
        json.WriteNumber("messages", stream.Messages);
        json.WriteNumber("lost", stream.Lost);
        json.WriteNumber("repeated", stream.Repeated);
        if (sender.Vlan >= 0)
        {
            json.WriteNumber("vlan", sender.Vlan);
        }

        if (stream.Coding is PrbCoding coding)
        {
            json.WriteString("compression", FronthaulKeys.Compressions.Of(coding.IsBfp));
            json.WriteNumber("bits", coding.Bits);
            json.WriteNumber("first_prb", stream.LowestPrb);
            json.WriteNumber("last_prb", stream.HighestPrb);
        }

        if (LevelDb(stream) is double level)
        {
            json.WriteNumber("level_db", Math.Round(level, 2));
        }

        json.WriteEndObject();
    }
}
