namespace Baseband.Phy;

/// <summary>Makes a cell's gains and noise follow the packets that are decoded.</summary>
/// <remarks>
/// Everything is counted in blocks and packets, never in time, so the same frames give the same gains. After the first blocks, only
/// <see cref="Snapshot"/> allocates.
/// </remarks>
internal sealed class CellTracker
{
    // While no user needs them, blocks are fitted only within this many complex products for a second of signal.
    private const double ProductsPerSecond = 2e8;

    // So many packets of a user that is new, or has changed, are all fitted.
    private const int EagerPackets = 40;

    // With a larger share of recent blocks leaving signal undecoded, some user's gains are likely to be wrong.
    private const double MostTrouble = 0.05;

    private readonly Cell cell;
    private readonly int accessPoints;
    private readonly PacketFit fit;
    private readonly NoiseFollower noise;

    // The links that are followed: all, or for sparse gains those listed. A user's lie from starts[user] to starts[user + 1].
    private readonly int[] starts, heardAt;
    private readonly LinkFollower[] links;
    private readonly User[] users;
    private readonly float[] scratch;
    private readonly float givenLevel;
    private ColdStart? coldStart;
    private double allowance, trouble;
    private long blocks;

    /// <param name="cell">The cell. A gain of 0 is unknown, and so are all if it has none.</param>
    /// <param name="accessPoints">Access points.</param>
    /// <param name="earlier">What was learnt before. It holds for the users whose number and pilot are the same.</param>
    public CellTracker(Cell cell, int accessPoints, Cell? earlier)
    {
        earlier = earlier?.Gains?.AccessPoints == accessPoints ? earlier : null;
        (this.cell, this.accessPoints, fit) = (cell, accessPoints, new PacketFit(cell, accessPoints));
        noise = new NoiseFollower(cell.NoisePower, earlier?.NoisePower ?? [], accessPoints);
        (starts, users, scratch) = (new int[cell.Users + 1], new User[cell.Users], new float[accessPoints]);
        Dictionary<int, int> rows = Enumerable.Range(0, earlier?.Users ?? 0).ToDictionary(row => earlier!.UserId(row));
        List<int> places = [];
        List<LinkFollower> followers = [];
        float[] totals = new float[accessPoints];
        int known = 0;
        for (int user = 0; user < cell.Users; user++)
        {
            bool isKnown = (rows.TryGetValue(cell.UserId(user), out int row) && earlier!.Pilots.Row(row).SequenceEqual(cell.Pilots.Row(user))
                && Read(earlier.Gains, row)) || Read(cell.Gains, user);
            for (int n = 0; n < accessPoints; n++)
            {
                if (scratch[n] > 0 || !isKnown || !IsSparse)
                {
                    places.Add(n);
                    followers.Add(new LinkFollower(scratch[n]));
                    totals[n] += scratch[n];
                }
            }

            (starts[user + 1], users[user], known) = (places.Count, new User { Eager = EagerPackets, IsKnown = isKnown }, known + (isKnown ? 1 : 0));
        }

        (heardAt, links, givenLevel) = ([.. places], [.. followers], Robust.Median(totals) / Math.Max(known, 1));
        coldStart = known < 0.75 * cell.Users && !IsSparse ? ColdStart.For(cell, accessPoints) : null;
    }

    /// <summary>Blocks that have been fitted, which grows whenever the cell changes.</summary>
    public long Fits { get; private set; }

    /// <summary>Whether any user's gains were given or have been learnt.</summary>
    public bool KnowsAnyUser => Array.Exists(users, user => user.IsKnown);

    private bool IsSparse => cell.Gains?.Links is not null;

    /// <summary>Makes room for <see cref="Publish(TrackedGains)"/>.</summary>
    public TrackedGains CreateGains() =>
        new(IsSparse ? null : new float[links.Length], IsSparse ? new SparseLinks(accessPoints, cell.Users, links.Length) : null, accessPoints);

