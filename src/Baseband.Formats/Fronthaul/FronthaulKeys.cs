using System.Globalization;
using System.Net;
using System.Text.Json;
using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Formats;

/// <summary>Reads and writes the <c>fronthaul</c> key of a cell file.</summary>
internal static class FronthaulKeys
{
    public const string Key = "fronthaul";

    private static readonly string[] Top =
    [
        "radios", "compression", "bits", "header", "first_prb", "scale", "wait_ms", "slots", "phase_compensation", "ignore_payload_size",
    ];

    private static readonly string[] Radio = ["mac", "ip", "eaxc", "phase_compensation"];

    /// <summary>The names of <see cref="PrbCoding.IsBfp"/>.</summary>
    public static NameTable<bool> Compressions { get; } = new(("bfp", true), ("none", false));

    public static IEnumerable<string> Paths => Top.Select(key => $"{Key}.{key}").Concat(Radio.Select(key => $"{Key}.radios.{key}"));

    /// <summary>The settings, not yet held against the numerology, or null if the cell has none.</summary>
    public static FronthaulSettings? Read(JsonFields cell)
    {
        if (cell.Object(Key) is not JsonFields fields)
        {
            return null;
        }

        fields.RequireOnly(Top, Paths, []);
        FronthaulSettings usual = new() { Radios = ReadRadios(fields) };
        bool isBfp = usual.Coding.IsBfp;
        if (fields.Text("compression") is string name && !Compressions.TryParse(name, out isBfp))
        {
            throw Wrong(fields, "compression", $"one of {Compressions}; µ-law, block scaling and modulation compression are not supported");
        }

        string slots = fields.Text("slots")?.Trim().ToUpperInvariant() ?? usual.Slots;
        return usual with
        {
            Coding = new(isBfp, (int)(fields.Whole("bits", 1, PrbCoding.MostBits) ?? usual.Coding.Bits)),
            Header = fields.Flag("header") ?? usual.Header,
            FirstPrb = (int)(fields.Whole("first_prb", 0, FronthaulSettings.CarrierPrbs - 1) ?? usual.FirstPrb),
            Scale = Number(fields, "scale", 1e-18, 1e15) ?? usual.Scale,
            WaitMilliseconds = Number(fields, "wait_ms", 0, 500) ?? usual.WaitMilliseconds,
            Slots = slots.Contains('U', StringComparison.Ordinal) && !slots.AsSpan().ContainsAnyExcept("DSU")
                ? slots
                : throw Wrong(fields, "slots", "D, S or U for each slot of the TDD pattern, with at least one U, such as \"DDDSU\""),
            PhaseCompensation = fields.Flag("phase_compensation"),
            IgnorePayloadSize = fields.Flag("ignore_payload_size") ?? usual.IgnorePayloadSize,
        };
    }

    /// <summary>Writes the radios, the coding, and whatever else differs from its default.</summary>
    public static void Write(Utf8JsonWriter json, FronthaulSettings settings)
    {
        FronthaulSettings usual = new() { Radios = [] };
        json.WriteStartObject(Key);
        json.WriteStartArray("radios");
        foreach (FronthaulRadio radio in settings.Radios)
        {
            json.WriteStartObject();
            foreach (PacketSender sender in PacketSender.Of(radio))
            {
                json.WriteString(sender.IsIp ? "ip" : "mac", sender.ToString());
            }

            json.WritePropertyName("eaxc");
            json.WriteRawValue($"[{string.Join(", ", radio.Eaxc)}]");
            If(radio.PhaseCompensation is not null, "phase_compensation", () => json.WriteBooleanValue(radio.PhaseCompensation == true));
            json.WriteEndObject();
        }

        json.WriteEndArray();
        json.WriteString("compression", Compressions.Of(settings.Coding.IsBfp));
        json.WriteNumber("bits", settings.Coding.Bits);
        json.WriteBoolean("header", settings.Header);
        If(settings.FirstPrb != usual.FirstPrb, "first_prb", () => json.WriteNumberValue(settings.FirstPrb));
        If(settings.Scale != usual.Scale, "scale", () => json.WriteNumberValue(settings.Scale));
        If(settings.WaitMilliseconds != usual.WaitMilliseconds, "wait_ms", () => json.WriteNumberValue(settings.WaitMilliseconds));
        If(settings.Slots != usual.Slots, "slots", () => json.WriteStringValue(settings.Slots));
        If(settings.PhaseCompensation is not null, "phase_compensation", () => json.WriteBooleanValue(settings.PhaseCompensation == true));
        If(settings.IgnorePayloadSize, "ignore_payload_size", () => json.WriteBooleanValue(true));
        json.WriteEndObject();

        void If(bool isWanted, string key, Action writeValue)
        {
            if (isWanted)
            {
                json.WritePropertyName(key);
                writeValue();
            }
        }
    }

