using System.Numerics;

namespace Baseband.Simulation;

/// <summary>
/// The access points near enough to a transmitter for a link to matter, found in time that follows their number, and the mean gain of
/// all that lies farther off.
/// </summary>
internal sealed class Reach
{
    // One link in 4,000 at the edge has shadowing this many deviations in its favour.
    private const double Deviations = 3.5;
    private const int Directions = 32, BandsInReach = 3;

    private readonly Position[] layout;
    private readonly double radius;
    private readonly double left;
    private readonly double width;

    // The access points by band of y, and by x within a band.
    private readonly double[] keys;
    private readonly int[] order;

    public Reach(Scenario scenario, Position[] layout, double faintestDb)
    {
        double marginDb = PathLoss.AtOneMetreDb(scenario) + (Deviations * scenario.ShadowingDb) - faintestDb;
        double wanted = scenario.PathLossExponent > 0 ? Math.Pow(10, marginDb / (10 * scenario.PathLossExponent)) : double.MaxValue;
        (this.layout, radius) = (layout, Math.Clamp(wanted, 1, Layout.LongestLink(layout, scenario) + 1));
        left = layout.Min(at => at.X);
        width = layout.Max(at => at.X) - left + 2;
        (keys, order) = ([.. layout.Select(at => Key(Band(at.Y), at.X))], [.. Enumerable.Range(0, layout.Length)]);
        Array.Sort(keys, order);
        GainBeyond = [.. layout.Select(at => MeanGainBeyond(scenario, at))];
    }

    /// <summary>At each access point, what one transmitter anywhere in the area adds on average from out of reach.</summary>
    public double[] GainBeyond { get; }

    /// <summary>Writes the access points within reach, rising, and returns how many they are.</summary>
    /// <param name="from">Where the transmitter stands.</param>
    /// <param name="marks">A clear bit for each access point, which is left clear.</param>
    /// <param name="found">Takes the access points.</param>
    public int Find(Position from, Span<ulong> marks, Span<int> found)
    {
        for (double band = Band(from.Y - radius); band <= Band(from.Y + radius); band++)
        {
            // Half a metre of slack keeps the search off equal keys, where it could land on any of them.
            int at = Array.BinarySearch(keys, Key(band, from.X - radius) - 0.5);
            for (at = at < 0 ? ~at : at; at < keys.Length && keys[at] <= Key(band, from.X + radius); at++)
            {
                double x = layout[order[at]].X - from.X, y = layout[order[at]].Y - from.Y;
                marks[order[at] >> 6] |= ((x * x) + (y * y) <= radius * radius ? 1UL : 0) << order[at];
            }
        }

        int count = 0;
        for (int word = 0; word < marks.Length; word++)
        {
            for (; marks[word] != 0; marks[word] &= marks[word] - 1)
            {
                found[count++] = (word << 6) + BitOperations.TrailingZeroCount(marks[word]);
            }
        }

        return count;
    }

    // How far along a ray it enters and leaves the strip from 0 to the side.
    private static (double In, double Out) Crossings(double start, double step, double side) =>
        (Math.Min(-start / step, (side - start) / step), Math.Max(-start / step, (side - start) / step));

    private double Band(double y) => Math.Floor(BandsInReach * y / radius);

    private double Key(double band, double x) => (band * width) + Math.Clamp(x - left, 0, width - 2);

    // The path loss integrated over the part of the users' square that is out of reach: exactly along each ray, and by sum around.
    private double MeanGainBeyond(Scenario scenario, Position at)
    {
        double height = at.Height - scenario.UserHeightMetres, power = 1 - (scenario.PathLossExponent / 2), side = scenario.SideMetres;
        double sum = 0, shadowing = scenario.ShadowingDb * Decibels.LogPerDb;
        for (int direction = 0; direction < Directions; direction++)
        {
            (double sine, double cosine) = Math.SinCos(2 * Math.PI * (direction + 0.5) / Directions);
            ((double In, double Out) x, (double In, double Out) y) = (Crossings(at.X, cosine, side), Crossings(at.Y, sine, side));
            double from = Math.Max(radius, Math.Max(x.In, y.In)), to = Math.Min(x.Out, y.Out);
            sum += to > from ? Integral(to) - Integral(from) : 0;
        }

        return sum * 2 * Math.PI / Directions / (side * side) * Decibels.ToPower(PathLoss.AtOneMetreDb(scenario))
            * Math.Exp(shadowing * shadowing / 2);

        double Integral(double metres) => Math.Abs(power) < 1e-6
            ? Math.Log((metres * metres) + (height * height)) / 2
            : Math.Pow((metres * metres) + (height * height), power) / (2 * power);
    }
}
