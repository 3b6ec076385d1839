using System.Numerics;
using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Simulation;

/// <summary>
/// The sum of the squared overlaps of the pilots of users who are heard together, weighted by their squared likeness. Users far apart do not
/// count, so the same directions serve again across a network.
/// </summary>
/// <remarks>A point holds each user's real parts and then its imaginary parts, each padded with zeros to whole registers.</remarks>
/// <param name="neighbours">Who is heard with whom.</param>
/// <param name="length">Elements in a pilot.</param>
/// <param name="held">The first users, whose pilots may not move.</param>
/// <param name="threads">Threads that compute. The result does not depend on them.</param>
internal sealed class NeighbourEnergy(Neighbours neighbours, int length, int held, int threads) : IObjective
{
    private const int UsersInATask = 64;

    private readonly int half = Simd.Pad(length);
    private readonly float[] units = new float[2 * Simd.Pad(length) * neighbours.Users];
    private readonly float[] slopes = new float[2 * Simd.Pad(length) * neighbours.Users];
    private readonly float[] norms = new float[neighbours.Users];
    private readonly double[] energies = new double[neighbours.Users];

    /// <summary>
    /// The weight of each squared overlap's cube. Without it, most neighbours become orthogonal at the price of a few that are all but equal.
    /// </summary>
    public float Steepness { get; init; }

    /// <summary>Hears of each evaluation.</summary>
    public Action? OnEvaluated { get; init; }

    /// <summary>The sum of the weights, by which the energy is a multiple of the mean.</summary>
    public double TotalWeight =>
        Enumerable.Range(0, neighbours.Users).Sum(user => neighbours.Of(user).ToArray().Sum(other => Math.Pow(other.Likeness, 2)));

    public float[] PointOf(Packing packing)
    {
        float[] point = new float[units.Length];
        for (int at = 0; at < packing.Values.Length; at++)
        {
            int place = (at / length * 2 * half) + (at % length);
            (point[place], point[place + half]) = ((float)packing.Values[at].Real, (float)packing.Values[at].Imaginary);
        }

        return point;
    }

    public Packing PackingOf(float[] point) => Packing.From(
        neighbours.Users, length, (user, element) => new(point[(2 * half * user) + element], point[(2 * half * user) + half + element]));

    public double Evaluate(ReadOnlySpan<float> point, Span<float> gradient)
    {
        point.CopyTo(units);
        for (int user = 0; user < norms.Length; user++)
        {
            norms[user] = MathF.Sqrt(SpanMath.Dot<float>(Row(units, user), Row(units, user)));
            SpanMath.Scale(Row(units, user), 1 / norms[user]);
        }

        Parallel.For(0, (norms.Length + UsersInATask - 1) / UsersInATask, new() { MaxDegreeOfParallelism = threads }, task =>
        {
            for (int user = task * UsersInATask; user < Math.Min(norms.Length, (task + 1) * UsersInATask); user++)
            {
                energies[user] = Push(user);
            }
        });
        slopes.CopyTo(gradient);
        gradient[..(2 * half * held)].Clear();
        OnEvaluated?.Invoke();
        return energies.Sum();
    }

    private Span<float> Row(float[] all, int user) => all.AsSpan(2 * half * user, 2 * half);

    // Writes one user's gradient, and returns its share of the energy. Every pair is counted from both ends.
    private double Push(int user)
    {
        Span<float> own = Row(units, user), slope = Row(slopes, user);
        slope.Clear();
        double energy = 0;
        foreach ((int neighbour, float likeness) in neighbours.Of(user))
        {
            Span<float> other = Row(units, neighbour);
            (Vector<float> real, Vector<float> imaginary) = (Vector<float>.Zero, Vector<float>.Zero);
            for (int at = 0; at < length; at += Vector<float>.Count)
            {
                Vector<float> re = new(own[at..]), im = new(own[(half + at)..]), otherRe = new(other[at..]), otherIm = new(other[(half + at)..]);
                (real, imaginary) = (real + (re * otherRe) + (im * otherIm), imaginary + (re * otherIm) - (im * otherRe));
            }

            (float a, float b, float weight) = (Vector.Sum(real), Vector.Sum(imaginary), likeness * likeness);
            float square = (a * a) + (b * b), steep = Steepness * square * square, push = 4 * weight * (1 + (3 * steep));
            energy += weight * square * (1 + steep);
            (a, b) = (push * a, push * b);
            for (int at = 0; at < length; at += Vector<float>.Count)
            {
                Vector<float> otherRe = new(other[at..]), otherIm = new(other[(half + at)..]);
                (new Vector<float>(slope[at..]) + (otherRe * a) + (otherIm * b)).CopyTo(slope[at..]);
                (new Vector<float>(slope[(half + at)..]) + (otherIm * a) - (otherRe * b)).CopyTo(slope[(half + at)..]);
            }
        }

        // A pilot's norm is no part of the energy.
        SpanMath.AddScaled<float>(slope, -SpanMath.Dot<float>(slope, own), own, slope);
        SpanMath.Scale(slope, 1 / norms[user]);
        return energy;
    }
}
