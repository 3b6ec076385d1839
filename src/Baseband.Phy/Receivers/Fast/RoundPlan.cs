namespace Baseband.Phy;

/// <summary>Thresholds on a user's log-odds of being active.</summary>
internal static class ActivityOdds
{
    /// <summary>Below this, a user is no longer tracked.</summary>
    public const float Hopeless = -6;

    /// <summary>Below this, it is looked for again only while a loud signal is unexplained.</summary>
    public const float Remote = -20;

    /// <summary>Below this, it is dropped even in the rounds of grace that follow a start.</summary>
    public const float Absurd = -30;
}

/// <summary>What the fast receiver does after a round.</summary>
internal enum NextStep
{
    Round,
    Guess,
    Restart,
    Stop,
}

/// <summary>What a round came to.</summary>
/// <param name="Advanced">Whether a user was decoded or a slot renamed.</param>
/// <param name="Excess">The unexplained power above the noise, summed over the access points.</param>
/// <param name="IsLoud">Whether some access point hears more that is unexplained than noise.</param>
/// <param name="BestDoubted">The highest log-odds among the users that are judged silent.</param>
internal readonly record struct RoundOutcome(bool Advanced, float Excess, bool IsLoud, float BestDoubted);

/// <summary>Tells when more rounds will not help, and whether a fresh start might.</summary>
internal sealed class RoundPlan(SenderTable senders, Modulation modulation)
{
    // SINRs for QPSK: no packet passes below the first, some do from the second, and above the third it should have.
    private const float Futile = 3.5f, Hopeful = 5, Strong = 12;
    private const int LeastRounds = 3;

    private readonly float sinrScale = Constellation.SinrOverQpsk(modulation);
    private RoundOutcome last;
    private float lastUncertainty;
    private int decodedAtStart;

    /// <summary>Rounds since the last start.</summary>
    public int Age { get; private set; }

    // Whether what is unexplained could be a user who is judged silent. A foreign transmitter is the likelier cause, if there is one.
    private bool MayHideUser => last.IsLoud && last.BestDoubted > (senders.HasForeign ? ActivityOdds.Hopeless : ActivityOdds.Remote);

    public void Start() =>
        (Age, decodedAtStart, lastUncertainty, last) = (0, senders.Decoded, float.MaxValue, last with { Excess = float.MaxValue });

    public void CountRound() => Age++;

    public NextStep After(RoundOutcome outcome)
    {
        (bool failing, float strongest, float uncertainty) = Pending();
        bool clearing = outcome.IsLoud && outcome.Excess < 0.7f * last.Excess;
        bool settling = uncertainty < 0.9f * lastUncertainty && strongest > Hopeful;
        (last, lastUncertainty) = (outcome, uncertainty);
        return !failing && !MayHideUser ? NextStep.Stop
            : outcome.Advanced || clearing || settling || (failing && Age < LeastRounds) ? NextStep.Round
            : NextStep.Guess;
    }

    public NextStep AfterGuessing(bool decoded)
    {
        (bool failing, float strongest, _) = Pending();
        bool stuck = strongest > Strong || (failing && last.IsLoud) || MayHideUser;
        if (decoded && strongest > Hopeful)
        {
            return NextStep.Round;
        }

        return stuck && senders.Decoded > decodedAtStart ? NextStep.Restart : NextStep.Stop;
    }

    private (bool Failing, float Strongest, float Uncertainty) Pending()
    {
        (bool failing, float strongest, float uncertainty) = (false, 0, 0);
        for (int slot = senders.Decoded; slot < senders.Registered; slot++)
        {
            if (senders[slot].Odds > 0)
            {
                (failing, strongest) = (true, MathF.Max(strongest, senders[slot].Strength / sinrScale));
                uncertainty += senders[slot].Uncertainty;
            }
        }

        // A few users who are far too weak are not worth a round. Many may be weak only until they have cancelled each other.
        bool few = 4 * (senders.Registered - senders.Decoded) < senders.Decoded;
        return (failing && !(few && strongest < Futile), strongest, uncertainty);
    }
}
