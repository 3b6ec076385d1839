using Baseband.Formats;
using Baseband.Phy;
using static Baseband.Simulation.ScenarioParameter;

namespace Baseband.Simulation;

/// <summary>The one table behind the options, the scenario file's keys, a sweep's axes and the report.</summary>
internal static class ScenarioParameters
{
    private static readonly NameTable<ChannelGains> GainSources = new(("model", ChannelGains.Model), ("measured", ChannelGains.Measured));

    public static IReadOnlyList<ScenarioParameter> All { get; } =
    [
        .. Geometry(),
        .. AirInterface(),
        .. Air(),
        .. Receivers().Select(parameter => parameter with { Scope = ParameterScope.Receiver }),
        .. Frames().Select(parameter => parameter with { Scope = ParameterScope.Frame }),
        .. Radios().Select(parameter => parameter with { Scope = ParameterScope.Radio }),
    ];

    public static IEnumerable<ScenarioParameter> In(ParameterScope scope) => All.Where(parameter => scope.HasFlag(parameter.Scope));

    /// <summary>The parameter of a key, which may be spelt as its option.</summary>
    public static ScenarioParameter Find(string key)
    {
        string spelt = key.TrimStart('-').Replace('-', '_');
        return All.FirstOrDefault(parameter => parameter.Key == spelt)
            ?? throw new BasebandException($"the key {Refusal.Quote(key)} is unknown; "
                + $"the nearest known key is \"{Spelling.Nearest(spelt, All.Select(known => known.Key))}\"");
    }

    private static ScenarioParameter[] Geometry() =>
    [
        Real("power_dbm", "Transmit power per subcarrier (dBm)", "Each user's transmit power per subcarrier.", -100, 60,
            s => s.PowerDbm, (s, v) => s with { PowerDbm = v }),
        OptionalReal("snr_db", "SNR per link (dB)", "Equal gains: this SNR on every link, in place of power and path loss.", -60, 80,
            s => s.SnrDb, (s, v) => s with { SnrDb = v }),
        Whole("access_points", "Access points", "Access points, on a square grid.", 1, CellLimits.AccessPoints,
            s => s.AccessPoints, (s, v) => s with { AccessPoints = (int)v }),
        Whole("antennas", "Antennas on an access point", "Antennas on each access point, in a line half a wavelength apart.", 1, 256,
            s => s.Antennas, (s, v) => s with { Antennas = (int)v }),
        OptionalReal("angular_spread_deg", "Angular spread (degrees)", "Angles of arrival spread this much; if not set, no correlation.",
            0, 180, s => s.AngularSpreadDegrees, (s, v) => s with { AngularSpreadDegrees = v }),
        File("access_point_file", "Layout", "CSV with x, y and optionally height in metres for each access point, in place of the grid.",
            s => s.AccessPointFile, (s, v) => s with { AccessPointFile = v }),
        Whole("users", "Users", "Users that have a pilot.", 1, CellLimits.Users,
            s => s.Users, (s, v) => s with { Users = (int)v }),
        OptionalWhole("active", "Active users", "Users active in each block. Half of them if not set.", 0, CellLimits.Users,
            s => s.ActiveUsers, (s, v) => s with { ActiveUsers = v }),
        OptionalReal("active_probability", "Probability of being active", "Each user is active with this probability instead.", 0, 1,
            s => s.ActiveProbability, (s, v) => s with { ActiveProbability = v }),
        Real("side_m", "Side of the area (m)", "The side of the square over which users are spread.", 1, 1e5,
            s => s.SideMetres, (s, v) => s with { SideMetres = v }),
        Real("access_point_height_m", "Access points' height (m)", "The access points' height.", 0, 1e4,
            s => s.AccessPointHeightMetres, (s, v) => s with { AccessPointHeightMetres = v }),
        Real("user_height_m", "Users' height (m)", "The users' height.", 0, 1e4,
            s => s.UserHeightMetres, (s, v) => s with { UserHeightMetres = v }),
        Real("path_loss_db", "Path loss at 1 m (dB)", "The path loss at one metre.", 0, 200,
            s => s.PathLossDb, (s, v) => s with { PathLossDb = v }),
        Real("path_loss_exponent", "Path loss exponent", "The power of the distance by which the path loss grows.", 0, 8,
            s => s.PathLossExponent, (s, v) => s with { PathLossExponent = v }),
        Real("shadowing_db", "Shadowing (dB)", "The standard deviation of each link's shadowing.", 0, 20,
            s => s.ShadowingDb, (s, v) => s with { ShadowingDb = v }),
        Real("noise_figure_db", "Noise figure (dB)", "The access points' noise figure.", 0, 60,
            s => s.NoiseFigureDb, (s, v) => s with { NoiseFigureDb = v }),
        Real("noise_spread_db", "Spread of the noise (± dB)", "Each access point's noise is off by up to this much, either way.", 0, 40,
            s => s.NoiseSpreadDb, (s, v) => s with { NoiseSpreadDb = v }),
        File("channel_file", "Channels", "Measured channels as .npy, complex [access point, position], in place of Rayleigh fading.",
            s => s.ChannelFile, (s, v) => s with { ChannelFile = v }),
        Choice("channel_gains", "Gains of the channels", "Where the gains of a channel file come from", GainSources,
            s => s.ChannelGains, (s, v) => s with { ChannelGains = v }),
        File("gains_file", "Gains", "Path gains as in a cell file, [access point, user], in place of path loss and shadowing.",
            s => s.GainsFile, (s, v) => s with { GainsFile = v }),
        OptionalReal("weakest_link_db", "Weakest link listed (dB)", "Make the gains sparse, with the links from this many dB over the noise.",
            -60, 40, s => s.WeakestLinkDb, (s, v) => s with { WeakestLinkDb = v }),
        Flag("fixed_drop", "One drop", "Whether every block of a sweep has the positions and shadowing of synth's recording.",
            s => s.FixedDrop, (s, v) => s with { FixedDrop = v }),
    ];

