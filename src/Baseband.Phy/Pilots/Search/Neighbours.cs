namespace Baseband.Phy;

/// <summary>For each user, the others that are heard with it, and how much so. The relation is symmetric.</summary>
/// <remarks>
/// Two users' likeness is Σ √(p·q) over the access points, where p and q are the shares of each one's power that arrive there: 1 if the
/// gains cannot tell them apart, and 0 if nothing hears both.
/// </remarks>
internal sealed class Neighbours
{
    // Nearly all of a user's power arrives over this many links. The second limit bounds the work where everybody is heard everywhere.
    private const int LinksOfAUser = 64, UsersOfAnAccessPoint = 1024;

    private readonly (int User, float Likeness)[][] lists;

    /// <param name="gains">The gains. Those of several blocks count together.</param>
    /// <param name="most">How many of the likest each user chooses. It also has those that chose it.</param>
    public Neighbours(LinkGains gains, int most)
    {
        (int At, float Root)[][] strongest = [.. Enumerable.Range(0, gains.Users).Select(user => Strongest(gains, user))];
        ILookup<int, (int User, float Root)> byAccessPoint = strongest
            .SelectMany((links, user) => links.Select(link => (link.At, User: user, link.Root)))
            .ToLookup(link => link.At, link => (link.User, link.Root));
        (int User, float Root)[][] heard = [.. Enumerable.Range(0, gains.AccessPoints)
            .Select(at => byAccessPoint[at].OrderByDescending(link => link.Root).Take(UsersOfAnAccessPoint).ToArray())];
        Dictionary<int, float>[] chosen = [.. strongest.Select(_ => new Dictionary<int, float>())];
        (float[] sums, List<int> met) = (new float[gains.Users], []);
        for (int user = 0; user < gains.Users; user++)
        {
            foreach ((int at, float root) in strongest[user])
            {
                foreach ((int other, float otherRoot) in heard[at])
                {
                    if (sums[other] == 0)
                    {
                        met.Add(other);
                    }

                    sums[other] += Math.Max(root * otherRoot, 1e-20f);
                }
            }

            // Among equals, the next users in turn, so that the choices spread evenly.
            foreach (int other in met.Where(other => other != user).OrderByDescending(other => sums[other])
                .ThenBy(other => (uint)(other - user)).Take(most))
            {
                chosen[user][other] = chosen[other][user] = sums[other];
            }

            met.ForEach(other => sums[other] = 0);
            met.Clear();
        }

        lists = [.. chosen.Select(list => list.Select(entry => (entry.Key, entry.Value)).Order().ToArray())];
    }

    public int Users => lists.Length;

    public ReadOnlySpan<(int User, float Likeness)> Of(int user) => lists[user];

    private static (int At, float Root)[] Strongest(LinkGains gains, int user)
    {
        UserLinks first = gains.Of(0, user);
        var links = new (int At, double Gain)[first.Count];
        for (int block = 0; block < gains.Blocks; block++)
        {
            ReadOnlySpan<float> values = gains.Of(block, user).Gains;
            for (int link = 0; link < links.Length; link++)
            {
                links[link] = (first.AccessPoint(link), links[link].Gain + values[link]);
            }
        }

        links = [.. links.Where(link => link.Gain > 0).OrderByDescending(link => link.Gain).Take(LinksOfAUser)];
        double total = links.Sum(link => link.Gain);
        return [.. links.Select(link => (link.At, (float)Math.Sqrt(link.Gain / total)))];
    }
}
