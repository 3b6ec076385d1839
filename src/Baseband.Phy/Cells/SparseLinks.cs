namespace Baseband.Phy;

/// <summary>
/// The links that matter in a large network, with their gains. A link that is left out is weak, not absent: it counts as noise.
/// </summary>
public sealed class SparseLinks
{
    private static long lastVersion;

    // A user's links lie from starts[user] to starts[user + 1], by rising access point.
    private readonly int[] starts;
    private int[] accessPoints;
    private float[] gains;
    private int filledUsers;

    /// <summary>Copies a list of links, in any order: link i joins <c>accessPoint[i]</c> and <c>user[i]</c> with <c>gain[i]</c>.</summary>
    /// <exception cref="BasebandException">An index or a gain is out of range, or a link is given twice.</exception>
    public SparseLinks(int accessPoints, int users, ReadOnlySpan<int> accessPoint, ReadOnlySpan<int> user, ReadOnlySpan<double> gain)
        : this(accessPoints, Checked(users), gain.Length)
    {
        Cell.Require(
            accessPoint.Length == gain.Length && user.Length == gain.Length,
            $"there are {accessPoint.Length} access points, {user.Length} users and {gain.Length} gains; give one of each for every link");
        for (int link = 0; link < gain.Length; link++)
        {
            if ((uint)accessPoint[link] >= accessPoints || (uint)user[link] >= users)
            {
                throw new BasebandException($"a link joins access point {accessPoint[link]} and user {user[link]}, but there are "
                    + $"{Wording.Count(accessPoints, "access point")} and {Wording.Count(users, "user")}; count both from 0");
            }

            starts[user[link] + 1]++;
        }

        for (int row = 0; row < users; row++)
        {
            starts[row + 1] += starts[row];
        }

        int[] next = starts[..^1];
        for (int link = 0; link < gain.Length; link++)
        {
            int at = next[user[link]]++;
            (this.accessPoints[at], gains[at]) = (accessPoint[link], LinkGains.Checked(gain[link], accessPoint[link], user[link]));
        }

        (Count, filledUsers) = (gain.Length, users);
        for (int row = 0; row < users; row++)
        {
            SortLinksOf(row);
        }
    }

    /// <summary>Makes a set with no links, to be filled by <see cref="Restart"/>, <see cref="Add"/> and <see cref="EndUser"/>.</summary>
    internal SparseLinks(int accessPoints, int users, int capacity)
    {
        LinkGains.RequireAccessPoints(accessPoints);
        Cell.Require(capacity <= CellLimits.Links, $"there are {capacity} links; the limit is {CellLimits.Links}, so leave out the weakest");
        (AccessPoints, Users, Version) = (accessPoints, users, Interlocked.Increment(ref lastVersion));
        (starts, this.accessPoints, gains) = (new int[users + 1], new int[capacity], new float[capacity]);
    }

    /// <summary>Access points, the paper's N.</summary>
    public int AccessPoints { get; }

    /// <summary>Users, the paper's M.</summary>
    public int Users { get; }

    /// <summary>The links that are listed.</summary>
    public int Count { get; private set; }

    /// <summary>Names the content: no other set in the process has this number, and refilling changes it. Never 0.</summary>
    internal long Version { get; private set; }

    /// <summary>Every link's access point, user by user.</summary>
    internal ReadOnlySpan<int> AllAccessPoints => accessPoints.AsSpan(0, Count);

    /// <summary>Every link's gain, user by user.</summary>
    internal ReadOnlySpan<float> AllGains => gains.AsSpan(0, Count);

    /// <summary>The memory that the links hold.</summary>
    internal long Bytes => sizeof(int) * (starts.Length + (2L * gains.Length));

    /// <summary>One link's gain, or 0 when it is not listed.</summary>
    public float this[int accessPoint, int user] =>
        AccessPointsOf(user).BinarySearch(accessPoint) is int at and >= 0 ? GainsOf(user)[at] : 0;

    /// <summary>The access points that hear a user, rising.</summary>
    public ReadOnlySpan<int> AccessPointsOf(int user) => accessPoints.AsSpan(starts[user]..starts[user + 1]);

    /// <summary>The gains of a user's links, in the order of <see cref="AccessPointsOf"/>. Some may be 0.</summary>
    public ReadOnlySpan<float> GainsOf(int user) => gains.AsSpan(starts[user]..starts[user + 1]);

    /// <summary>How many links the users before this one have: where its values start in an array with one for each link.</summary>
    internal int StartOf(int user) => starts[user];

    /// <summary>Forgets the links. Every user is then to be filled in turn, before anything reads them.</summary>
    internal void Restart() => (Count, filledUsers, Version) = (0, 0, Interlocked.Increment(ref lastVersion));

    /// <summary>Adds a link of the user being filled, by rising access point. It allocates only beyond the capacity.</summary>
    internal void Add(int accessPoint, float gain)
    {
        if (Count == gains.Length)
        {
            Cell.Require(Count < CellLimits.Links, "too many links matter; use a smaller network, or less power");
            int capacity = Math.Min(CellLimits.Links, Count + (Count / 2) + Users);
            Array.Resize(ref accessPoints, capacity);
            Array.Resize(ref gains, capacity);
        }

        (accessPoints[Count], gains[Count]) = (accessPoint, gain);
        Count++;
    }

    /// <summary>Ends the links of the user being filled.</summary>
    internal void EndUser() => starts[++filledUsers] = Count;

    /// <summary>The same links with their gains times a factor, among this many access points, which must include all that are listed.</summary>
    internal SparseLinks Copy(int accessPointCount, double factor = 1, int moreUsers = 0)
    {
        var copy = new SparseLinks(accessPointCount, Users + moreUsers, Count);
        for (int user = 0; user < copy.Users; user++)
        {
            for (int link = starts[Math.Min(user, Users)]; user < Users && link < starts[user + 1]; link++)
            {
                copy.Add(accessPoints[link], LinkGains.Checked(gains[link] * factor, accessPoints[link], user));
            }

            copy.EndUser();
        }

        return copy;
    }

    private static int Checked(int users) => users is >= 1 and <= CellLimits.Users
        ? users
        : throw new BasebandException($"there are gains for {users} users; the limits are 1 and {CellLimits.Users}");

    private void SortLinksOf(int user)
    {
        Span<int> heard = accessPoints.AsSpan(starts[user]..starts[user + 1]);
        heard.Sort(gains.AsSpan(starts[user], heard.Length));
        for (int link = 1; link < heard.Length; link++)
        {
            if (heard[link] == heard[link - 1])
            {
                throw new BasebandException($"the link of access point {heard[link]} and user {user} is given twice; keep one of them");
            }
        }
    }
}
