using System.Collections.Concurrent;
using Baseband.Formats;
using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Simulation;

/// <summary>A scenario made concrete by a seed: its files read, its pilots designed and its cell built. Threads may share one.</summary>
/// <remarks>Powers are in units of the nominal noise of one element.</remarks>
internal sealed class ScenarioModel
{
    private const long MostWorkspaceBytes = 1L << 30;
    private const int MostGains = 1 << 26;

    // The points of a sweep mostly share their pilots, and a design can take seconds.
    private static readonly ConcurrentDictionary<(int, int, PilotMethod, bool?, long), PilotSet> Designs = new();

    public ScenarioModel(Scenario scenario, long seed, int threads = 1, CancellationToken cancellation = default)
    {
        scenario.Validate();
        PilotSet? given = scenario.PilotFile is string path ? PilotFile.Read(path, new Notices(null)) : null;
        LinkGains? gains = scenario.GainsFile is string file ? GivenGains.Read(file) : null;
        scenario = Sized(scenario, gains, given);
        Position[] masts = Simulation.Layout.Of(scenario);
        (Seed, Layout) = (seed, [.. masts.SelectMany(mast => Enumerable.Repeat(mast, scenario.Antennas))]);
        Scenario = scenario = scenario with { AccessPoints = masts.Length };
        IsSparse = scenario.IsSparse || gains?.Links is not null;
        double weakestDb = scenario.WeakestLinkDb ?? (gains?.Links is null ? CellLimits.WeakestLinkDb : double.NegativeInfinity);
        double faintestDb = Math.Min(weakestDb, CellLimits.WeakestLinkDb);
        (WeakestLink, FaintestLink) = ((float)Decibels.ToPower(weakestDb), (float)Decibels.ToPower(faintestDb));
        Cell.Require(!(scenario.ActiveUsers > scenario.Users), $"active is {scenario.ActiveUsers}; use at most users, {scenario.Users}");
        ActiveUsers = scenario.ActiveProbability is null ? scenario.ActiveUsers ?? ((scenario.Users + 1) / 2) : null;
        MostTransmitters = (ActiveUsers ?? scenario.Users) + scenario.ForeignTransmitters;
        OfdmSettings ofdm = Numerology(scenario);
        RequireRoom(ofdm);
        if (scenario.ChannelFile is string channels)
        {
            Measured = new MeasuredChannels(channels, AccessPoints, scenario.Users + scenario.ForeignTransmitters);
        }

        Given = ReadGains(gains);
        Reach = IsSparse && Given is null && scenario.SnrDb is null ? new Reach(scenario, Layout, faintestDb) : null;
        var random = new SeededRandom(seed, (long)RandomStream.NoiseLevels);
        NoisePower = [.. Layout.Select(_ => Decibels.ToPower(((2 * random.NextDouble()) - 1) * scenario.NoiseSpreadDb))];
        double longestDelay = BlockChannel.LongestDelay(scenario, Simulation.Layout.LongestLink(Layout, scenario));
        Cell = new Cell
        {
            CellId = scenario.CellId,
            Ofdm = ofdm,
            Block = new(scenario.BlockSubcarriers, scenario.Symbols),
            Modulation = scenario.Modulation,
            Crc = scenario.Crc,
            Code = scenario.Code,
            CodedPayloadBytes = scenario.Code == ChannelCode.None ? null : scenario.PayloadBytes,
            Scrambling = scenario.Scrambling,
            Activity = scenario.AssumedActivity ?? Math.Clamp(MeanActiveUsers / scenario.Users, 0.001, 0.99),
            Pilots = given ?? Design(threads, cancellation),
            UserOffsetHz = scenario.AssumedOffsetHz ?? (scenario.UserOffsetHz + scenario.DopplerHz),
            MaxDelaySeconds = scenario.AssumedDelaySeconds ?? Math.Min(longestDelay, 0.25 / scenario.SpacingHz),
        };
        Cell.Validate();
        Scenario = scenario with { PayloadBytes = scenario.PayloadBytes is null ? null : Cell.PayloadBytes };
        Cell = CellWithNoise(1);
        Codec = new PacketCodec(Cell);
    }

    /// <summary>The scenario, with the counts that its files imply.</summary>
    public Scenario Scenario { get; }

    public long Seed { get; }

