using Baseband.Phy;

namespace Baseband.Simulation;

/// <summary>The power delay profile of a link.</summary>
public enum MultipathProfile
{
    /// <summary>One Rayleigh tap, as in the paper.</summary>
    None,

    /// <summary>TDL-A of 3GPP TR 38.901, Table 7.7.2-1.</summary>
    TdlA,

    /// <summary>TDL-C of 3GPP TR 38.901, Table 7.7.2-3.</summary>
    TdlC,
}

/// <summary>The taps of a tapped delay line.</summary>
/// <param name="Seconds">Each tap's delay.</param>
/// <param name="Powers">Each tap's mean power. They add up to 1.</param>
internal sealed record DelayProfile(double[] Seconds, double[] Powers)
{
    public static NameTable<MultipathProfile> Names { get; } = new(
        ("none", MultipathProfile.None), ("tdl-a", MultipathProfile.TdlA), ("tdl-c", MultipathProfile.TdlC));

    // Delays in units of the delay spread, and powers in dB.
    private static readonly (double Delay, double Db)[] TdlA =
    [
        (0, -13.4), (0.3819, 0), (0.4025, -2.2), (0.5868, -4), (0.4610, -6), (0.5375, -8.2), (0.6708, -9.9), (0.5750, -10.5),
        (0.7618, -7.5), (1.5375, -15.9), (1.8978, -6.6), (2.2242, -16.7), (2.1718, -12.4), (2.4942, -15.2), (2.5119, -10.8),
        (3.0582, -11.3), (4.0810, -12.7), (4.4579, -16.2), (4.5695, -18.3), (4.7966, -18.9), (5.0066, -16.6), (5.3043, -19.9),
        (9.6586, -29.7),
    ];

    private static readonly (double Delay, double Db)[] TdlC =
    [
        (0, -4.4), (0.2099, -1.2), (0.2219, -3.5), (0.2329, -5.2), (0.2176, -2.5), (0.6366, 0), (0.6448, -2.2), (0.6560, -3.9),
        (0.6584, -7.4), (0.7935, -7.1), (0.8213, -10.7), (0.9336, -11.1), (1.2285, -5.1), (1.3083, -6.8), (2.1704, -8.7),
        (2.7105, -13.2), (4.2589, -13.9), (4.6003, -13.9), (5.4902, -15.8), (5.6077, -17.1), (6.3065, -16), (6.6374, -15.7),
        (7.0427, -21.6), (8.6523, -22.8),
    ];

    /// <summary>A profile scaled to a delay spread (TR 38.901 7.7.3).</summary>
    public static DelayProfile Of(MultipathProfile profile, double spreadSeconds)
    {
        (double Delay, double Db)[] taps = profile switch
        {
            MultipathProfile.TdlA => TdlA,
            MultipathProfile.TdlC => TdlC,
            _ => [(0, 0)],
        };
        double total = taps.Sum(tap => Decibels.ToPower(tap.Db));
        return new([.. taps.Select(tap => tap.Delay * spreadSeconds)], [.. taps.Select(tap => Decibels.ToPower(tap.Db) / total)]);
    }
}
