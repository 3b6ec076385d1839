namespace Baseband.Phy;

/// <summary>A block's allowance of CRC trials, which keeps wrong packets as rare as the air interface says.</summary>
/// <remarks>
/// With r check bits, one wrong word in 2^r is let through. So a block may try words in proportion to its active users, and spends that
/// on the likeliest: a few in each round, and more in passes of guessing, each deeper than the last.
/// <code>
/// for (budget.StartGuessing(share); budget.NextPass();)
///     foreach (failed user, while budget.CanGuess)
///         budget.Charge(decoder.Decode(user, llr, budget.Guess, ref memory, payload));
/// </code>
/// </remarks>
internal sealed class TrialBudget(PacketFormat format, bool guessing)
{
    private const float FirstDepth = 6, LastDepth = 17, DepthStep = 1.2f;

    // A pass tries about this many times as many words as the one before.
    private const float Growth = 2.5f;

    private readonly bool guesses = guessing && format.CanGuess;
    private readonly Effort quick = new(MathF.Log(1 + (2 * format.TrialsPerPacket)), 1 + (int)format.TrialsPerPacket);
    private float allowed, spent, beforePass, end, depth;

    /// <summary>Whether the pass may go on to another user.</summary>
    public bool CanGuess => spent < end;

    /// <summary>The effort for the next user of a pass.</summary>
    public Effort Guess => new(depth, 1 + (int)(end - spent));

    public void StartBlock() => (allowed, spent) = (0, 0);

    /// <summary>Sets the allowance from the users that now seem active, decoded or not.</summary>
    public void Allow(int activeUsers) => allowed = format.TrialsPerPacket * activeUsers;

    /// <summary>The effort for a try within a round.</summary>
    /// <param name="trusted">Whether the LLRs are worth more than one trial, which those of a first linear detection are not.</param>
    public Effort Routine(bool trusted) => !trusted || spent >= (guesses ? allowed / 2 : allowed)
        ? new(0, 1, Strain: MathF.Max(spent - (allowed / 2), 0) / (allowed + 1))
        : guesses ? quick : new(0, format.PlainTrials);

    /// <summary>Books a decoding, and returns whether it passed.</summary>
    public bool Charge(Decoding decoding)
    {
        spent += decoding.Trials;
        beforePass += decoding.Passed ? decoding.Trials : 0;
        return decoding.Passed;
    }

    /// <summary>Sets aside a share of what is left, for passes over the failed users.</summary>
    public void StartGuessing(float share) =>
        (beforePass, end, depth) = (spent, guesses ? spent + (share * (allowed - spent)) : 0, FirstDepth - DepthStep);

    /// <summary>Starts the next pass, if what was set aside is likely to cover it.</summary>
    public bool NextPass()
    {
        depth += DepthStep;
        if (depth >= LastDepth || spent >= beforePass + ((end - beforePass) / Growth))
        {
            return false;
        }

        // A pass repeats the words of the one before, which are no new risk.
        spent = beforePass;
        return true;
    }
}
