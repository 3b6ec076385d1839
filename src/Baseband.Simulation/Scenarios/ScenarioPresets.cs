using Baseband.Phy;

namespace Baseband.Simulation;

/// <summary>The cells that the published speeds are for.</summary>
internal static class ScenarioPresets
{
    private static readonly Scenario Slot = new() { BlockSubcarriers = 12, Symbols = 14 };

    public static NameTable<Scenario> All { get; } = new(
        ("ideal", new()),
        ("outdoor", Slot with
        {
            PowerDbm = -12,
            SpacingHz = 30000,
            Subcarriers = 120,
            DropPerBlock = true,
            PropagationDelay = 1,
            Multipath = MultipathProfile.TdlA,
            UserOffsetHz = 380,
        }),
        ("sporadic", Slot with { Users = 2000, ActiveUsers = 40, PilotLength = 28, Subcarriers = 48 }),
        ("network", new() { AccessPoints = 900, Users = 900, SideMetres = 3000, WeakestLinkDb = CellLimits.WeakestLinkDb }));

    /// <summary>The keys in which a scenario differs from the defaults.</summary>
    public static IEnumerable<Setting> SettingsOf(Scenario preset) =>
        ScenarioParameters.All.Where(parameter => parameter.IsChanged(preset))
            .Select(parameter => new Setting(parameter, [parameter.Get(preset)]));
}
