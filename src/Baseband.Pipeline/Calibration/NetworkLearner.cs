using System.Numerics;
using System.Runtime.InteropServices;
using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>Learns a large network, link by link. It holds nothing as large as access points times users.</summary>
/// <remarks>
/// The pilots show each access point's loudest users, which is enough to decode some. Their packets show their links to the access points
/// around them. With those packets taken away, the pilots show the next loudest users, and so on until no more are decoded.
/// </remarks>
/// <param name="given">The cell, whose gains and noise are not used.</param>
/// <param name="accessPoints">Access points.</param>
/// <param name="threads">Threads that compute. The result does not depend on them.</param>
internal sealed class NetworkLearner(Cell given, int accessPoints, int threads) : ICellLearner
{
    /// <summary>A batch of so many blocks gives a good covariance of the pilots.</summary>
    public const int BatchBlocks = 48;

    private const int MostPasses = 16, MostKeySearches = 2;

    // A pass is the last unless it decodes this multiple of the packets before, or finds links that lower the noise by this factor.
    private const double LeastGrowth = 1.01, LeastQuieting = 1.1;

    private readonly IBlockReceiver?[] receivers = new IBlockReceiver?[threads];
    private readonly ComplexMatrix pilots = PilotSearch.Arrange(given.Pilots);
    private readonly PowerMean settledNoise = new(accessPoints);
    private readonly float[] noise = new float[accessPoints];
    private readonly (int User, float Power)[][] suspects = new (int, float)[accessPoints][];
    private readonly long[] packets = new long[given.Users];
    private WatchedLink[][] settled = [.. Enumerable.Repeat<WatchedLink[]>([], accessPoints)];
    private Cell cell = given with { Gains = null };

    public long Blocks { get; private set; }

    public IReadOnlyList<long> Packets => packets;

    public long Failed { get; private set; }

    /// <summary>Whether a cell has too many senders for a fit of them all in one block, or too many links for an array of them.</summary>
    public static bool Suits(Cell cell, int accessPoints) => accessPoints > Watchlist.LinksOfAUser
        && (cell.Users * cell.Activity > 0.75 * cell.Block.Elements || (long)accessPoints * cell.Users > 1 << 20);

    public void Add(BlockBatch batch)
    {
        int keySearches = packets.Sum() < given.Users ? MostKeySearches : 0;
        foreach ((int n, float rough) in batch.Mean(job => job.NoisePower.ToArray()).Index())
        {
            noise[n] = noise[n] > 0 ? noise[n] : rough;
        }

        if (!(cell.Gains?.Links?.Count > 0))
        {
            Array.ForEach(batch.Results, result => result.Clear());
            Learn(batch, settled, isBlind: true);
        }

        (WatchedLink[][] links, int failed, long before) = (settled, 0, -1);
        for (int pass = 0; pass < MostPasses; pass++)
        {
            batch.Assume(cell, noise);
            (int passed, failed) = batch.Receive(cell, receivers);
            links = Watchlist.Around(cell.Gains!.Links!, noise, settled);
            float[] assumed = [.. noise];
            Learn(batch, links, isBlind: false);
            bool isQuieter = Robust.MedianRatio(assumed, noise, new float[accessPoints]) > LeastQuieting;

            // On a batch's first pass, only the packets of users who were never heard before are news.
            bool hasGrown = passed > LeastGrowth * (before < 0 ? Decoded(batch).Count(user => packets[user] > 0) : before);
            before = passed;
            if (!hasGrown && !isQuieter && !(keySearches-- > 0 && pass + 1 < MostPasses && FindKeys(batch)))
            {
                break;
            }
        }

        foreach (int user in Decoded(batch))
        {
            packets[user]++;
        }

        settledNoise.Add(noise, batch.Jobs.Length);
        (settled, Blocks, Failed) = (links, Blocks + batch.Jobs.Length, Failed + failed);
    }

    public Cell Finish() => cell with { Gains = Gains(settled, user => packets[user] == 0), NoisePower = settledNoise.Complete() };

