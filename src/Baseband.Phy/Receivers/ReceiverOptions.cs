namespace Baseband.Phy;

/// <summary>The built-in receivers.</summary>
public enum ReceiverKind
{
    /// <summary>The real-time receiver: matrix products, cancellation of decoded users, and CRC-guided guessing.</summary>
    Fast,

    /// <summary>The paper's bilinear Gaussian belief propagation. QPSK only.</summary>
    BiGaBP,

    /// <summary>MMV-AMP on the pilots, then Gaussian belief propagation on the data. QPSK only.</summary>
    AmpGaBP,

    /// <summary>MMV-AMP on the pilots, then zero forcing on the data.</summary>
    AmpZf,
}

/// <summary>How BiGaBP decides who is active.</summary>
public enum ActivityPolicy
{
    /// <summary>The posterior log-odds.</summary>
    Posterior,

    /// <summary>The paper's likelihood ratio on the channel estimate, which misses more weak users.</summary>
    Paper,
}

/// <summary>Which receiver runs, and how. The defaults of the paper's receivers are the paper's.</summary>
public sealed record ReceiverOptions
{
    // A crowded coded cell frees a few users in each round, for many rounds.
    internal const int UncodedRounds = 32, CodedRounds = 96;

    /// <summary>The receiver.</summary>
    public ReceiverKind Kind { get; init; } = ReceiverKind.Fast;

    /// <summary>Iterations of BiGaBP and GaBP, the paper's t_max.</summary>
    public int Iterations { get; init; } = 32;

    /// <summary>The weight of each new belief in BiGaBP and GaBP, the paper's η. 1 is no damping.</summary>
    public double Damping { get; init; } = 0.5;

    /// <summary>Iteration t scales its symbol beliefs by (t / t_max) to this power. 1 is the paper's ramp, and 0 is no scaling.</summary>
    public double BeliefScaling { get; init; } = 1;

    /// <summary>How BiGaBP decides who is active.</summary>
    public ActivityPolicy ActivityPolicy { get; init; } = ActivityPolicy.Posterior;

    /// <summary>Whether BiGaBP stops passing messages for users whose odds of being active are hopeless.</summary>
    public bool SkipSilentUsers { get; init; } = true;

    /// <summary>The most rounds that the fast receiver spends on a block, which bounds its latency.</summary>
    /// <remarks>Unless it is set, this reads 32, but a coded cell gets 96: see <see cref="MaxRoundsFor(Cell)"/>.</remarks>
    public int MaxRounds
    {
        get => GivenMaxRounds ?? UncodedRounds;
        init => GivenMaxRounds = value;
    }

    /// <summary>Whether the fast receiver tries flipping a failed packet's least reliable bits.</summary>
    public bool Guessing { get; init; } = true;

    /// <summary>The most rounds, or null to leave them to the cell's code.</summary>
    internal int? GivenMaxRounds { get; init; }

    /// <summary>The most rounds that the fast receiver spends on a block of this cell.</summary>
    public int MaxRoundsFor(Cell cell)
    {
        ArgumentNullException.ThrowIfNull(cell);
        return MaxRoundsFor(cell.Code);
    }

    internal int MaxRoundsFor(ChannelCode code) => GivenMaxRounds ?? (code == ChannelCode.None ? UncodedRounds : CodedRounds);

    /// <summary>Throws a <see cref="BasebandException"/> that names the first impossible value.</summary>
    public void Validate()
    {
        Cell.Require(Enum.IsDefined(Kind), "the receiver is unknown; use fast, bigabp, amp-gabp or amp-zf");
        Cell.Require(Enum.IsDefined(ActivityPolicy), "the activity policy is unknown; use posterior or paper");
        Cell.Require(Iterations is >= 1 and <= 10000, $"iterations is {Iterations}; use 1 to 10000");
        Cell.Require(Damping is > 0 and <= 1, $"damping is {Damping}; use a weight above 0 and at most 1");
        Cell.Require(BeliefScaling is >= 0 and <= 8, $"belief scaling is {BeliefScaling}; use a power from 0 to 8");
        Cell.Require(MaxRounds is >= 1 and <= 10000, $"max rounds is {MaxRounds}; use 1 to 10000");
    }
}
