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
        (Seed, Layout) = (seed, Simulation.Layout.Of(scenario));
        Scenario = scenario = scenario with
        {
            AccessPoints = Layout.Length,
            Users = given?.Users ?? scenario.Users,
            PilotLength = given?.Length ?? scenario.PilotLength,
        };
        Cell.Require(!(scenario.ActiveUsers > scenario.Users), $"active is {scenario.ActiveUsers}; use at most users, {scenario.Users}");
        ActiveUsers = scenario.ActiveProbability is null ? scenario.ActiveUsers ?? ((scenario.Users + 1) / 2) : null;
        MostTransmitters = (ActiveUsers ?? scenario.Users) + scenario.ForeignTransmitters;
        OfdmSettings ofdm = Numerology(scenario);
        RequireRoom(ofdm);
        if (scenario.ChannelFile is string channels)
        {
            Measured = new MeasuredChannels(channels, AccessPoints, scenario.Users + scenario.ForeignTransmitters);
        }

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
            Scrambling = scenario.Scrambling,
            Activity = scenario.AssumedActivity ?? Math.Clamp(MeanActiveUsers / scenario.Users, 0.001, 0.99),
            Pilots = given ?? Design(threads, cancellation),
            UserOffsetHz = scenario.AssumedOffsetHz ?? (scenario.UserOffsetHz + scenario.DopplerHz),
            MaxDelaySeconds = scenario.AssumedDelaySeconds ?? Math.Min(longestDelay, 0.25 / scenario.SpacingHz),
        };
        Cell.Validate();
        Cell = CellWithNoise(1);
        Codec = new PacketCodec(Cell);
    }

    /// <summary>The scenario, with the counts that its files imply.</summary>
    public Scenario Scenario { get; }

    public long Seed { get; }

    /// <summary>The cell, with the gains of a recording's drops.</summary>
    public Cell Cell { get; }

    public PacketCodec Codec { get; }

    /// <summary>The access points' positions.</summary>
    public Position[] Layout { get; }

    public int AccessPoints => Layout.Length;

    /// <summary>Each access point's noise.</summary>
    public double[] NoisePower { get; }

    public MeasuredChannels? Measured { get; }

    /// <summary>The users active in each block, or null when each decides for itself.</summary>
    public int? ActiveUsers { get; }

    public double MeanActiveUsers => ActiveUsers ?? (Scenario.ActiveProbability.GetValueOrDefault() * Scenario.Users);

    /// <summary>The most users and foreign transmitters that send in one block.</summary>
    public int MostTransmitters { get; }

    public Drop CreateDrop() => new(Scenario, Layout, Seed);

    /// <summary>The cell in units in which the nominal noise has a given power.</summary>
    public Cell CellWithNoise(double noisePower)
    {
        int drops = Scenario.DropPerBlock ? Cell.BlocksPerFrame : 1, users = Scenario.Users;
        double[] gains = new double[drops * AccessPoints * users];
        Drop drop = CreateDrop();
        for (int number = 0; number < drops; number++)
        {
            drop.Draw(number);
            ReadOnlySpan<float> drawn = drop.Gains.Span;
            for (int i = 0; i < drawn.Length; i++)
            {
                gains[(((number * AccessPoints) + (i % AccessPoints)) * users) + (i / AccessPoints)] = drawn[i] * noisePower;
            }
        }

        return Cell with
        {
            Gains = new LinkGains(drops, AccessPoints, users, gains),
            NoisePower = Scenario.NoiseSpreadDb == 0 ? [noisePower] : [.. NoisePower.Select(level => level * noisePower)],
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

    // Sizes are refused before any pilot is designed for them.
    private void RequireRoom(OfdmSettings ofdm)
    {
        long elements = (long)Scenario.BlockSubcarriers * Scenario.Symbols;
        Cell.Require(
            elements > Scenario.PilotLength && elements <= CellLimits.BlockElements,
            $"a block has {elements} elements; choose symbols and block_subcarriers for more than pilot_length, {Scenario.PilotLength}, "
            + $"and at most {CellLimits.BlockElements}");
        long gains = (long)AccessPoints * Scenario.Users * (Scenario.DropPerBlock ? ofdm.Subcarriers / Scenario.BlockSubcarriers : 1);
        Cell.Require(
            gains <= MostGains, $"the cell would have {gains} gains, and the limit is {MostGains}; use fewer users or access points");
        long bytes = BlockChannel.WorkspaceBytes(Scenario, MostTransmitters) + (16 * elements * (Scenario.Users + AccessPoints));
        Cell.Require(
            bytes <= MostWorkspaceBytes,
            $"one block would take {bytes >> 20} MiB to draw, and the limit is {MostWorkspaceBytes >> 20}; "
            + "use fewer users, a smaller block or less doppler_hz");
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
