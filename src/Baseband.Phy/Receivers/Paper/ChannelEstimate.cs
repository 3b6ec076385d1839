using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>The posterior of every user's channel, in units of the noise. Matrices are [user, access point].</summary>
internal sealed class ChannelEstimate(int users, int accessPoints)
{
    /// <summary>ĥ.</summary>
    public ComplexMatrix Mean { get; } = new(users, accessPoints);

    /// <summary>ψ^h, the expected squared error of the mean.</summary>
    public RealMatrix Variance { get; } = new(users, accessPoints);

    /// <summary>Each user's log-odds of being active.</summary>
    public float[] LogOdds { get; } = new float[users];

    /// <summary>Lists the users whose log-odds are above 0, and returns how many they are.</summary>
    public int ListActive(Span<int> active)
    {
        int count = 0;
        for (int user = 0; user < LogOdds.Length; user++)
        {
            if (LogOdds[user] > 0)
            {
                active[count++] = user;
            }
        }

        return count;
    }

    /// <summary>What disturbs a detector that trusts the mean: at each access point, N0 and every user's estimation error.</summary>
    public void NoiseWithErrors(Span<float> noise)
    {
        noise.Fill(1);
        for (int user = 0; user < LogOdds.Length; user++)
        {
            ReadOnlySpan<float> variance = Variance.Row(user);
            for (int n = 0; n < variance.Length; n++)
            {
                noise[n] += variance[n];
            }
        }
    }
}