    /// <summary>The cell, with the gains of a recording's drops.</summary>
    public Cell Cell { get; }

    public PacketCodec Codec { get; }

    /// <summary>The access points' positions, once for each antenna. Outside the scenario, every antenna is an access point.</summary>
    public Position[] Layout { get; }

    public int AccessPoints => Layout.Length;

    /// <summary>Each access point's noise.</summary>
    public double[] NoisePower { get; }

    public MeasuredChannels? Measured { get; }

    /// <summary>The gains of a file, in place of the path loss.</summary>
    public GivenGains? Given { get; }

    /// <summary>Whether only the links that matter are drawn, held and told to the receivers.</summary>
    public bool IsSparse { get; }

    /// <summary>In a sparse cell, the weakest gain that receivers are told of.</summary>
    public float WeakestLink { get; }

    /// <summary>In a sparse cell, the weakest gain that is drawn as a link. Fainter ones are summed into white noise.</summary>
    public float FaintestLink { get; }

    /// <summary>In a sparse cell with path loss, the access points that a transmitter may reach.</summary>
    public Reach? Reach { get; }

    /// <summary>The users active in each block, or null when each decides for itself.</summary>
    public int? ActiveUsers { get; }

    public double MeanActiveUsers => ActiveUsers ?? (Scenario.ActiveProbability.GetValueOrDefault() * Scenario.Users);

    /// <summary>The most users and foreign transmitters that send in one block.</summary>
    public int MostTransmitters { get; }

    public Drop CreateDrop() => new(this);

    /// <summary>Warns of files that are likely to be misread.</summary>
    public void Warn(Notices notices)
    {
        if (Given is null)
        {
            Measured?.WarnOfSpread(notices);
        }

        Given?.WarnOfLevel(Scenario, notices);
    }

    /// <summary>The cell in units in which the nominal noise has a given power.</summary>
    public Cell CellWithNoise(double noisePower) => Cell with
    {
        Gains = GainsWithNoise(noisePower),
        NoisePower = Scenario.NoiseSpreadDb == 0 ? [noisePower] : [.. NoisePower.Select(level => level * noisePower)],
    };

    // Pilots give the users and their length. Gains give the access points, and the users too unless they describe measured positions.
    private static Scenario Sized(Scenario scenario, LinkGains? gains, PilotSet? pilots)
    {
        int? columns = scenario.ChannelFile is null ? gains?.Users - scenario.ForeignTransmitters : null;
        Cell.Require(
            !(columns < 1) && (columns is null || pilots is null || columns == pilots.Users),
            $"{scenario.GainsFile}: it has {gains?.Users} columns; give one for each user{(pilots is null ? "" : $" of the {pilots.Users} pilots")}, "
            + "and then one for each foreign transmitter");
        return scenario with
        {
            AccessPoints = gains?.AccessPoints ?? scenario.AccessPoints,
            Users = pilots?.Users ?? columns ?? scenario.Users,
            PilotLength = pilots?.Length ?? scenario.PilotLength,
        };
    }

    private static OfdmSettings Numerology(Scenario scenario)
    {
        int width = scenario.BlockSubcarriers, subcarriers = scenario.Subcarriers ?? ((12 + width - 1) / width * width);
        Cell.Require(
            OfdmSettings.Spacings.Contains(scenario.SpacingHz), $"spacing_hz is {scenario.SpacingHz}; use 15000, 30000, 60000 or 120000");
        Cell.Require(subcarriers % width == 0, $"subcarriers is {subcarriers}; use a multiple of block_subcarriers, {width}");

        // NR fills at most 85% of the FFT.
        double band = subcarriers + (2.0 * Math.Abs(scenario.TuningHz) / scenario.SpacingHz);
        var ofdm = new OfdmSettings
        {
            SubcarrierSpacingHz = scenario.SpacingHz,
            FftSize = scenario.FftSize ?? OfdmSettings.FftSizes.ToArray().FirstOrDefault(size => band <= 0.85 * size, 4096),
            Subcarriers = subcarriers,
            CarrierFrequencyHz = scenario.CarrierHz,
            PhaseCompensation = scenario.PhaseCompensation,
        };
        ofdm.Validate();
        Cell.Require(
            band <= ofdm.FftSize, $"tuning_hz is {scenario.TuningHz}, which puts the signal outside the recording; use a larger fft_size");
        Cell.Require(
            scenario.CarrierHz + scenario.TuningHz >= 0, $"tuning_hz is {scenario.TuningHz}, which is below 0 Hz; use a higher carrier_hz");
        return ofdm;
    }

