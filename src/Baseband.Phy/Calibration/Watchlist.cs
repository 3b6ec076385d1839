namespace Baseband.Phy;

/// <summary>
/// Chooses which links of a large network to measure. A cell has no positions, so a user's surroundings are found from the links that
/// are known: they are the access points that hear the users who are loud at its own best ones.
/// </summary>
internal static class Watchlist
{
    /// <summary>The most links that are measured for a user. At the paper's density they reach to about 800 m.</summary>
    public const int LinksOfAUser = 192;

    private const int BestAccessPoints = 4, LoudUsers = 8;

    /// <summary>Each access point's links, by rising user.</summary>
    /// <param name="known">The gains so far.</param>
    /// <param name="noise">Each access point's noise.</param>
    /// <param name="earlier">What has been measured, which the links that stay keep.</param>
    public static WatchedLink[][] Around(SparseLinks known, float[] noise, WatchedLink[][] earlier)
    {
        int[][] loud = Loudest(known);
        List<WatchedLink>[] lists = [.. noise.Select(_ => new List<WatchedLink>())];
        (float[] scores, float[] keys, int[] met, int count) = (new float[noise.Length], new float[noise.Length], new int[noise.Length], 0);
        int[] passed = new int[noise.Length];
        void Meet(int user, float weight)
        {
            UserLinks links = new(known, user);
            for (int link = 0; link < links.Count; link++)
            {
                int at = links.AccessPoint(link);
                if (scores[at] == 0)
                {
                    met[count++] = at;
                }

                scores[at] += Math.Max(weight * links.Gains[link] / (links.Gains[link] + noise[at]), float.Epsilon);
            }
        }

        for (int user = 0; user < known.Users; user++, count = 0)
        {
            Meet(user, BestAccessPoints * LoudUsers);
            foreach (int other in met[..count].OrderByDescending(at => known[at, user] / noise[at]).Take(BestAccessPoints).SelectMany(at => loud[at]))
            {
                Meet(other, 1);
            }

            for (int rank = 0; rank < count; rank++)
            {
                (keys[rank], scores[met[rank]]) = (-scores[met[rank]], 0);
            }

            Array.Sort(keys, met, 0, count);
            foreach (int at in met.AsSpan(0, Math.Min(count, LinksOfAUser)))
            {
                while (passed[at] < earlier[at].Length && earlier[at][passed[at]].User < user)
                {
                    passed[at]++;
                }

                bool isKept = passed[at] < earlier[at].Length && earlier[at][passed[at]].User == user;
                lists[at].Add((isKept ? earlier[at][passed[at]] : new(user, 0)) with { Assumed = known[at, user] });
            }
        }

        return [.. lists.Select(list => list.ToArray())];
    }

    private static int[][] Loudest(SparseLinks known)
    {
        PriorityQueue<int, float>[] heaps = [.. Enumerable.Range(0, known.AccessPoints).Select(_ => new PriorityQueue<int, float>())];
        for (int user = 0; user < known.Users; user++)
        {
            UserLinks links = new(known, user);
            for (int link = 0; link < links.Count; link++)
            {
                PriorityQueue<int, float> heap = heaps[links.AccessPoint(link)];
                if (heap.Count < LoudUsers)
                {
                    heap.Enqueue(user, links.Gains[link]);
                }
                else
                {
                    heap.EnqueueDequeue(user, links.Gains[link]);
                }
            }
        }

        return [.. heaps.Select(heap => heap.UnorderedItems.Select(item => item.Element).ToArray())];
    }
}
