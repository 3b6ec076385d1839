using Baseband.Formats;
using Baseband.Phy;
using Baseband.Pipeline;

namespace Baseband.Cli;

/// <summary>Puts what a recording or a cell holds into words and figures.</summary>
internal static class Facts
{
    private const int MostGapsNamed = 5;

    public static List<Fact> Of(Recording recording, long? samples, double? cellRate)
    {
        SampleFormat format = recording.Format;
        string parts = $"{8 * format.BytesPerPart}-bit " + format.Type switch
        {
            SampleType.F32 or SampleType.F64 => "float",
            SampleType.U8 or SampleType.U16 or SampleType.U32 => "unsigned integer",
            _ => "integer",
        };
        List<Fact> facts =
        [
            new("recording", recording.Name, ("name", recording.Name)),
            new("form", recording.Kind + (recording.IsLive ? ", live" : ""), ("form", recording.Kind), ("live", recording.IsLive)),
            new(
                "type",
                format.IsReal ? $"{format} (real {parts}, which cannot be received)" : $"{format} (complex {parts})",
                ("type", $"{format}")),
            new("channels", $"{recording.Channels}", ("channels", recording.Channels)),
        ];
        if (recording.GridSubcarriers is int subcarriers)
        {
            long? symbols = samples / subcarriers;
            facts.Add(new("length", $"{Wording.Count(symbols ?? 0, "symbol")} of {Wording.Count(subcarriers, "subcarrier")}",
                ("symbols", symbols), ("subcarriers", subcarriers)));
            return facts;
        }

        double? seconds = (samples + recording.Gaps.Sum(gap => gap.Length)) / (recording.SampleRate ?? cellRate);
        string time = seconds is null ? "" : $", {seconds:G6} s";
        string over = recording.PartialBytes > 0 ? $", and {Wording.Count(recording.PartialBytes, "byte")} over" : "";
        string length = !recording.HasSamples ? "no samples (metadata only)"
            : samples is null ? "not known"
            : $"{Wording.Count(samples.Value, "sample")}{time}{over}";
        facts.Add(new("sample rate", Hertz(recording.SampleRate), ("sample_rate_hz", recording.SampleRate)));
        facts.Add(new("frequency", Hertz(recording.CentreFrequencyHz), ("frequency_hz", recording.CentreFrequencyHz)));
        facts.Add(new("length", length, ("samples", samples), ("seconds", seconds), ("partial_bytes", recording.PartialBytes)));
        facts.Add(new("gaps", Describe(recording.Gaps), ("gaps", recording.Gaps)));
        return facts;
    }

    public static List<Fact> Of(string path, OfdmSettings ofdm) =>
    [
        new("cell", path, ("name", path)),
        new(
            "numerology",
            $"{Wording.Count(ofdm.Subcarriers, "subcarrier")} at {Hertz(ofdm.SubcarrierSpacingHz)}, FFT size {ofdm.FftSize}, "
                + $"sample rate {Hertz(ofdm.SampleRate)}",
            ("subcarriers", ofdm.Subcarriers), ("subcarrier_spacing_hz", ofdm.SubcarrierSpacingHz), ("fft_size", ofdm.FftSize),
            ("sample_rate_hz", ofdm.SampleRate)),
        new(
            "carrier",
            $"{Hertz(ofdm.CarrierFrequencyHz)}, {(ofdm.PhaseCompensation ? "with" : "without")} phase compensation",
            ("carrier_frequency_hz", ofdm.CarrierFrequencyHz), ("phase_compensation", ofdm.PhaseCompensation)),
    ];

    public static List<Fact> Of(Cell cell)
    {
        string modulation = Names.Modulations.Of(cell.Modulation), crc = Names.Crcs.Of(cell.Crc);
        string gains = cell.Gains is not LinkGains known ? "none; `baseband calibrate` measures them"
            : $"{Wording.Count(known.AccessPoints, "access point")}, {(known.Blocks == 1 ? "the same in every block" : "block by block")}";
        string noise = cell.NoisePower switch
        {
            [] => "estimated from the recording",
            [double power] => $"{power:G4} ({Decibels(power):F1} dB) per element",
            _ => $"{Decibels(cell.NoisePower.Min()):F1} to {Decibels(cell.NoisePower.Max()):F1} dB per element, by access point",
        };
        return
        [
            new(
                "frame",
                $"{cell.FrameSeconds * 1e3:G4} ms; {Wording.Count(cell.BlocksPerFrame, "block")} of {cell.Block.Subcarriers} x "
                + $"{cell.Block.Symbols} (subcarriers x symbols)",
                ("frame_s", cell.FrameSeconds), ("blocks", cell.BlocksPerFrame), ("block_subcarriers", cell.Block.Subcarriers),
                ("block_symbols", cell.Block.Symbols)),
            new(
                "users",
                $"{cell.Users}, with pilots of length {cell.Pilots.Length} and activity {cell.Activity:G4}",
                ("users", cell.Users), ("pilot_length", cell.Pilots.Length), ("activity", cell.Activity)),
            new(
                "packets",
                $"{Wording.Count(cell.PayloadBytes, "byte")}, {modulation}, CRC {crc}, "
                    + (cell.Code == ChannelCode.None ? "" : $"{Names.Codes.Of(cell.Code)} code of {cell.PacketBits} bits, ")
                    + (cell.Scrambling ? $"scrambled with cell_id {cell.CellId}" : "not scrambled"),
                ("payload_bytes", cell.PayloadBytes), ("modulation", modulation), ("crc", crc), ("scrambling", cell.Scrambling),
                ("cell_id", cell.CellId), ("code", Names.Codes.Of(cell.Code))),
            new("gains", gains, ("access_points", cell.Gains?.AccessPoints)),
            .. cell.Gains?.Links is SparseLinks links ? [Of(links)] : Array.Empty<Fact>(),
            new("noise", noise, ("noise_estimated", cell.NoisePower.Count == 0)),
            new(
                "allows",
                $"user offsets of {cell.UserOffsetHz:G4} Hz and delays of {cell.MaxDelaySeconds * 1e6:G4} us",
                ("user_offset_hz", cell.UserOffsetHz), ("max_delay_s", cell.MaxDelaySeconds)),
        ];
    }