    private static ScenarioParameter[] AirInterface() =>
    [
        Whole("spacing_hz", "Subcarrier spacing (Hz)", "The subcarrier spacing: 15000, 30000, 60000 or 120000.", 15000, 120000,
            s => s.SpacingHz, (s, v) => s with { SpacingHz = (int)v }),
        Whole("symbols", "OFDM symbols in a block", "A block's length in OFDM symbols.", 1, CellLimits.BlockElements,
            s => s.Symbols, (s, v) => s with { Symbols = (int)v }),
        Whole("block_subcarriers", "Subcarriers in a block", "A block's width in subcarriers.", 1, 4096,
            s => s.BlockSubcarriers, (s, v) => s with { BlockSubcarriers = (int)v }),
        Choice("modulation", "Modulation", "The data's constellation", Names.Modulations,
            s => s.Modulation, (s, v) => s with { Modulation = v }),
        Choice("crc", "CRC", "Each packet's check", Names.Crcs,
            s => s.Crc, (s, v) => s with { Crc = v }),
        Choice("code", "Channel code", "The code that protects each packet", Names.Codes,
            s => s.Code, (s, v) => s with { Code = v }),
        OptionalWhole("payload_bytes", "Payload (bytes)", "Bytes in a coded packet's payload, which set the code's rate.", 0, 1_000_000,
            s => s.PayloadBytes, (s, v) => s with { PayloadBytes = v }),
        Flag("scrambling", "Scrambling", "Whether packets are scrambled.",
            s => s.Scrambling, (s, v) => s with { Scrambling = v }),
        Whole("cell_id", "Cell ID", "Seeds the scrambler.", 0, CellLimits.CellId,
            s => s.CellId, (s, v) => s with { CellId = (int)v }),
        Whole("pilot_length", "Pilot length", "Elements in a pilot.", 1, CellLimits.PilotLength,
            s => s.PilotLength, (s, v) => s with { PilotLength = (int)v }),
        Choice("pilot_method", "Pilot design", "How the pilots are designed", PilotDesign.Methods,
            s => s.PilotMethod, (s, v) => s with { PilotMethod = v }),
        OptionalFlag("tighten", "Tightened pilots", "Whether the pilots are made a tight frame. If not set, only csidco's are.",
            s => s.TightenPilots, (s, v) => s with { TightenPilots = v }),
        File("pilot_file", "Pilots", "Pilots as .npy or CSV, complex [user, element], in place of designed ones.",
            s => s.PilotFile, (s, v) => s with { PilotFile = v }),
    ];

    private static ScenarioParameter[] Air() =>
    [
        Real("user_offset_hz", "Users' frequency offset (± Hz)", "Each user's carrier is off by up to this much, either way.", 0, 12000,
            s => s.UserOffsetHz, (s, v) => s with { UserOffsetHz = v }),
        Real("propagation_delay", "Propagation delay (1 is real)", "Links are late by this many times their time of flight.", 0, 100,
            s => s.PropagationDelay, (s, v) => s with { PropagationDelay = v }),
        Choice("multipath", "Multipath", "Each link's delay profile, from TR 38.901", DelayProfile.Names,
            s => s.Multipath, (s, v) => s with { Multipath = v }),
        Real("delay_spread_s", "Delay spread (s)", "The RMS delay spread of the multipath.", 0, 1e-5,
            s => s.DelaySpreadSeconds, (s, v) => s with { DelaySpreadSeconds = v }),
        Real("doppler_hz", "Largest Doppler shift (Hz)", "The largest Doppler shift, with Clarke's spectrum.", 0, 12000,
            s => s.DopplerHz, (s, v) => s with { DopplerHz = v }),
        Whole("foreign_transmitters", "Foreign transmitters", "Transmitters of another cell, with unknown pilots and data.", 0, 1024,
            s => s.ForeignTransmitters, (s, v) => s with { ForeignTransmitters = (int)v }),
        OptionalReal("assumed_activity", "Assumed activity", "The cell's activity, if not the true one.", 1e-6, 1,
            s => s.AssumedActivity, (s, v) => s with { AssumedActivity = v }),
        OptionalReal("assumed_offset_hz", "Assumed offset (± Hz)", "The cell's user_offset_hz, if not offset plus Doppler.", 0, 12000,
            s => s.AssumedOffsetHz, (s, v) => s with { AssumedOffsetHz = v }),
        OptionalReal("assumed_delay_s", "Assumed delay (s)", "The cell's max_delay_s, if not the true bound.", 0, 1e-4,
            s => s.AssumedDelaySeconds, (s, v) => s with { AssumedDelaySeconds = v }),
    ];

