using System.Numerics;
using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Simulation;

/// <summary>A user's own channels, which stand in for Rayleigh fading. They are scaled together to a mean power of 1.</summary>
internal sealed class MeasuredChannels
{
    private const long MostValues = 1 << 26;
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
        scale = 1 / Math.Sqrt(values.Average(value => (value.Real * value.Real) + (value.Imaginary * value.Imaginary)));
        Cell.Require(double.IsNormal(scale), $"{path}: the channels are all zero, or some are not finite; remove those positions");
    }

    public int Snapshots { get; }

    public int Positions { get; }

    public Complex this[int snapshot, int accessPoint, int position] =>
        scale * values[(((snapshot * accessPoints) + accessPoint) * Positions) + position];
}
