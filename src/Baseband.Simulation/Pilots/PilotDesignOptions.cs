using Baseband.Phy;

namespace Baseband.Simulation;

/// <summary>How pilots are designed.</summary>
public enum PilotMethod
{
    /// <summary>The lowest coherence within reach: an algebraic construction, or the best of many descents.</summary>
    Best,

    /// <summary>The paper's quadratic CSIDCO (Theorem 1).</summary>
    Csidco,

    /// <summary>Independent complex Gaussian elements, the paper's first benchmark.</summary>
    Gaussian,

    /// <summary>A randomly truncated DFT matrix, the paper's second benchmark.</summary>
    Dft,
}

/// <summary>How far a design has come.</summary>
/// <param name="Fraction">The share of the work or of the time budget that is spent, from 0 to 1.</param>
/// <param name="Coherence">The lowest coherence so far, or 1 before there is any.</param>
public readonly record struct PilotProgress(double Fraction, double Coherence);

/// <summary>What <see cref="PilotDesign.Design"/> is to make.</summary>
public sealed record PilotDesignOptions
{
    /// <summary>Pilots in the result, the paper's M, with those of <see cref="Extend"/> counted in.</summary>
    public required int Users { get; init; }

    /// <summary>Elements in a pilot, the paper's Kp.</summary>
    public required int Length { get; init; }

    /// <summary>The method.</summary>
    public PilotMethod Method { get; init; } = PilotMethod.Best;

    /// <summary>Whether the result is a tight frame. Null means yes for a new CSIDCO design, as in the paper, and otherwise no.</summary>
    public bool? Tighten { get; init; }

    /// <summary>Without a time budget, the same seed gives the same pilots at any number of threads.</summary>
    public long Seed { get; init; } = 1;

    /// <summary>Threads that search.</summary>
    public int Threads { get; init; } = Environment.ProcessorCount;

    /// <summary>
    /// How long to search, in place of the fixed amount of work that the size sets. Reaching the lower bound ends it sooner.
    /// </summary>
    public TimeSpan? TimeBudget { get; init; }

    /// <summary>Deployed pilots, which become the result's first rows unchanged.</summary>
    public PilotSet? Extend { get; init; }

    /// <summary>
    /// A network's gains. When they are given, the pilots of users who are heard together are made the least coherent, and users far
    /// apart may have much the same pilot.
    /// </summary>
    public LinkGains? Gains { get; init; }

    /// <summary>Scales the fixed amount of work.</summary>
    internal double Effort { get; init; } = 1;

    internal bool Tight => Tighten ?? (Method == PilotMethod.Csidco && Extend is null);

    internal int Held => Extend?.Users ?? 0;

    /// <summary>Throws a <see cref="BasebandException"/> that names the limit, if the design is impossible or would take hours.</summary>
    internal void Validate()
    {
        const long CsidcoEntries = 1 << 17, CsidcoLength = 128, TightWork = 1L << 29;
        Cell.Require(
            Users is >= 1 and <= CellLimits.Users, $"pilots for {Users} users cannot be designed; the limits are 1 and {CellLimits.Users}");
        Cell.Require(
            Length is >= 1 and <= CellLimits.PilotLength,
            $"pilots of length {Length} cannot be designed; the limits are 1 and {CellLimits.PilotLength}");
        Cell.Require(Length > 1 || Users == 1, $"pilots of length 1 cannot tell {Users} users apart; the length must be at least 2");
        Cell.Require(Enum.IsDefined(Method), $"the pilot method is unknown; use one of {PilotDesign.Methods}");
        Cell.Require(Threads >= 1, $"pilots cannot be designed on {Threads} threads; use 1 or more");
        Cell.Require(
            TimeBudget is not { TotalDays: <= 0 or > 7 },
            $"the time budget is {TimeBudget?.TotalSeconds} seconds; use more than 0, and at most 7 days");
        Cell.Require(
            Method != PilotMethod.Csidco || Users <= Length || (Length <= CsidcoLength && Users * Length <= CsidcoEntries),
            $"csidco would take hours for {Users} users of length {Length}; its limits are length {CsidcoLength} "
            + $"and users x length {CsidcoEntries}, so use the method best");
        Cell.Require(
            !Tight || (long)Users * Length * Math.Min(Users, Length) <= TightWork,
            $"{Users} pilots of length {Length} are too large to tighten; the limit is users x length x length {TightWork}");
        if (Gains is not null)
        {
            Cell.Require(Gains.Users == Users, $"the gains have {Gains.Users} users, not {Users}; they need a column for each pilot");
            Cell.Require(Method == PilotMethod.Best && !Tight, "only the method best, not tightened, designs for gains; leave those out");
        }

        if (Extend is not null)
        {
            Cell.Require(
                Extend.Length == Length, $"the pilots to extend have length {Extend.Length}, not {Length}; new ones must have the same");
            Cell.Require(Users > Held, $"there are {Held} pilots to extend already; ask for more than {Held} users, counting those");
            Cell.Require(!Tight, "tightening would change the pilots to extend; leave it off");
            Cell.Require(Method != PilotMethod.Dft, "the method dft cannot extend a set, since its size fixes every pilot; use best");
        }
    }
}
