using Baseband.Phy;

namespace Baseband.Simulation;

/// <summary>The parameters that another can make meaningless, so that a user who sets one is told.</summary>
internal static class ScenarioConflicts
{
    /// <summary>A warning for each parameter that the first of some scenarios sets, and that has no effect in any of them.</summary>
    public static IEnumerable<string> Warnings(IReadOnlyList<Scenario> scenarios) =>
        from parameter in ScenarioParameters.All
        where parameter.IsChanged(scenarios[0])
        let cause = Overrider(parameter, scenarios)
        where cause is not null
        select $"{parameter.Key} has no effect, since {cause}";

    /// <summary>Why a parameter has no effect in any of some scenarios, or null if it has one.</summary>
    public static string? Overrider(ScenarioParameter parameter, IReadOnlyList<Scenario> scenarios) =>
        scenarios.All(scenario => Overrider(parameter, scenario) is not null) ? Overrider(parameter, scenarios[0]) : null;

    private static string? Overrider(ScenarioParameter parameter, Scenario scenario) => parameter.Key switch
    {
        "power_dbm" or "path_loss_db" or "path_loss_exponent" or "shadowing_db" or "noise_figure_db" when scenario.SnrDb is not null =>
            scenario.HasGivenGains ? "snr_db sets the links' mean gain" : "snr_db sets every link's gain",
        "path_loss_db" or "path_loss_exponent" or "shadowing_db" when scenario.HasGivenGains => "the gains come from a file",
        "access_points" or "users" when scenario is { GainsFile: not null, ChannelFile: null } => "gains_file has its own shape",
        "angular_spread_deg" when scenario.Antennas == 1 => "each access point has one antenna",
        "access_points" when scenario.AccessPointFile is not null => "access_point_file lists the access points",
        "users" or "pilot_length" or "pilot_method" or "tighten" when scenario.PilotFile is not null => "pilot_file gives the pilots",
        "delay_spread_s" when scenario.Multipath == MultipathProfile.None => "multipath is none",
        "payload_bytes" when scenario.Code == ChannelCode.None => "code is none, so a payload fills its block",
        _ => null,
    };
}
