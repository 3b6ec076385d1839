using System.Numerics;
using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Simulation;

/// <summary>
/// Designs non-orthogonal pilots with a low mutual coherence (section II-A of Iimori et al.). A result is [user, element], and each
/// pilot's squared norm is its length.
/// </summary>
public static class PilotDesign
{
    internal static NameTable<PilotMethod> Methods { get; } = new(
        ("best", PilotMethod.Best), ("csidco", PilotMethod.Csidco), ("gaussian", PilotMethod.Gaussian), ("dft", PilotMethod.Dft));

    /// <summary>Good pilots with no noticeable wait: a construction, or one short descent. They are a function of the arguments.</summary>
    /// <exception cref="BasebandException">The size is impossible.</exception>
    public static PilotSet Quick(int users, int length, long seed)
    {
        new PilotDesignOptions { Users = users, Length = length }.Validate();
        return DirectDesigns.Quick(users, length, new(seed)).ToPilots();
    }

    /// <summary>Designs pilots, which takes seconds for a hundred users.</summary>
    /// <param name="options">The size and the method.</param>
    /// <param name="progress">Told how far the design has come, by one thread at a time.</param>
    /// <param name="cancellation">Abandons the design.</param>
    /// <exception cref="BasebandException">The size or the combination of options is impossible.</exception>
    public static PilotSet Design(
        PilotDesignOptions options, IProgress<PilotProgress>? progress = null, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(options);
        options.Validate();
        using SearchBudget budget = new(options, progress, cancellation);
        Packing packing = Search(options, budget);
        cancellation.ThrowIfCancellationRequested();
        packing = options.Tight ? Tightening.Tighten(packing, cancellation) : packing;
        if (options.Extend is null)
        {
            packing = options.Method == PilotMethod.Best ? Disguise.Apply(packing, budget.DisguiseWork, new(options.Seed, -1)) : packing;
            return packing.ToPilots();
        }

        return new(options.Users, options.Length, [.. options.Extend.Values, .. packing.ToPilots().Values[options.Extend.Values.Length..]]);
    }

    /// <summary>Measures a set of pilots against the bounds.</summary>
    public static PilotReport Inspect(PilotSet pilots)
    {
        ArgumentNullException.ThrowIfNull(pilots);
        return new(pilots);
    }

    private static Packing Search(PilotDesignOptions options, SearchBudget budget)
    {
        (int users, int length) = (options.Users, options.Length);
        SeededRandom random = new(options.Seed);
        Packing held = options.Extend is null ? new(0, length) : Packing.From(options.Extend);
        return options.Method switch
        {
            PilotMethod.Gaussian => held.Append(Packing.Gaussian(users - held.Users, length, new(options.Seed, held.Users))),
            PilotMethod.Dft => DirectDesigns.TruncatedDft(users, length, random),
            _ when users <= length => held.Users == 0 ? DirectDesigns.TruncatedDft(users, length, random) : Complement(held, users, random),
            _ when options.Gains is LinkGains gains => new NetworkSearch(options, gains).Run(held, budget),
            PilotMethod.Csidco => CsidcoSearch.Run(options, held, budget),
            _ => new PackingSearch(options, held.Users == 0 ? null : held, budget).Run(),
        };
    }

    /// <summary>Adds vectors that are orthogonal to each other and to the given ones, by Gram-Schmidt.</summary>
    private static Packing Complement(Packing held, int users, SeededRandom random)
    {
        Packing basis = held.Append(Packing.Gaussian(users - held.Users, held.Length, random));
        for (int user = 0; user < users; user++)
        {
            Span<Complex> vector = basis[user];
            for (int other = 0; other < user; other++)
            {
                ReadOnlySpan<Complex> earlier = basis[other];
                Complex share = Packing.Inner(earlier, vector);
                for (int element = 0; element < vector.Length; element++)
                {
                    vector[element] -= share * earlier[element];
                }
            }

            // A given vector that depends on the earlier ones adds no direction.
            double norm = Math.Sqrt(Packing.Inner(vector, vector).Real);
            foreach (ref Complex value in vector)
            {
                value = norm > 1e-7 ? value / norm : 0;
            }
        }

        return held.Append(basis.Take([.. Enumerable.Range(held.Users, users - held.Users)]));
    }
}