    private GivenGains? ReadGains(LinkGains? file)
    {
        int positions = Measured?.Positions ?? file?.Users ?? 0;
        Cell.Require(
            file is null || (file.AccessPoints == AccessPoints && file.Users == positions),
            $"{Scenario.GainsFile}: the shape is [{file?.AccessPoints}, {file?.Users}], but the scenario's other files have {AccessPoints} "
            + $"access points and {positions} positions; give a gain for each of those links");
        return Scenario.HasGivenGains ? new(Scenario, file ?? Measured!.Gains(), Scenario.GainsFile ?? Scenario.ChannelFile!) : null;
    }

    private LinkGains GainsWithNoise(double noisePower)
    {
        Drop drop = CreateDrop();
        drop.Draw(0);
        if (drop.Links is SparseLinks links)
        {
            return new(links.Copy(AccessPoints, noisePower));
        }

        int drops = Scenario.DropPerBlock ? Cell.BlocksPerFrame : 1, users = Scenario.Users;
        double[] gains = new double[drops * AccessPoints * users];
        for (int number = 0; number < drops; number++)
        {
            drop.Draw(number);
            ReadOnlySpan<float> drawn = drop.Gains.Span;
            for (int i = 0; i < drawn.Length; i++)
            {
                gains[(((number * AccessPoints) + (i % AccessPoints)) * users) + (i / AccessPoints)] = drawn[i] * noisePower;
            }
        }

        return new(drops, AccessPoints, users, gains);
    }

    // Sizes are refused before any pilot is designed for them.
    private void RequireRoom(OfdmSettings ofdm)
    {
        long elements = (long)Scenario.BlockSubcarriers * Scenario.Symbols;
        Cell.Require(
            elements > Scenario.PilotLength && elements <= CellLimits.BlockElements,
            $"a block has {elements} elements; choose symbols and block_subcarriers for more than pilot_length, {Scenario.PilotLength}, "
            + $"and at most {CellLimits.BlockElements}");
        Cell.Require(
            AccessPoints <= CellLimits.AccessPoints,
            $"access_points times antennas is {AccessPoints}, and the limit is {CellLimits.AccessPoints}; use fewer of either");
        Cell.Require(!IsSparse || !Scenario.DropPerBlock, "sparse gains serve every block, so they cannot go with drop_per_block; leave it out");
        long gains = (long)AccessPoints * Scenario.Users * (Scenario.DropPerBlock ? ofdm.Subcarriers / Scenario.BlockSubcarriers : 1);
        Cell.Require(
            IsSparse || gains <= MostGains,
            $"the cell would have {gains} gains, and the limit is {MostGains}; use fewer users or access points");
        long bytes = BlockChannel.WorkspaceBytes(Scenario, IsSparse ? 1 : MostTransmitters)
            + (16 * elements * (Scenario.Users + AccessPoints));
        Cell.Require(
            bytes <= MostWorkspaceBytes,
            $"one block would take {bytes >> 20} MiB to draw, and the limit is {MostWorkspaceBytes >> 20}; "
            + $"use {(IsSparse ? "" : "weakest_link_db, ")}fewer users, a smaller block or less doppler_hz");
    }

    private PilotSet Design(int threads, CancellationToken cancellation) => Designs.GetOrAdd(
        (Scenario.Users, Scenario.PilotLength, Scenario.PilotMethod, Scenario.TightenPilots, Seed),
        _ => Scenario is { PilotMethod: PilotMethod.Best, TightenPilots: not true }
            ? PilotDesign.Quick(Scenario.Users, Scenario.PilotLength, Seed)
            : PilotDesign.Design(
                new PilotDesignOptions
                {
                    Users = Scenario.Users,
                    Length = Scenario.PilotLength,
                    Method = Scenario.PilotMethod,
                    Tighten = Scenario.TightenPilots,
                    Seed = Seed,
                    Threads = threads,
                    Effort = Scenario.PilotMethod == PilotMethod.Best ? 0.03 : 1,
                },
                null,
                cancellation));
}
