namespace Baseband.Phy;

/// <summary>Which users BiGaBP passes messages for on the data elements.</summary>
/// <remarks>
/// The sparsity factor drives a hopeless user's data edges to zero, where they neither interfere nor give evidence, so they can be
/// skipped. Its pilot edges are always kept, and the user wakes as soon as they raise its odds again.
/// </remarks>
internal sealed class Roster(int users, ReceiverOptions options)
{
    private const float HopelessLogOdds = -10;

    // What damping may have left of a user's earlier beliefs when it is dropped.
    private const float FadedTrace = 0.01f;

    private readonly int[] everyone = [.. Enumerable.Range(0, users)];
    private readonly int[] awake = new int[users];
    private readonly int[] woken = new int[users];
    private readonly bool[] isAwake = new bool[users];
    private readonly float[] traces = new float[users];
    private int awakeCount;

    public ReadOnlySpan<int> Everyone => everyone;

    public ReadOnlySpan<int> Awake => awake.AsSpan(0, awakeCount);

    public void Start(ReadOnlySpan<float> logOdds)
    {
        for (int user = 0; user < users; user++)
        {
            traces[user] = Presence.Probability(logOdds[user]);
        }

        Review(logOdds);
    }

    /// <summary>Decides who takes part in the next iteration, and returns those of them that did not in the last.</summary>
    public ReadOnlySpan<int> Review(ReadOnlySpan<float> logOdds)
    {
        int wokenCount = awakeCount = 0;
        for (int user = 0; user < users; user++)
        {
            Presence.Retention(ref traces[user], Presence.Probability(logOdds[user]), (float)options.Damping);
            bool needed = !options.SkipSilentUsers || logOdds[user] > HopelessLogOdds || traces[user] > FadedTrace;
            if (needed)
            {
                awake[awakeCount++] = user;
                if (!isAwake[user])
                {
                    woken[wokenCount++] = user;
                }
            }

            isAwake[user] = needed;
        }

        return woken.AsSpan(0, wokenCount);
    }
}
