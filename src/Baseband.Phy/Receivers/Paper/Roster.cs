namespace Baseband.Phy;

/// <summary>Which users BiGaBP passes messages for, in the order in which their edges are stored.</summary>
/// <remarks>
/// The sparsity factor drives a hopeless user's edges to zero, so they can be skipped. Its pilot is still matched against the
/// residual in every iteration, and the user wakes as soon as that raises its odds again.
/// </remarks>
internal sealed class Roster(int users, ReceiverOptions options)
{
    private const float HopelessLogOdds = -10;

    // What damping may have left of a user's earlier beliefs when it is dropped.
    private const float FadedTrace = 0.01f;

    private readonly int[] awake = new int[users];
    private readonly bool[] isAwake = new bool[users];
    private readonly bool[] isNeeded = new bool[users];
    private readonly float[] traces = new float[users];
    private int count;

    /// <summary>The user in each slot.</summary>
    public ReadOnlySpan<int> Awake => awake.AsSpan(0, count);

    public bool IsAwake(int user) => isAwake[user];

    public void Start(ReadOnlySpan<float> logOdds)
    {
        count = 0;
        for (int user = 0; user < users; user++)
        {
            (traces[user], isAwake[user]) = (Presence.Probability(logOdds[user]), false);
        }

        Review(logOdds);
        Admit();
    }

    /// <summary>Decides who is needed in the next iteration.</summary>
    public void Review(ReadOnlySpan<float> logOdds)
    {
        for (int user = 0; user < users; user++)
        {
            Presence.Retention(ref traces[user], Presence.Probability(logOdds[user]), (float)options.Damping);
            isNeeded[user] = !options.SkipSilentUsers || logOdds[user] > HopelessLogOdds || traces[user] > FadedTrace;
        }
    }

    /// <summary>Drops the user in a slot if it is not needed. The last user then moves there, so that the slots have no gap.</summary>
    public bool TryDrop(int slot)
    {
        if (isNeeded[awake[slot]])
        {
            return false;
        }

        isAwake[awake[slot]] = false;
        awake[slot] = awake[--count];
        return true;
    }

    /// <summary>Gives the next slots to the users that are needed and have none.</summary>
    public void Admit()
    {
        for (int user = 0; user < users; user++)
        {
            if (isNeeded[user] && !isAwake[user])
            {
                (awake[count++], isAwake[user]) = (user, true);
            }
        }
    }
}