    /// <summary>Whether two keys say the same.</summary>
    public static bool AreAlike(FronthaulSettings one, FronthaulSettings other) =>
        JsonText.Write(json => Write(json, one)) == JsonText.Write(json => Write(json, other));

    private static List<FronthaulRadio> ReadRadios(JsonFields fields)
    {
        List<FronthaulRadio> radios = [];
        HashSet<(PacketSender, ushort)> streams = [];
        int accessPoints = 0;
        foreach (JsonElement entry in fields.List("radios") ?? [])
        {
            JsonFields one = fields.Nested(entry, $"radios[{radios.Count}]");
            FronthaulRadio radio = ReadRadio(one);
            if ((accessPoints += radio.Eaxc.Count) > CellLimits.AccessPoints)
            {
                throw Wrong(fields, "radios", $"at most {CellLimits.AccessPoints} eaxc in all");
            }

            if (PacketSender.Of(radio).Any(sender => radio.Eaxc.Any(eaxc => !streams.Add((sender, eaxc)))))
            {
                throw Wrong(one, "eaxc", "each number once for an address, since a stream is one access point");
            }

            radios.Add(radio);
        }

        return radios.Count > 0 ? radios : throw fields.Missing("radios", "list them as `baseband inspect CAPTURE` prints them");
    }

    private static FronthaulRadio ReadRadio(JsonFields fields)
    {
        fields.RequireOnly(Radio, Paths, ["mac", "ip"]);
        ulong? mac = fields.Text("mac") is not string macText ? null
            : PacketSender.ParseMac(macText) ?? throw Wrong(fields, "mac", "a MAC address such as \"02:00:00:00:00:01\"");

        // The framework would read "10.1" and "010.0.0.1" as other addresses than were meant.
        string? ipText = fields.Text("ip")?.Trim();
        IPAddress? ip = ipText is null ? null
            : IPAddress.TryParse(ipText, out IPAddress? parsed) && (ipText.Contains(':', StringComparison.Ordinal) || $"{parsed}" == ipText)
            ? parsed
            : throw Wrong(fields, "ip", "an IP address such as \"10.0.0.1\"");
        ushort[] eaxc = [.. fields.List("eaxc")?.Select(id => (ushort)fields.Whole(id, "eaxc", 0, ushort.MaxValue)) ?? []];
        return mac is null && ip is null ? throw fields.Missing("mac", "give it for Ethernet, or ip for UDP")
            : eaxc.Length == 0 ? throw fields.Missing("eaxc", "list the radio's antenna streams, such as [0, 1]")
            : new(mac, ip, eaxc, fields.Flag("phase_compensation"));
    }

    private static double? Number(JsonFields fields, string key, double least, double most) =>
        fields.Number(key) is double value && (value < least || value > most)
            ? throw Wrong(fields, key, string.Create(CultureInfo.InvariantCulture, $"a number from {least:G3} to {most:G3}"))
            : fields.Number(key);

    private static BasebandException Wrong(JsonFields fields, string key, string wanted) =>
        fields.Wrong(key, fields[key].GetValueOrDefault(), wanted);
}