    /// <summary>Takes in how strong a block's samples are.</summary>
    public void Measure(BlockJob job) => noise.Measure(job);

    /// <summary>Learns from a frame's blocks.</summary>
    public void Observe(ReadOnlySpan<BlockJob> jobs, ReadOnlySpan<BlockResult> results)
    {
        int first = (int)(blocks / jobs.Length % jobs.Length);
        allowance = Math.Min(allowance, 0) + (ProductsPerSecond * cell.FrameSeconds);
        noise.Measure(jobs[first]);
        for (int turn = 0; turn < jobs.Length; turn++)
        {
            int block = (first + turn) % jobs.Length;
            (int passed, bool isWanted, bool isClean) = Count(results[block]);
            if (isWanted || allowance > 0)
            {
                allowance -= isWanted ? 0 : (1.0 + passed) * cell.Block.Elements * accessPoints;
                Fit(jobs[block], results[block], isClean);
            }
        }

        if (coldStart?.Add(jobs) == true)
        {
            Suggest(coldStart);
            coldStart = null;
        }
    }

    /// <summary>Writes what the receivers are to assume.</summary>
    public void Publish(TrackedGains target) => Publish(target, searches: trouble > MostTrouble);

    /// <summary>The cell as it has been learnt.</summary>
    /// <param name="guesses">Whether users that nothing is known of get a guess, so that they can be received, or else 0.</param>
    public Cell Snapshot(bool guesses)
    {
        TrackedGains gains = CreateGains();
        Publish(gains, searches: false, guesses);
        double[] dense = new double[IsSparse ? 0 : links.Length];
        for (int link = 0; link < dense.Length; link++)
        {
            dense[(link % accessPoints * cell.Users) + (link / accessPoints)] = gains.Dense![link];
        }

        return cell with
        {
            Gains = gains.Links is null ? new LinkGains(1, accessPoints, cell.Users, dense) : new LinkGains(gains.Links),
            NoisePower = noise.Snapshot(),
        };
    }

    // Puts a user's gains in the scratch row, as a mean over the blocks, and says whether it has any.
    private bool Read(LinkGains? gains, int user)
    {
        Array.Clear(scratch);
        for (int block = 0; block < gains?.Blocks; block++)
        {
            UserLinks given = gains.Of(block, user);
            for (int link = 0; link < given.Count; link++)
            {
                scratch[given.AccessPoint(link)] += given.Gains[link] / gains.Blocks;
            }
        }

        return scratch.AsSpan().ContainsAnyExcept(0f);
    }

    // Only dense gains start so, and a user's link to access point n is then its nth.
    private void Suggest(ColdStart start)
    {
        for (int n = 0; n < accessPoints && trouble > MostTrouble; n++)
        {
            double[] gains = start.GainsAt(n);
            for (int user = 0; user < gains.Length; user++)
            {
                links[starts[user] + n].Suggest((float)gains[user]);
            }
        }
    }

    private (int Passed, bool IsWanted, bool IsClean) Count(BlockResult result)
    {
        (int passed, bool isWanted) = (0, false);
        blocks++;
        for (int user = 0; user < users.Length; user++)
        {
            if (result.Verdicts[user] == PacketVerdict.Passed)
            {
                (passed, isWanted, users[user].LastHeard) = (passed + 1, isWanted || users[user].Eager > 0, blocks);
            }
        }

        bool isClean = !result.Verdicts.Contains(PacketVerdict.Failed);
        trouble += ((isClean && !(result.UnexplainedShare > 0.1f) ? 0 : 1) - trouble) / 64;
        return (passed, isWanted, isClean);
    }

