using System.Numerics;
using System.Runtime.InteropServices;
using System.Text.Json;
using System.Text.Json.Serialization;
using Baseband.Phy;

namespace Baseband.Cluster;

/// <summary>All that a worker needs to build its receivers. Every number arrives with the bits that it left with.</summary>
/// <param name="Cell">The cell. Its gains are left out, and fetched apart.</param>
/// <param name="AccessPoints">Access points.</param>
/// <param name="Receiver">The receiver.</param>
/// <param name="IsDetailed">Whether results hold LLRs and the channel.</param>
internal sealed record RunSetup(Cell Cell, int AccessPoints, ReceiverOptions Receiver, bool IsDetailed)
{
    /// <summary>The files that workers read themselves, or null if they get the blocks through the server.</summary>
    public InputSetup? Input { get; set; }

    public bool HasSparseGains { get; set; } = Cell.Gains?.Links is not null;

    public static RunSetup Parse(ReadOnlySpan<byte> json) =>
        JsonSerializer.Deserialize(json, RunSetupJson.Default.RunSetup) ?? throw new JsonException("The run's set-up is empty.");

    // JSON cannot tell a default from a value that was set.
    public byte[] ToJson() => JsonSerializer.SerializeToUtf8Bytes(
        this with { Receiver = Receiver with { MaxRounds = Receiver.MaxRoundsFor(Cell) } }, RunSetupJson.Default.RunSetup);
}

[JsonSerializable(typeof(RunSetup))]
[JsonSourceGenerationOptions(IgnoreReadOnlyProperties = true, Converters = [typeof(PilotSetConverter), typeof(LinkGainsConverter)])]
internal sealed partial class RunSetupJson : JsonSerializerContext;

/// <summary>Pilots as a list of rows, each the Base64 of its doubles.</summary>
internal sealed class PilotSetConverter : JsonConverter<PilotSet>
{
    public override PilotSet Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        List<Complex> values = [];
        int users = 0;
        for (; reader.Read() && reader.TokenType != JsonTokenType.EndArray; users++)
        {
            values.AddRange(MemoryMarshal.Cast<byte, Complex>(reader.GetBytesFromBase64().AsSpan()));
        }

        return new(users, values.Count / Math.Max(users, 1), CollectionsMarshal.AsSpan(values));
    }

    public override void Write(Utf8JsonWriter writer, PilotSet value, JsonSerializerOptions options)
    {
        writer.WriteStartArray();
        for (int user = 0; user < value.Users; user++)
        {
            writer.WriteBase64StringValue(MemoryMarshal.AsBytes(value.Row(user)));
        }

        writer.WriteEndArray();
    }
}

/// <summary>Leaves a cell's gains out.</summary>
internal sealed class LinkGainsConverter : JsonConverter<LinkGains>
{
    public override LinkGains? Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) => null;

    public override void Write(Utf8JsonWriter writer, LinkGains value, JsonSerializerOptions options) => writer.WriteNullValue();
}