    private static ScenarioParameter[] Receivers() =>
    [
        Whole("iterations", "Iterations", "Iterations of BiGaBP and GaBP.", 1, 10000,
            s => s.Receiver.Iterations, (s, v) => s with { Receiver = s.Receiver with { Iterations = (int)v } }),
        Real("damping", "Damping", "The weight of each new belief in BiGaBP and GaBP.", 0.001, 1,
            s => s.Receiver.Damping, (s, v) => s with { Receiver = s.Receiver with { Damping = v } }),
        Real("belief_scaling", "Belief scaling", "Iteration t scales beliefs by (t / iterations) to this power.", 0, 8,
            s => s.Receiver.BeliefScaling, (s, v) => s with { Receiver = s.Receiver with { BeliefScaling = v } }),
        Choice("activity_policy", "Activity policy", "How BiGaBP decides who is active", Names.ActivityPolicies,
            s => s.Receiver.ActivityPolicy, (s, v) => s with { Receiver = s.Receiver with { ActivityPolicy = v } }),
        Flag("skip_silent_users", "Skipping silent users", "Whether BiGaBP skips users whose odds are hopeless.",
            s => s.Receiver.SkipSilentUsers, (s, v) => s with { Receiver = s.Receiver with { SkipSilentUsers = v } }),
        OptionalWhole("max_rounds", "Most rounds",
            $"The most rounds that the fast receiver spends on a block. If not set, {ReceiverOptions.UncodedRounds}, or "
            + $"{ReceiverOptions.CodedRounds} with a code.", 1, 10000,
            s => s.Receiver.GivenMaxRounds, (s, v) => s with { Receiver = s.Receiver with { GivenMaxRounds = v } }) with
        { Implied = s => $"{new ReceiverOptions().MaxRoundsFor(s.Code)}" },
        Flag("guessing", "Guessing", "Whether the fast receiver tries flipping unreliable bits.",
            s => s.Receiver.Guessing, (s, v) => s with { Receiver = s.Receiver with { Guessing = v } }),
    ];

    private static ScenarioParameter[] Frames() =>
    [
        OptionalWhole("subcarriers", "Subcarriers", "Subcarriers in use. If not set, the fewest whole blocks that cover 12.", 1, 4096,
            s => s.Subcarriers, (s, v) => s with { Subcarriers = v }),
        OptionalWhole("fft_size", "FFT size", "The FFT size. If not set, the smallest that leaves a guard band.", 128, 4096,
            s => s.FftSize, (s, v) => s with { FftSize = v }),
        Whole("carrier_hz", "Carrier (Hz)", "The carrier frequency.", 0, 1_000_000_000_000,
            s => s.CarrierHz, (s, v) => s with { CarrierHz = v }),
        Flag("phase_compensation", "Phase compensation", "Whether transmitters compensate the carrier's phase, as NR does.",
            s => s.PhaseCompensation, (s, v) => s with { PhaseCompensation = v }),
        Flag("drop_per_block", "A drop for each block", "Whether each block across a frame has its own users' positions.",
            s => s.DropPerBlock, (s, v) => s with { DropPerBlock = v }),
    ];

    private static ScenarioParameter[] Radios() =>
    [
        Real("start_sample", "Start (samples)", "The sample at which frame 0 starts. It may have a fraction.", 0, 1e12,
            s => s.StartSample, (s, v) => s with { StartSample = v }),
        Whole("start_spread_samples", "Spread of the starts (samples)", "Each access point starts later by up to this.", 0, 20000,
            s => s.StartSpreadSamples, (s, v) => s with { StartSpreadSamples = (int)v }),
        Real("clock_ppm", "Sample clock error (ppm)", "How fast the sample clock runs, in parts per million.", -1000, 1000,
            s => s.ClockPpm, (s, v) => s with { ClockPpm = v }),
        Real("frequency_offset_hz", "Frequency offset (Hz)", "A frequency offset common to all access points.", -1e6, 1e6,
            s => s.FrequencyOffsetHz, (s, v) => s with { FrequencyOffsetHz = v }),
        Real("offset_spread_hz", "Spread of the offsets (± Hz)", "Each access point's frequency is off by up to this much more.", 0, 1e6,
            s => s.OffsetSpreadHz, (s, v) => s with { OffsetSpreadHz = v }),
        OptionalReal("dc_db", "DC spike (dB)", "A DC spike at each access point, this far above a sample's noise.", -60, 80,
            s => s.DcDb, (s, v) => s with { DcDb = v }),
        Whole("tuning_hz", "Tuning (Hz)", "How far above the carrier the radios are tuned.", -250_000_000, 250_000_000,
            s => s.TuningHz, (s, v) => s with { TuningHz = v }),
    ];
}
