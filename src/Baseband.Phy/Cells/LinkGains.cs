namespace Baseband.Phy;

/// <summary>
/// How much power an element carries over each link on average, on a linear scale and in the samples' own units. It is the paper's γ
/// times the transmit power. The gains are dense, with a value for every link, or sparse.
/// </summary>
public sealed class LinkGains
{
    // As [block, user, access point], the order in which receivers read them.
    private float[]? values;

    /// <summary>Copies gains that are laid out as [block, access point, user]. One block's gains serve every block.</summary>
    public LinkGains(int blocks, int accessPoints, int users, ReadOnlySpan<double> values)
    {
        RequireAccessPoints(accessPoints);
        Cell.Require(
            blocks >= 1 && users >= 1 && values.Length == (long)blocks * accessPoints * users,
            $"{values.Length} gains do not fill the shape [{blocks}, {accessPoints}, {users}]");
        (Blocks, AccessPoints, Users, this.values) = (blocks, accessPoints, users, new float[values.Length]);
        for (int block = 0, at = 0; block < blocks; block++)
        {
            for (int accessPoint = 0; accessPoint < accessPoints; accessPoint++)
            {
                for (int user = 0; user < users; user++, at++)
                {
                    this.values[(((block * users) + user) * accessPoints) + accessPoint] = Checked(values[at], accessPoint, user);
                }
            }
        }
    }

    /// <summary>Takes sparse gains, which serve every block.</summary>
    public LinkGains(SparseLinks links)
    {
        ArgumentNullException.ThrowIfNull(links);
        (Blocks, AccessPoints, Users, Links) = (1, links.AccessPoints, links.Users, links);
    }

    /// <summary>Takes over checked gains that are laid out as <see cref="ForBlock"/> gives them, block after block.</summary>
    internal LinkGains(float[] values, int accessPoints, int users) =>
        (Blocks, AccessPoints, Users, this.values) = (values.Length / (accessPoints * users), accessPoints, users, values);

    /// <summary>1 when all blocks share their gains, and otherwise the blocks in a frame.</summary>
    public int Blocks { get; }

    /// <summary>Access points, the paper's N.</summary>
    public int AccessPoints { get; }

    /// <summary>Users, the paper's M.</summary>
    public int Users { get; }

    /// <summary>The links of sparse gains, or null when the gains are dense.</summary>
    public SparseLinks? Links { get; }

    /// <summary>The memory that the gains hold.</summary>
    internal long Bytes => Links?.Bytes ?? (sizeof(float) * (long)Blocks * AccessPoints * Users);

    /// <summary>One link's gain. A link that sparse gains leave out has 0.</summary>
    public float this[int block, int accessPoint, int user] => Links?[accessPoint, user] ?? Of(block, user).Gains[accessPoint];

    /// <summary>The gains of a block of the frame, as [user, access point].</summary>
    /// <remarks>Sparse gains are expanded by the first call. <see cref="BlockJob.UseGains"/> needs no such array.</remarks>
    public ReadOnlyMemory<float> ForBlock(int block) =>
        (values ??= Expand()).AsMemory((Blocks == 1 ? 0 : block) * Users * AccessPoints, Users * AccessPoints);

    internal static void RequireAccessPoints(int accessPoints) => Cell.Require(
        accessPoints is >= 1 and <= CellLimits.AccessPoints,
        $"there are gains for {accessPoints} access points; the limits are 1 and {CellLimits.AccessPoints}");

    internal static float Checked(double gain, int accessPoint, int user) => gain is >= 0 and <= CellLimits.LargestPower
        ? (float)gain
        : throw new BasebandException($"the gain of user {user} at access point {accessPoint} is {gain:G4}; "
            + "gains are linear powers from 0 to 1e30, so convert dB with 10^(x/10)");

    /// <summary>A user's links in a block of the frame.</summary>
    internal UserLinks Of(int block, int user) => Links is null ? new(ForBlock(block).Span, AccessPoints, user) : new(Links, user);

    /// <summary>The sum of each access point's gains and of each user's, averaged over the blocks.</summary>
    internal (double[] OfAccessPoints, double[] OfUsers) Totals()
    {
        (double[] ofAccessPoints, double[] ofUsers) = (new double[AccessPoints], new double[Users]);
        for (int block = 0; block < Blocks; block++)
        {
            for (int user = 0; user < Users; user++)
            {
                UserLinks links = Of(block, user);
                (double sum, double share) = (0, 1.0 / Blocks);
                for (int link = 0; link < links.Count; link++)
                {
                    ofAccessPoints[links.AccessPoint(link)] += links.Gains[link] * share;
                    sum += links.Gains[link];
                }

                ofUsers[user] += sum * share;
            }
        }

        return (ofAccessPoints, ofUsers);
    }

    /// <summary>The largest gain.</summary>
    internal float Largest()
    {
        float largest = 0;
        foreach (float gain in Links is null ? values : Links.AllGains)
        {
            largest = Math.Max(largest, gain);
        }

        return largest;
    }

    private float[] Expand()
    {
        float[] dense = new float[Users * AccessPoints];
        for (int user = 0; user < Users; user++)
        {
            Of(0, user).Expand(dense.AsSpan(user * AccessPoints, AccessPoints));
        }

        return dense;
    }
}
