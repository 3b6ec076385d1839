using System.Numerics;
using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Simulation;

/// <summary>A user's own channels, which stand in for Rayleigh fading. They are scaled together to a mean power of 1.</summary>
internal sealed class MeasuredChannels
{
    private const long MostValues = 1 << 26;

    // Links' mean powers that spread wider than this are more than a room's, and one gain cannot stand for them.
    private const double WideSpreadDb = 6;

    // The variance in dB² of one Rayleigh snapshot's power.
    private const double FadingVariance = 31;

    private readonly string path;
    private readonly Complex[] values;
    private readonly int accessPoints;
    private readonly double scale;

    public MeasuredChannels(string path, int accessPoints, int transmitters)
    {
        (int[] shape, values) = Npy.ReadComplex(path, MostValues);
        string found = $"{path}: the shape is [{string.Join(", ", shape)}]";
        Cell.Require(shape is [_, _] or [> 0, _, _], $"{found}; use [access point, position] or [snapshot, access point, position]");
        Cell.Require(
            shape[^2] == accessPoints,
            $"{found}, but the scenario has {accessPoints} access points; set access_points to {shape[^2]}, or transpose the file");
        Cell.Require(
            shape[^1] >= transmitters,
            $"{found}, but each of {transmitters} transmitters needs a position of its own; use fewer users, or measure more positions");
        (this.accessPoints, Snapshots, Positions) = (accessPoints, shape.Length == 3 ? shape[0] : 1, shape[^1]);
        (this.path, MeanPower) = (path, values.Average(value => (value.Real * value.Real) + (value.Imaginary * value.Imaginary)));
        scale = 1 / Math.Sqrt(MeanPower);
        Cell.Require(double.IsNormal(scale), $"{path}: the channels are all zero, or some are not finite; remove those positions");
    }

    public int Snapshots { get; }

    public int Positions { get; }

    /// <summary>The mean power in the file, before the scaling.</summary>
    public double MeanPower { get; }

    public Complex this[int snapshot, int accessPoint, int position] =>
        scale * values[(((snapshot * accessPoints) + accessPoint) * Positions) + position];

    /// <summary>Each link's mean power over the snapshots, in the file's units.</summary>
    public LinkGains Gains() => CellArrays.Naming(path, () => new LinkGains(1, accessPoints, Positions, LinkPowers()));

    /// <summary>Warns if the links differ so widely that gains which ignore the file would mislead the receivers.</summary>
    public void WarnOfSpread(Notices notices)
    {
        if (!notices.IsFirst(path))
        {
            return;
        }

        // A link that a ray tracer did not find counts as 60 dB down.
        double[] levels = [.. LinkPowers().Select(power => 10 * Math.Log10(Math.Max(power / MeanPower, 1e-6)))];
        double mean = levels.Average(), variance = levels.Average(level => (level - mean) * (level - mean)) - (FadingVariance / Snapshots);
        if (variance > WideSpreadDb * WideSpreadDb)
        {
            notices.Warn(Refusal.Printable($"{path}: its links differ by {Math.Sqrt(variance):F0} dB (standard deviation), but the receivers "
                + $"are not told so, and will lose packets for it; if it holds its own path loss, add {Knob.MeasuredGains}"));
        }
    }

    private double[] LinkPowers()
    {
        double[] powers = new double[accessPoints * Positions];
        for (int at = 0; at < values.Length; at++)
        {
            powers[at % powers.Length] += ((values[at].Real * values[at].Real) + (values[at].Imaginary * values[at].Imaginary)) / Snapshots;
        }

        return powers;
    }
}
