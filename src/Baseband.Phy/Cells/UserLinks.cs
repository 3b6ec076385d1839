using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>One user's links, whether the gains are dense or sparse, by rising access point.</summary>
internal readonly ref struct UserLinks
{
    // Empty when every access point is listed.
    private readonly ReadOnlySpan<int> listed;

    public UserLinks(ReadOnlySpan<float> dense, int accessPoints, int user) => Gains = dense.Slice(user * accessPoints, accessPoints);

    public UserLinks(SparseLinks links, int user)
    {
        listed = links.AccessPointsOf(user);
        Gains = links.GainsOf(user);
    }

    public ReadOnlySpan<float> Gains { get; }

    public int Count => Gains.Length;

    public int AccessPoint(int link) => listed.IsEmpty ? link : listed[link];

    public void Prefetch()
    {
        Simd.Prefetch(listed);
        Simd.Prefetch(Gains);
    }

    /// <summary>Picks the values of the listed access points out of those of all.</summary>
    public unsafe void Gather(float* all, float* picked)
    {
        foreach (int accessPoint in listed)
        {
            *picked++ = all[accessPoint];
        }
    }

    /// <summary>Writes the gain at every access point, with 0 where there is no link.</summary>
    public void Expand(Span<float> row)
    {
        if (Count == row.Length)
        {
            Gains.CopyTo(row);
            return;
        }

        row.Clear();
        for (int link = 0; link < listed.Length; link++)
        {
            row[listed[link]] = Gains[link];
        }
    }
}