    public static Fact Of(Trial trial)
    {
        int users = trial.DecodedUsers;
        return new(
            "trial",
            $"{(trial.Hypotheses.Count > 0 ? "once mended, " : "")}{Wording.Count(trial.Passed, "packet")} of "
                + $"{Wording.Count(users, "user")} decoded and {trial.Failed} failed, in {Wording.Count(trial.Received.Length, "block")}",
            ("trial_blocks", trial.Received.Length), ("trial_packets", trial.Passed), ("trial_failures", trial.Failed),
            ("trial_users", users));
    }

    public static Column[] Of(ChannelLevel[] levels) =>
    [
        new("channel", "channel", "F0", [.. levels.Select((_, channel) => (double)channel)]),
        new("level dB", "level_db", "F1", [.. levels.Select(level => Decibels(level.Power))]),
        new("peak dB", "peak_db", "F1", [.. levels.Select(level => Decibels(level.Peak * level.Peak))]),
        new("DC dB", "dc_db", "F1", [.. levels.Select(level => Decibels(level.DcPower))]),
        new("clipped", "clipped", "F0", [.. levels.Select(level => (double)level.Clipped)]),
        new("not finite", "not_finite", "F0", [.. levels.Select(level => (double)level.NotFinite)]),
    ];

    /// <summary>
    /// The level that the cell predicts: λ·Σ gains on the subcarriers in use, and noise that is white over the whole band.
    /// </summary>
    public static Column ExpectedLevels(Cell cell, LinkGains gains, bool isGrid)
    {
        double[] sums = gains.Totals().OfAccessPoints;
        double share = cell.Activity * (isGrid ? 1 : (double)cell.Ofdm.Subcarriers / cell.Ofdm.FftSize);
        return new("expected dB", "expected_db", "F1", [.. sums.Select((sum, channel) =>
            Decibels((share * sum) + (cell.NoisePower.Count == 0 ? 0 : cell.NoisePower[channel % cell.NoisePower.Count])))]);
    }

    private static Fact Of(SparseLinks links)
    {
        int[] heard = new int[links.AccessPoints];
        foreach (int accessPoint in links.AllAccessPoints)
        {
            heard[accessPoint]++;
        }

        int[] hearers = [.. Enumerable.Range(0, links.Users).Select(user => links.GainsOf(user).Length)];
        (int deaf, int unheard) = (heard.Count(count => count == 0), hearers.Count(count => count == 0));
        return new(
            "links",
            $"{links.Count} listed; an access point hears {heard.Average():F1} users ({heard.Min()} to {heard.Max()}), and a user "
                + $"reaches {hearers.Average():F1} ({hearers.Min()} to {hearers.Max()})"
                + (deaf + unheard > 0 ? $"; {Wording.Count(deaf, "access point")} and {Wording.Count(unheard, "user")} have none" : ""),
            ("links", links.Count), ("most_users_at_an_access_point", heard.Max()), ("most_access_points_of_a_user", hearers.Max()),
            ("access_points_without_links", deaf), ("users_without_links", unheard));
    }

    private static double Decibels(double power) => 10 * Math.Log10(power);

    private static string Hertz(double? hertz) => hertz switch
    {
        null => "not stated",
        >= 1e6 => $"{hertz / 1e6:0.######} MHz",
        >= 1e3 => $"{hertz / 1e3:0.###} kHz",
        _ => $"{hertz:G6} Hz",
    };

    private static string Describe(IReadOnlyList<SampleGap> gaps) => gaps.Count == 0
        ? "none"
        : string.Join(", ", gaps.Take(MostGapsNamed).Select(gap => $"{gap.Length} lost before sample {gap.Position}"))
            + (gaps.Count > MostGapsNamed
                ? $", and {Wording.Count(gaps.Count - MostGapsNamed, "more gap")} ({gaps.Sum(gap => gap.Length)} lost in all)"
                : "");
}
