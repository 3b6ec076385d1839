using Baseband.Phy;

namespace Baseband.Simulation;

/// <summary>
/// Everything that a simulation assumes: the cell, its traffic, the air, the radios and the receivers' settings. The defaults are the
/// Simulation Setup of Iimori et al., one resource block wide.
/// </summary>
/// <remarks>Each property has a key, which names it in a scenario file, as an option and as a sweep's axis.</remarks>
public sealed record Scenario
{
    /// <summary>Each user's transmit power per subcarrier, in dBm.</summary>
    public double PowerDbm { get; init; } = -15;

    /// <summary>When set, every link has one gain with this SNR in dB, in place of power, path loss and shadowing.</summary>
    public double? SnrDb { get; init; }

    /// <summary>Access points on a square grid, the paper's N.</summary>
    public int AccessPoints { get; init; } = 100;

    /// <summary>Antennas on each access point, in a line half a wavelength apart. Each has its own row of the gains.</summary>
    public int Antennas { get; init; } = 1;

    /// <summary>The standard deviation of the angles of arrival at a mast, in degrees. Unless set, antennas fade independently.</summary>
    public double? AngularSpreadDegrees { get; init; }

    /// <summary>A CSV file with a row for each access point, x, y and optionally its height in metres, in place of the grid.</summary>
    public string? AccessPointFile { get; init; }

    /// <summary>Users, the paper's M.</summary>
    public int Users { get; init; } = 100;

    /// <summary>How many users are active in each block. Half of them unless this or <see cref="ActiveProbability"/> is set.</summary>
    public int? ActiveUsers { get; init; }

    /// <summary>When set, each user is active in a block with this probability, whatever the others do.</summary>
    public double? ActiveProbability { get; init; }

    /// <summary>The side of the square over which users are spread, in metres.</summary>
    public double SideMetres { get; init; } = 1000;

    /// <summary>The access points' height, in metres.</summary>
    public double AccessPointHeightMetres { get; init; } = 10;

    /// <summary>The users' height, in metres.</summary>
    public double UserHeightMetres { get; init; } = 1.65;

    /// <summary>The path loss at one metre, in dB.</summary>
    public double PathLossDb { get; init; } = 30.5;

    /// <summary>The power of the distance by which the path loss grows.</summary>
    public double PathLossExponent { get; init; } = 3.67;

    /// <summary>The standard deviation of each link's shadowing, in dB.</summary>
    public double ShadowingDb { get; init; } = 4;

    /// <summary>The access points' noise figure, in dB.</summary>
    public double NoiseFigureDb { get; init; } = 5;

    /// <summary>Each access point's noise is off by a fixed amount of its own, within plus or minus this many dB.</summary>
    public double NoiseSpreadDb { get; init; }

    /// <summary>
    /// A .npy file of measured channels, [access point, position] or [snapshot, access point, position], in place of Rayleigh fading.
    /// </summary>
    public string? ChannelFile { get; init; }

    /// <summary>Whether the gains of <see cref="ChannelFile"/> come from the path loss model or from the file itself.</summary>
    public ChannelGains ChannelGains { get; init; } = ChannelGains.Model;

    /// <summary>
    /// A file of gains, [access point, user], in place of path loss and shadowing. With <see cref="ChannelFile"/>, it has those
    /// channels' mean powers, as [access point, position].
    /// </summary>
    public string? GainsFile { get; init; }

    /// <summary>
    /// When set, the gains are sparse, and list the links that are at least this many dB over the noise. Beyond 4,096 access points or
    /// 16,384 users they are always sparse, by default from -30 dB.
    /// </summary>
    public double? WeakestLinkDb { get; init; }

    /// <summary>Whether every block of a sweep has the same positions and shadowing: those of a recording with the same seed.</summary>
    public bool FixedDrop { get; init; }

    /// <summary>The subcarrier spacing, in hertz.</summary>
    public int SpacingHz { get; init; } = 15000;

    /// <summary>A block's length in OFDM symbols.</summary>
    public int Symbols { get; init; } = 140;

    /// <summary>A block's width in subcarriers.</summary>
    public int BlockSubcarriers { get; init; } = 1;

    /// <summary>The constellation of the data symbols.</summary>
    public Modulation Modulation { get; init; } = Modulation.Qpsk;

    /// <summary>The check at the end of each packet.</summary>
    public CrcKind Crc { get; init; } = CrcKind.Crc24A;

    /// <summary>The code that protects each packet.</summary>
    public ChannelCode Code { get; init; } = ChannelCode.None;

    /// <summary>Bytes in a coded packet's payload, which set the code's rate. Without a code, the payload fills the block.</summary>
    public int? PayloadBytes { get; init; }

    /// <summary>Whether packets are scrambled.</summary>
    public bool Scrambling { get; init; } = true;

    /// <summary>Seeds the scrambler together with the user's number.</summary>
    public int CellId { get; init; } = 1;

    /// <summary>Elements in a pilot, the paper's Kp.</summary>
    public int PilotLength { get; init; } = 14;

    /// <summary>How the pilots are designed.</summary>
    public PilotMethod PilotMethod { get; init; } = PilotMethod.Best;

    /// <summary>Whether the pilots are made a tight frame. Unless set, only CSIDCO's are, as in the paper.</summary>
    public bool? TightenPilots { get; init; }

    /// <summary>A .npy or CSV file of pilots, [user, element], in place of designed ones. It sets the users and the pilot length.</summary>
    public string? PilotFile { get; init; }

    /// <summary>Each user's carrier is off by an amount of its own, within plus or minus this many hertz.</summary>
    public double UserOffsetHz { get; init; }

