using System.Numerics;
using Baseband.Phy;

namespace Baseband.Simulation;

/// <summary>
/// The figures by which a set of pilots is judged. Overlaps and frame bounds are those of the pilots scaled to unit norm.
/// </summary>
public sealed class PilotReport
{
    // Beyond this, the frame bounds would take minutes.
    private const long MostFrameWork = 1L << 31;

    internal PilotReport(PilotSet pilots)
    {
        (Users, Length) = (pilots.Users, pilots.Length);
        Packing packing = Packing.From(pilots);
        (int first, int second, Coherence) = Overlaps.ClosestPair(packing);
        ClosestPair = (first, second);
        FrameBounds = (long)Users * Length * Math.Min(Users, Length) <= MostFrameWork ? Tightening.FrameBounds(packing) : null;
        LargestShift = (int)Math.Min(Math.Max(1e9 / CoherenceEnergy.Cost(Users, Users, Length), 1), Length / 2);
        ShiftedOverlap = new Overlaps(Users, Length).Shifted(packing, LargestShift);
        SquaredNorms = [.. Enumerable.Range(0, Users).Select(pilots.Energy)];
        PeakToAverageDb =
            [.. packing.Values.Chunk(Length).Select(pilot => Math.Max(0, 20 * Math.Log10(pilot.Max(Complex.Abs) * Math.Sqrt(Length))))];
    }

    /// <summary>Pilots in the set, the paper's M.</summary>
    public int Users { get; }

    /// <summary>Elements in a pilot, the paper's Kp.</summary>
    public int Length { get; }

    /// <summary>The largest overlap of two pilots, the paper's μ: 0 when all are orthogonal, and 1 when two cannot be told apart.</summary>
    public double Coherence { get; }

    /// <summary>The rows of the two pilots that overlap most.</summary>
    public (int First, int Second) ClosestPair { get; }

    /// <summary>Welch's lower bound on the coherence.</summary>
    public double WelchBound => CoherenceBounds.Welch(Users, Length);

    /// <summary>The orthoplex bound, which is tighter than Welch's for more than Length² users, and 0 otherwise.</summary>
    public double OrthoplexBound => CoherenceBounds.Orthoplex(Users, Length);

    /// <summary>Levenshtein's bound, which is the tightest for more than Length·(Length + 1) users, and 0 up to Length².</summary>
    public double LevenshteinBound => CoherenceBounds.Levenshtein(Users, Length);

    /// <summary>
    /// The paper's α and β, which are equal in a tight frame. With fewer users than elements they hold within the pilots' span.
    /// Null when users × length² passes 2^31.
    /// </summary>
    public (double Lower, double Upper)? FrameBounds { get; }

    /// <summary>
    /// The largest overlap of a pilot with any pilot that is rotated by whole elements, or ramped in phase by whole cycles.
    /// </summary>
    public double ShiftedOverlap { get; }

    /// <summary>
    /// The largest shift behind <see cref="ShiftedOverlap"/>. Half the length covers all, and only very large sets get less.
    /// </summary>
    public int LargestShift { get; }

    /// <summary>Each pilot's squared norm as given, which should be the length.</summary>
    public IReadOnlyList<double> SquaredNorms { get; }

    /// <summary>Each pilot's strongest element over its mean power, in dB.</summary>
    public IReadOnlyList<double> PeakToAverageDb { get; }
}
