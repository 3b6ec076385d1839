using System.Text.Json;
using Baseband.Phy;

namespace Baseband.Formats;

/// <summary>The keys of a cell file, and the reading of those that hold plain values.</summary>
internal static class CellKeys
{
    public const int Version = 1;

    private static readonly string[] Top =
    [
        "version", "cell_id", "ofdm", "block", "modulation", "crc", "scrambling", "activity", "pilots", "gains", "noise_power",
        "user_ids", "user_offset_hz", "max_delay_s", "code", "payload_bytes", FronthaulKeys.Key,
    ];

    private static readonly string[] Ofdm =
        ["subcarrier_spacing_hz", "fft_size", "subcarriers", "carrier_frequency_hz", "phase_compensation"];

    private static readonly string[] Block = ["subcarriers", "symbols"];

    // Here null plainly means none. Elsewhere it is a value that failed to be computed, and a default would hide that.
    private static readonly string[] MayBeNull =
        ["gains", "noise_power", "user_ids", "user_offset_hz", "max_delay_s", "payload_bytes", FronthaulKeys.Key];

    private static IEnumerable<string> Paths =>
        Top.Concat(Ofdm.Select(key => "ofdm." + key)).Concat(Block.Select(key => "block." + key)).Concat(FronthaulKeys.Paths);

    /// <summary>Refuses a newer version, and then any key that is unknown, repeated or without a value.</summary>
    public static void Check(JsonFields cell, string file)
    {
        if (cell.Whole("version", 1, int.MaxValue) is > Version and long version)
        {
            throw Refusal.Of(file, $"its version is {version}, but this release reads version {Version}; use a newer Baseband");
        }

        cell.RequireOnly(Top, Paths, MayBeNull);
        cell.Object("ofdm")?.RequireOnly(Ofdm, Paths, MayBeNull);
        cell.Object("block")?.RequireOnly(Block, Paths, MayBeNull);
    }

    public static OfdmSettings ReadOfdm(JsonFields cell)
    {
        JsonFields ofdm = cell.Object("ofdm") ?? throw cell.Missing("ofdm", "give subcarrier_spacing_hz, fft_size and subcarriers in it");
        return new OfdmSettings
        {
            SubcarrierSpacingHz = Count(ofdm, "subcarrier_spacing_hz", "give the spacing in hertz, such as 15000"),
            FftSize = Count(ofdm, "fft_size", "give the sample rate divided by the spacing"),
            Subcarriers = Count(ofdm, "subcarriers", "give how many are in use"),
            CarrierFrequencyHz = ofdm.Whole("carrier_frequency_hz", 0, 1_000_000_000_000_000) ?? 0,
            PhaseCompensation = ofdm.Flag("phase_compensation") ?? true,
        };
    }

    /// <summary>The cell without its gains and noise, and not yet validated.</summary>
    /// <param name="fields">The keys.</param>
    /// <param name="readPilots">Gives the pilots, once the keys that every cell needs are found.</param>
    /// <param name="blocksWithoutOfdm">If set, <c>ofdm</c> may be left out, and then has 15 kHz and so many blocks.</param>
    public static Cell ReadCell(JsonFields fields, Func<PilotSet> readPilots, int? blocksWithoutOfdm = null)
    {
        OfdmSettings? ofdm = blocksWithoutOfdm is null || fields["ofdm"] is not null ? ReadOfdm(fields) : null;
        JsonFields block = fields.Object("block") ?? throw fields.Missing("block", "give subcarriers and symbols in it");
        BlockShape shape = new(Count(block, "subcarriers", "give a block's width"), Count(block, "symbols", "give a block's length"));
        int subcarriers = int.CreateSaturating((long)shape.Subcarriers * blocksWithoutOfdm.GetValueOrDefault());
        var cell = new Cell
        {
            Ofdm = ofdm ?? new() { SubcarrierSpacingHz = 15000, FftSize = 4096, Subcarriers = subcarriers },
            Block = shape,
            Pilots = readPilots(),
        };
        return cell with
        {
            CellId = (int)(fields.Whole("cell_id", 0, CellLimits.CellId) ?? cell.CellId),
            Modulation = Choice(fields, "modulation", Names.Modulations, cell.Modulation),
            Crc = Choice(fields, "crc", Names.Crcs, cell.Crc),
            Code = Choice(fields, "code", Names.Codes, cell.Code),
            CodedPayloadBytes = (int?)fields.Whole("payload_bytes", 0, int.MaxValue),
            Scrambling = fields.Flag("scrambling") ?? cell.Scrambling,
            Activity = fields.Number("activity") ?? cell.Activity,
            UserIds = [.. fields.List("user_ids")?.Select(id => (int)fields.Whole(id, "an entry of user_ids", 0, CellLimits.UserId)) ?? []],
            UserOffsetHz = fields.Number("user_offset_hz") ?? cell.UserOffsetHz,
            MaxDelaySeconds = fields.Number("max_delay_s") ?? cell.MaxDelaySeconds,
            Fronthaul = FronthaulKeys.Read(fields),
        };
    }

    /// <summary>Writes every key but those of the pilots, gains and noise.</summary>
    public static void Write(Utf8JsonWriter json, Cell cell)
    {
        json.WriteNumber("version", Version);
        json.WriteNumber("cell_id", cell.CellId);
        json.WriteStartObject("ofdm");
        json.WriteNumber("subcarrier_spacing_hz", cell.Ofdm.SubcarrierSpacingHz);
        json.WriteNumber("fft_size", cell.Ofdm.FftSize);
        json.WriteNumber("subcarriers", cell.Ofdm.Subcarriers);
        json.WriteNumber("carrier_frequency_hz", cell.Ofdm.CarrierFrequencyHz);
        json.WriteBoolean("phase_compensation", cell.Ofdm.PhaseCompensation);
        json.WriteEndObject();
        json.WriteStartObject("block");
        json.WriteNumber("subcarriers", cell.Block.Subcarriers);
        json.WriteNumber("symbols", cell.Block.Symbols);
        json.WriteEndObject();
        json.WriteString("modulation", Names.Modulations.Of(cell.Modulation));
        json.WriteString("crc", Names.Crcs.Of(cell.Crc));
        if (cell.Code != ChannelCode.None)
        {
            json.WriteString("code", Names.Codes.Of(cell.Code));
            json.WriteNumber("payload_bytes", cell.PayloadBytes);
        }

        json.WriteBoolean("scrambling", cell.Scrambling);
        json.WriteNumber("activity", cell.Activity);
        if (cell.UserIds.Count > 0)
        {
            json.WritePropertyName("user_ids");
            json.WriteRawValue($"[{string.Join(", ", cell.UserIds)}]");
        }

        if (cell.UserOffsetHz > 0)
        {
            json.WriteNumber("user_offset_hz", cell.UserOffsetHz);
        }

        if (cell.MaxDelaySeconds > 0)
        {
            json.WriteNumber("max_delay_s", cell.MaxDelaySeconds);
        }

        if (cell.Fronthaul is not null)
        {
            FronthaulKeys.Write(json, cell.Fronthaul);
        }
    }

    private static int Count(JsonFields fields, string key, string remedy) =>
        (int)(fields.Whole(key, 1, int.MaxValue) ?? throw fields.Missing(key, remedy));

    private static T Choice<T>(JsonFields fields, string key, NameTable<T> names, T otherwise)
        where T : notnull =>
        fields.Text(key) is not string name ? otherwise
        : names.TryParse(name, out T? value) ? value
        : throw fields.Wrong(key, fields[key].GetValueOrDefault(), $"one of {names}");
}