    private void Fit(BlockJob job, BlockResult result, bool isClean)
    {
        fit.Fit(job, result);

        // With more users than elements, least squares can tell neither their channels nor the noise.
        bool isUsable = fit.IsComplete || fit.Freedom >= fit.Residual.Rows / 4;
        for (int user = 0; user < users.Length; user++)
        {
            users[user].Eager -= users[user].Eager > 0 && result.Verdicts[user] == PacketVerdict.Passed ? 1 : 0;
        }

        if (isUsable)
        {
            Fits++;
            noise.Add(job, fit.ResidualPower, isClean && fit.IsComplete);
            for (int row = 0; row < fit.Count; row++)
            {
                Follow(fit.Users[row], row, job);
            }
        }
    }

    private void Follow(int user, int row, BlockJob job)
    {
        ReadOnlySpan<float> re = fit.Channel.Re.Row(row), im = fit.Channel.Im.Row(row), residual = fit.ResidualPower;
        ReadOnlySpan<float> assumedNoise = job.NoisePower;
        (float share, float heard, float expected, int changed) = (fit.ErrorShares[row], 0, 0, 0);
        for (int link = starts[user]; link < starts[user + 1]; link++)
        {
            int n = heardAt[link];
            float power = (re[n] * re[n]) + (im[n] * im[n]), error = share * residual[n];
            if (job.IsWholeAt(n) && float.IsFinite(power + error))
            {
                (heard, expected) = (heard + (power / assumedNoise[n]), expected + ((links[link].Gain(0, 0) + error) / assumedNoise[n]));
                changed += links[link].Add(power, error) ? 1 : 0;
            }
        }

        // A fall takes several packets to show in a link, so a faint packet is a reason to look at the next ones.
        ref User state = ref users[user];
        int wanted = changed > 1 + ((starts[user + 1] - starts[user]) / 16) ? EagerPackets : heard < expected / 16 ? 2 : 0;
        (state.Eager, state.IsKnown) = (Math.Max(state.Eager, wanted), true);
    }

    /// <param name="target">Takes the gains and the noise.</param>
    /// <param name="searches">Whether signals go undecoded, so that a user who has been silent for long may have moved anywhere.</param>
    /// <param name="guesses">Whether a user that nothing is known of gets any gains.</param>
    private void Publish(TrackedGains target, bool searches, bool guesses = true)
    {
        // As in a calibration, an unknown link gets a share of the mean gain, which is ruled by the nearest users.
        float typical = noise.HasLevels ? noise.TypicalSignal / (float)(cell.Activity * cell.Users) : givenLevel;
        float guess = Math.Max(0.15f * typical, 10 * noise.Typical / accessPoints), leastShare = 0.1f / cell.Block.Elements;
        target.Links?.Restart();
        for (int user = 0; user < users.Length; user++)
        {
            float lost = searches && (blocks - users[user].LastHeard) * cell.Activity > 16 ? guess : 0;
            for (int link = starts[user]; link < starts[user + 1]; link++)
            {
                float gain = links[link].Gain(guess, leastShare * noise[heardAt[link]]) + lost;
                gain = guesses || users[user].IsKnown ? Math.Clamp(gain, 2 * (float)CellLimits.SmallestPower, 1e29f) : 0;
                if (target.Dense is null)
                {
                    target.Links!.Add(heardAt[link], gain);
                }
                else
                {
                    target.Dense[link] = gain;
                }
            }

            target.Links?.EndUser();
        }

        noise.WriteScales(target.NoiseScales);
    }

    private struct User
    {
        public long LastHeard;
        public int Eager;
        public bool IsKnown;
    }
}

/// <summary>What a <see cref="CellTracker"/> has published: gains in one of the two forms, and a correction of the cell's noise.</summary>
internal sealed class TrackedGains(float[]? dense, SparseLinks? links, int accessPoints)
{
    /// <summary>The gains as [user, access point].</summary>
    public float[]? Dense => dense;

    public SparseLinks? Links => links;

    /// <summary>Each access point's noise, as a multiple of the cell's.</summary>
    public float[] NoiseScales { get; } = new float[accessPoints];
}