    private static IEnumerable<int> Decoded(BlockBatch batch) => batch.Results.SelectMany(
        result => Enumerable.Range(0, result.Verdicts.Length).Where(user => result.Verdicts[user] == PacketVerdict.Passed));

    /// <returns>Whether the cell has changed. If not, the batch's results are still those of the cell.</returns>
    private bool FindKeys(BlockBatch batch)
    {
        batch.Assume(cell, noise);
        Cell next = AirKeys.Fill(cell, given, batch.WithResults(() => new BlockResult(cell, accessPoints, detailed: false)));
        if (ReferenceEquals(next, cell))
        {
            return false;
        }

        cell = next;
        Array.Clear(receivers);
        return true;
    }

    /// <summary>Measures the links in the batch's packets, searches what they leave, and makes the cell and the noise of it.</summary>
    private void Learn(BlockBatch batch, WatchedLink[][] links, bool isBlind)
    {
        DecodedSymbols symbols = new(cell, batch.Results.Max(result => result.Verdicts.Count(PacketVerdict.Passed)));
        (LinkFit Fit, PilotSearch Search)[] tools =
            [.. Enumerable.Range(0, threads).Select(_ => (new LinkFit(cell.Block.Elements), new PilotSearch(pilots)))];
        (Complex[] Covariance, List<float> Powers)[] left =
            [.. noise.Select(_ => (new Complex[pilots.Rows * pilots.Rows], new List<float>(batch.Jobs.Length)))];
        foreach ((BlockJob job, BlockResult result) in batch.Jobs.Zip(batch.Results))
        {
            symbols.Fill(result);
            ForEachAccessPoint(batch, (thread, n) =>
            {
                if (float.IsFinite(job.NoisePower[n]) && !(job.HasHoles && job.MissingCounts[n] > 0))
                {
                    left[n].Powers.Add(tools[thread].Fit.Fit(job, n, symbols, links[n]));
                    tools[thread].Search.Add(left[n].Covariance, tools[thread].Fit.Residual, job.NoisePower[n]);
                }
            });
        }

        ForEachAccessPoint(batch, (thread, n) =>
        {
            (suspects[n], float rest) = tools[thread].Search.Find(left[n].Covariance, left[n].Powers.Count);
            if (rest > 0)
            {
                Span<float> powers = CollectionsMarshal.AsSpan(left[n].Powers);
                noise[n] = Math.Max(isBlind ? rest : Robust.QuietMean(powers, cell.Block.Elements / 2.0), (float)CellLimits.SmallestPower);
            }
        });
        cell = cell with { Gains = Gains(links, _ => true) };
    }

    private void ForEachAccessPoint(BlockBatch batch, Action<int, int> body) => batch.ForEach(threads, thread =>
    {
        for (int n = (int)((long)accessPoints * thread / threads); n < (long)accessPoints * (thread + 1) / threads; n++)
        {
            body(thread, n);
        }
    });

    /// <summary>What the packets show, and where they have shown nothing, what the pilots suggest of some users.</summary>
    private LinkGains Gains(WatchedLink[][] links, Func<int, bool> isSuspected)
    {
        (List<int> heardAt, List<int> users, List<double> gains) = ([], [], []);
        for (int n = 0; n < accessPoints; n++)
        {
            WatchedLink[] own = links[n];
            IEnumerable<(int User, float Gain)> guesses = suspects[n]
                .Where(one => isSuspected(one.User) && !Array.Exists(own, link => link.User == one.User && link.Packets > 0))
                .Select(one => (one.User, (float)(one.Power / given.Activity)));
            foreach ((int user, float gain) in own.Select(link => (link.User, link.Gain)).Concat(guesses).Where(one => one.Gain > 0))
            {
                heardAt.Add(n);
                users.Add(user);
                gains.Add(Math.Min(gain, CellLimits.LargestPower));
            }
        }

        return new(new SparseLinks(
            accessPoints, given.Users, CollectionsMarshal.AsSpan(heardAt), CollectionsMarshal.AsSpan(users), CollectionsMarshal.AsSpan(gains)));
    }
}
