using System.Globalization;
using Baseband.Numerics;
using Baseband.Simulation;

namespace Baseband.Survey;

/// <summary>A small cell drawn from a seed, at two levels: one where noise costs some packets, and one far above it.</summary>
/// <param name="Seed">Draws the cell, and seeds its sweep.</param>
/// <param name="Settings">The scenario's keys.</param>
/// <param name="Levels">The key that sets the level, and its two values.</param>
/// <param name="Blocks">Blocks at each level.</param>
internal sealed record SurveyCell(long Seed, (string Key, string Value)[] Settings, SweepAxis Levels, int Blocks)
{
    private const int Packets = 240, StepDb = 25;

    /// <summary>The default receiver, the real ones beside it, and last a reference that is told the channel.</summary>
    public string[] Receivers => Settings.Contains(("modulation", "16qam"))
        ? ["fast", "amp-zf", "single-user"]
        : ["fast", "bigabp", "amp-zf", "genie"];

    public Study Study => new()
    {
        Scenario = ScenarioOf(Settings),
        Axes = [Levels],
        Receivers = [.. Receivers.Select(SweepReceiver.Named)],
        Blocks = Blocks,
        Seed = Seed,
        PacketsOnly = true,
    };

    /// <summary>The command that receives the very same blocks.</summary>
    public string Command => $"baseband sweep --out survey-{Seed} --seed {Seed} --blocks {Blocks} --packets-only "
        + $"--receivers {string.Join(',', Receivers)} " + string.Join(' ', Settings.Append((Key: Levels.Key, Value: string.Join(',', Levels.Values)))
            .Select(setting => $"--{setting.Key.Replace('_', '-')}={setting.Value}"));

    public static SurveyCell Draw(long seed)
    {
        SeededRandom random = new(seed);
        (int masts, int antennas, (string, string)[] geometry) = Geometry(random);
        (int width, int symbols) = Pick(random, (1, 140), (12, 14), (1, 70), (2, 28), (12, 7), (1, 48));
        int rows = masts * antennas, pilots = Math.Min(Pick(random, 5, 7, 10, 14, 20, 33), width * symbols / 3);
        bool isQam = random.Next(5) == 0, isEqual = geometry.Length == 0;

        // Where the gains cannot tell users apart, the pilots must. Loads go up to about what the paper's receiver can carry.
        double room = Math.Min(Math.Min(0.6 * rows, 0.4 * width * symbols), (isEqual || masts == 1 ? 1.3 : 3) * pilots) / (isQam ? 1.5 : 1);
        int active = Math.Max(2, (int)(room * (0.15 + (0.85 * random.NextDouble()))));
        int users = Math.Clamp(active * Pick(random, 2, 2, 3, 5, 10), active + 1, Math.Max(2 * active, Math.Min(64, pilots * pilots)));
        (string, string)[] settings =
        [
            Set("access_points", masts), Set("antennas", antennas), .. geometry,
            .. antennas > 1 && random.Next(3) > 0 ? [Set("angular_spread_deg", Pick(random, 10, 20, 40))] : Array.Empty<(string, string)>(),
            Set("users", users), Set("active", active), Set("pilot_length", pilots), Set("block_subcarriers", width), Set("symbols", symbols),
            ("modulation", isQam ? "16qam" : "qpsk"),
        ];

        // The level is set by the SNR that the median user has over all antennas.
        double wantedDb = (isQam ? 22 : 15) + (6 * random.NextDouble());
        double low = Math.Clamp(Math.Round(wantedDb - (isEqual ? 10 * Math.Log10(rows) : MedianSnrDb(settings, seed))), -100, 60 - StepDb);
        return new(seed, settings, SweepAxis.Of(isEqual ? "snr_db" : "power_dbm", low, low + StepDb), Math.Clamp(Packets / active, 12, 40));
    }

    // Equal gains have no geometry.
    private static (int Masts, int Antennas, (string, string)[] Settings) Geometry(SeededRandom random)
    {
        (int masts, int antennas) = random.Next(3) switch
        {
            0 => (Pick(random, 9, 16, 25, 36, 49), 1),
            1 => Pick(random, (4, 4), (4, 8), (9, 2), (9, 4)),
            _ => (1, Pick(random, 16, 32, 48, 160)),
        };
        (string, string) shadowing = Set("shadowing_db", Pick(random, 0, 4, 8, 12));
        return (masts, antennas, random.Next(6) switch
        {
            0 => [],
            1 => [Set("side_m", 15), Set("access_point_height_m", 3), Set("path_loss_exponent", 2), shadowing],
            _ => [Set("side_m", Math.Round(Math.Sqrt(masts) * Pick(random, 30, 100, 300))), shadowing],
        });
    }

    private static double MedianSnrDb((string, string)[] settings, long seed)
    {
        double[] totals = new ScenarioModel(ScenarioOf(settings) with { PowerDbm = 0 }, seed).Cell.Gains!.Totals().OfUsers;
        return 10 * Math.Log10(totals.Order().ElementAt(totals.Length / 2));
    }

    private static Scenario ScenarioOf((string Key, string Value)[] settings) =>
        settings.Aggregate(new Scenario(), (scenario, setting) => scenario.With(setting.Key, setting.Value));

    private static (string, string) Set(string key, double value) => (key, value.ToString(CultureInfo.InvariantCulture));

    private static T Pick<T>(SeededRandom random, params T[] choices) => choices[random.Next(choices.Length)];
}
