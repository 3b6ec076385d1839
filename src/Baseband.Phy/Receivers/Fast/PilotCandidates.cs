using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>The users that a search of the pilots considers. The planes are [candidate, access point].</summary>
internal sealed class PilotCandidates(BlockLayout layout)
{
    public int Count { get; set; }

    public int[] Users { get; } = new int[layout.Users];

    /// <summary>As [candidate, column].</summary>
    public ComplexMatrix Pilots { get; } = new(layout.Users, layout.DataStart);

    /// <summary>Each link's gain times the probability that its user is active.</summary>
    public RealMatrix Prior { get; } = new(layout.Users, layout.AccessPoints);

    /// <summary>What the pilots say of each link, its own prior aside, times <see cref="Precision"/>: the paper's q / ψ.</summary>
    public ComplexMatrix Belief { get; } = new(layout.Users, layout.AccessPoints);

    public RealMatrix Precision { get; } = new(layout.Users, layout.AccessPoints);
}

/// <summary>The LMMSE channel estimate from the pilots, at every access point at once.</summary>
internal unsafe interface IPilotSolver
{
    /// <summary>Writes the candidates' beliefs and precisions.</summary>
    /// <param name="candidates">The candidates, with their pilots and priors.</param>
    /// <param name="heard">The pilot elements, as [element, access point].</param>
    /// <param name="noise">Each access point's noise.</param>
    /// <param name="isOpening">Whether this is a block's first pass: over all users, and with a noise that follows from the priors.</param>
    void Estimate(PilotCandidates candidates, ComplexView heard, float* noise, bool isOpening);
}
