using System.Numerics;
using System.Runtime.InteropServices;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>Pilots while they are designed: unit vectors, each of which stands for a line. It is the paper's frame F, transposed.</summary>
internal sealed class Packing(int users, int length)
{
    public int Users => users;

    public int Length => length;

    /// <summary>As [user, element].</summary>
    public Complex[] Values { get; } = new Complex[users * length];

    /// <summary>Whether every element of every vector has the same magnitude, to single precision.</summary>
    public bool HasConstantPower => Array.TrueForAll(Values, value => Math.Abs((value.Magnitude * Math.Sqrt(length)) - 1) < 1e-6);

    public Span<Complex> this[int user] => Values.AsSpan(user * length, length);

    /// <summary>Normalises the vectors that a function of user and element gives.</summary>
    public static Packing From(int users, int length, Func<int, int, Complex> entry)
    {
        Packing packing = new(users, length);
        for (int at = 0; at < packing.Values.Length; at++)
        {
            packing.Values[at] = entry(at / length, at % length);
        }

        return packing.Normalise();
    }

    public static Packing From(PilotSet pilots) => From(pilots.Users, pilots.Length, (user, element) => pilots.Row(user)[element]);

    public static Packing Gaussian(int users, int length, SeededRandom random) =>
        From(users, length, (_, _) => random.NextComplexGaussian());

    /// <summary>aᴴ·b.</summary>
    public static Complex Inner(ReadOnlySpan<Complex> a, ReadOnlySpan<Complex> b)
    {
        Complex sum = 0;
        for (int element = 0; element < a.Length; element++)
        {
            sum += Complex.Conjugate(a[element]) * b[element];
        }

        return sum;
    }

    /// <summary>exp(j2π·k/order) for each k below the order.</summary>
    public static Complex[] RootsOfUnity(int order) => [.. Enumerable.Range(0, order).Select(k => Turn((double)k / order))];

    /// <summary>exp(j2π·turns).</summary>
    public static Complex Turn(double turns) => new(double.CosPi(2 * turns), double.SinPi(2 * turns));

    /// <summary>Some of the numbers below a limit, in random order.</summary>
    public static int[] Choose(int count, int limit, SeededRandom random)
    {
        int[] all = [.. Enumerable.Range(0, limit)];
        random.Shuffle(all.AsSpan());
        return all[..count];
    }

    /// <summary>Scales each vector to unit norm. A zero vector stays zero.</summary>
    public Packing Normalise()
    {
        for (int user = 0; user < users; user++)
        {
            Span<double> parts = MemoryMarshal.Cast<Complex, double>(this[user]);
            SpanMath.Scale(parts, 1 / Math.Sqrt(Math.Max(SpanMath.Dot<double>(parts, parts), 1e-300)));
        }

        return this;
    }

    /// <summary>A copy of the first vectors.</summary>
    public Packing Take(int count) => From(count, length, (user, element) => this[user][element]);

    /// <summary>A copy of some of the vectors.</summary>
    public Packing Take(int[] chosen) => From(chosen.Length, length, (user, element) => this[chosen[user]][element]);

    /// <summary>These vectors and then the others.</summary>
    public Packing Append(Packing others) =>
        From(users + others.Users, length, (user, element) => user < users ? this[user][element] : others[user - users][element]);

    /// <summary>A copy with each vector moved by about this distance.</summary>
    public Packing Jitter(double distance, SeededRandom random) =>
        From(users, length, (user, element) => this[user][element] + (random.NextComplexGaussian() * (distance / Math.Sqrt(length))));

    /// <summary>The pilots as transmitted, with unit mean power in each element.</summary>
    public PilotSet ToPilots() => new(users, length, Array.ConvertAll(Values, value => value * Math.Sqrt(length)));
}
