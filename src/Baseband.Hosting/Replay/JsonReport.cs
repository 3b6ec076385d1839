using System.Text;
using System.Text.Json;
using Baseband.Formats;
using Baseband.Pipeline;

namespace Baseband.Hosting;

/// <summary>What the JSON of <c>replay --summary</c> and of <c>bench --json</c> have in common.</summary>
internal static class JsonReport
{
    /// <summary>A whole document: one object that starts with its version, and a line break.</summary>
    public static byte[] Build(Action<Utf8JsonWriter> writeMembers) => Encoding.UTF8.GetBytes(JsonText.Write(json =>
    {
        json.WriteNumber("version", 1);
        writeMembers(json);
    }));

    /// <summary>Writes a measurement to six decimals, or null where there is none.</summary>
    public static void WriteFigure(this Utf8JsonWriter json, string name, double? value)
    {
        if (value is double figure && double.IsFinite(figure))
        {
            json.WriteNumber(name, Math.Round(figure, 6));
        }
        else
        {
            json.WriteNull(name);
        }
    }

    public static void WriteLatency(this Utf8JsonWriter json, ReplaySummary summary, TimeSpan? deadline)
    {
        json.WriteStartObject("latency_ms");
        json.WriteFigure("p50", summary.LatencyMs.P50);
        json.WriteFigure("p99", summary.LatencyMs.P99);
        if (summary.LatencyMs.P999 is double p999)
        {
            json.WriteFigure("p99.9", p999);
        }

        json.WriteFigure("max", summary.LatencyMs.Max);
        json.WriteEndObject();
        if (deadline is not null)
        {
            json.WriteFigure("deadline_ms", deadline.Value.TotalMilliseconds);
            json.WriteNumber("deadline_misses", summary.DeadlineMisses);
        }
    }

    /// <summary>Writes the thread time that each stage took for a frame, on average.</summary>
    public static void WriteStages(this Utf8JsonWriter json, ReplaySummary summary)
    {
        StageTimes mean = summary.Stages / Math.Max(1, summary.Frames);
        json.WriteStartObject("stage_ms_per_frame");
        json.WriteFigure("read", mean.Read);
        json.WriteFigure("front_end", mean.FrontEnd);
        json.WriteFigure("receiver", mean.Receiver);
        json.WriteFigure("output", mean.Output);
        json.WriteEndObject();
    }
}