    /// <summary>Each link is late by this many times its length over the speed of light: 0 is the paper's model, and 1 real air.</summary>
    public double PropagationDelay { get; init; }

    /// <summary>The power delay profile of every link.</summary>
    public MultipathProfile Multipath { get; init; } = MultipathProfile.None;

    /// <summary>The root mean square delay spread of <see cref="Multipath"/>, in seconds.</summary>
    public double DelaySpreadSeconds { get; init; } = 100e-9;

    /// <summary>The largest Doppler shift of Clarke's model, in hertz.</summary>
    public double DopplerHz { get; init; }

    /// <summary>Transmitters of another cell, placed like users, that send unknown symbols in every block.</summary>
    public int ForeignTransmitters { get; init; }

    /// <summary>The activity that the cell tells the receivers, when it is not to be the true one.</summary>
    public double? AssumedActivity { get; init; }

    /// <summary>The cell's <see cref="Cell.UserOffsetHz"/>, when it is not to be the true offset plus the Doppler shift.</summary>
    public double? AssumedOffsetHz { get; init; }

    /// <summary>The cell's <see cref="Cell.MaxDelaySeconds"/>, when it is not to be the true bound.</summary>
    public double? AssumedDelaySeconds { get; init; }

    /// <summary>The settings of a sweep's receivers. The sweep chooses their kind.</summary>
    public ReceiverOptions Receiver { get; init; } = new();

    /// <summary>Subcarriers in a recording. Unless set, the fewest whole blocks that cover 12.</summary>
    public int? Subcarriers { get; init; }

    /// <summary>A recording's FFT size. Unless set, the smallest that leaves a guard band.</summary>
    public int? FftSize { get; init; }

    /// <summary>The carrier, in hertz.</summary>
    public long CarrierHz { get; init; } = 3_800_000_000;

    /// <summary>Whether transmitters compensate the carrier's phase, as NR does.</summary>
    public bool PhaseCompensation { get; init; } = true;

    /// <summary>Whether each block across a recording's frame has its own users' positions. In a sweep, every block does.</summary>
    public bool DropPerBlock { get; init; }

    /// <summary>The sample of a recording at which frame 0 starts. It may have a fraction.</summary>
    public double StartSample { get; init; }

    /// <summary>Each access point's start is later by a whole number of samples of its own, up to this many.</summary>
    public int StartSpreadSamples { get; init; }

    /// <summary>How fast the radios' sample clock runs, in parts per million.</summary>
    public double ClockPpm { get; init; }

    /// <summary>How far above its place the whole signal lies in a recording, in hertz.</summary>
    public double FrequencyOffsetHz { get; init; }

    /// <summary>Each access point's frequency is off by a further amount of its own, within plus or minus this many hertz.</summary>
    public double OffsetSpreadHz { get; init; }

    /// <summary>When set, each access point has a DC offset, this many dB above the noise of one sample.</summary>
    public double? DcDb { get; init; }

    /// <summary>How far above the carrier the radios are tuned, in hertz. The recording's metadata says so.</summary>
    public long TuningHz { get; init; }

    /// <summary>Whether the gains come from a file.</summary>
    internal bool HasGivenGains => GainsFile is not null || ChannelGains == ChannelGains.Measured;

    /// <summary>Whether its keys make the gains sparse. A sparse <see cref="GainsFile"/> does too.</summary>
    internal bool IsSparse => WeakestLinkDb is not null || !CellLimits.AreDense((long)AccessPoints * Antennas, Users);

    /// <summary>Reads a scenario file. Keys that it lacks keep their defaults, and file names in it are relative to it.</summary>
    /// <exception cref="BasebandException">The file cannot be read, or has an unknown key or an impossible value.</exception>
    public static Scenario Load(string path) =>
        ScenarioFile.Read(path).Aggregate(new Scenario(), (scenario, setting) => setting.ApplyTo(scenario));

    /// <summary>Writes a scenario file with every key.</summary>
    public void Save(string path) => ScenarioFile.Save(this, path, ScenarioParameters.All);

    /// <summary>A copy with one key changed, such as <c>With("power_dbm", "-20")</c>.</summary>
    /// <exception cref="BasebandException">The key is unknown, or the value is impossible.</exception>
    public Scenario With(string key, string value) => ScenarioParameters.Find(key).Set(this, value);

    /// <summary>Throws a <see cref="BasebandException"/> that names the first key whose value is out of range.</summary>
    public void Validate()
    {
        foreach (ScenarioParameter parameter in ScenarioParameters.All)
        {
            parameter.Check(this);
        }

        Cell.Require(ActiveUsers is null || ActiveProbability is null, "active and active_probability are both set; give one of them");
        Cell.Require(
            ChannelFile is null || (Multipath == MultipathProfile.None && DopplerHz == 0),
            "channel_file takes the place of the fading, so it cannot go with multipath or doppler_hz; leave one out");
        Cell.Require(
            ChannelGains == ChannelGains.Model || ChannelFile is not null, "channel_gains is measured, but there is no channel_file; give one");
        Cell.Require(
            Antennas == 1 || (ChannelFile ?? GainsFile) is null,
            "channel_file and gains_file have a row for each antenna, so they cannot go with antennas; leave that out");
        double most = 0.1 * SpacingHz;
        Cell.Require(
            UserOffsetHz + DopplerHz <= most,
            $"user_offset_hz and doppler_hz add up to {UserOffsetHz + DopplerHz}; "
            + $"use at most {most} Hz, a tenth of the subcarrier spacing");
    }
}
