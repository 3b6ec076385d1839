namespace Baseband.Phy;

/// <summary>
/// How much power an element carries over each link on average, on a linear scale and in the samples' own units. It is the paper's γ
/// times the transmit power.
/// </summary>
public sealed class LinkGains
{
    // As [block, user, access point], the order in which receivers read them.
    private readonly float[] values;

    /// <summary>Copies gains that are laid out as [block, access point, user]. One block's gains serve every block.</summary>
    public LinkGains(int blocks, int accessPoints, int users, ReadOnlySpan<double> values)
    {
        Cell.Require(
            accessPoints is >= 1 and <= CellLimits.AccessPoints,
            $"there are gains for {accessPoints} access points; the limits are 1 and {CellLimits.AccessPoints}");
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
                    if (values[at] is not (>= 0 and <= CellLimits.LargestPower))
                    {
                        throw new BasebandException($"the gain of user {user} at access point {accessPoint} is {values[at]:G4}; "
                            + "gains are linear powers from 0 to 1e30, so convert dB with 10^(x/10)");
                    }

                    this.values[(((block * users) + user) * accessPoints) + accessPoint] = (float)values[at];
                }
            }
        }
    }

    /// <summary>1 when all blocks share their gains, and otherwise the blocks in a frame.</summary>
    public int Blocks { get; }

    /// <summary>Access points, the paper's N.</summary>
    public int AccessPoints { get; }

    /// <summary>Users, the paper's M.</summary>
    public int Users { get; }

    /// <summary>One link's gain.</summary>
    public float this[int block, int accessPoint, int user] => ForBlock(block).Span.Slice(user * AccessPoints, AccessPoints)[accessPoint];

    /// <summary>The gains of a block of the frame, as [user, access point].</summary>
    public ReadOnlyMemory<float> ForBlock(int block) =>
        values.AsMemory((Blocks == 1 ? 0 : block) * Users * AccessPoints, Users * AccessPoints);
}
