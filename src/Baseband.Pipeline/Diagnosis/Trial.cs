using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>Decodes a few blocks under one set-up. How far it gets is the evidence: prefixes, then pilots, then packets.</summary>
internal sealed class Trial
{
    /// <summary>So many packets are no chance, even with 16 check bits.</summary>
    private const int LeastPackets = 3;

    private const int LargeLinks = 1 << 21;

    private const double LeastMatch = 5, LargeCost = 2.5e7;

    private readonly CancellationToken cancellation;
    private double? prefixes;
    private double? match;

    public Trial(TrialSetup setup, IReadOnlyList<Hypothesis> hypotheses, CancellationToken cancellation)
    {
        (Setup, Hypotheses, this.cancellation) = (setup, hypotheses, cancellation);
        Blocks = new TrialBlocks(setup, cancellation);
        double cost = (double)setup.Excerpt.Channels * Cell.Block.Elements * Math.Min(Cell.Users, Cell.Block.Elements);
        int wanted = (int)Math.Clamp(1.2e7 / cost, 4, 48);

        // One block of a city holds thousands of packets, and takes seconds if they fail. So the others are received only if it decodes.
        Received = Blocks.Sample(cost > LargeCost ? 1 : wanted);
        Scale = Received.Length == 0 ? 1 : Blocks.Assume(setup.LearnsGains);
        Results = Receive(Cell, detailed: false);
        if (cost > LargeCost && Count(PacketVerdict.Passed) > Count(PacketVerdict.Failed))
        {
            Received = Blocks.Sample(wanted);
            Results = Receive(Cell, detailed: false);
        }

        (Passed, Failed) = (Count(PacketVerdict.Passed), Count(PacketVerdict.Failed));

        int Count(PacketVerdict verdict) => Results.Sum(result => result.Verdicts.Count(verdict));
    }

    public TrialSetup Setup { get; }

    public Cell Cell => Setup.Cell;

    /// <summary>What was changed from the user's set-up.</summary>
    public IReadOnlyList<Hypothesis> Hypotheses { get; }

    public TrialBlocks Blocks { get; }

    /// <summary>The blocks that were received.</summary>
    public TrialBlock[] Received { get; }

    /// <summary>Their results.</summary>
    public BlockResult[] Results { get; }

    /// <summary>The factor by which the blocks' power was raised to suit the cell's gains.</summary>
    public double Scale { get; }

    public int Passed { get; }

    public int Failed { get; }

    /// <summary>How many users the packets that passed come from.</summary>
    public int DecodedUsers =>
        Enumerable.Range(0, Cell.Users).Count(user => Array.Exists(Results, result => result.Verdicts[user] == PacketVerdict.Passed));

    /// <summary>
    /// Whether packets come. The pilots must vouch for them if there is no CRC, or if they are few: a receiver that separates loud signals
    /// blindly reads some packets even with the wrong pilots.
    /// </summary>
    public bool Decodes => Cell.Crc == CrcKind.None
        ? Passed > 0 && HasPilots
        : Passed > Failed || (Passed >= LeastPackets && (4 * Passed > Failed || HasPilots));

    public bool HasPilots => (match ??= Received.Length == 0 ? 0 : Blocks.MatchPilots()) > LeastMatch;

    /// <summary>How strongly cyclic prefixes of the cell's numerology show, or 0.</summary>
    public double Prefixes => prefixes ??= Setup.IsGrid ? 0 : PrefixEvidence.Strength(Setup.Excerpt, Cell.Ofdm);

    /// <summary>What the packets show of the links.</summary>
    public HeardLinks Links => field ??= new HeardLinks(this);

    /// <summary>Whether nothing is left that a hypothesis could win.</summary>
    public bool IsSound => Decodes && Failed <= 0.1 * (Passed + Failed) && Links.Unexplained.Length == 0;

    /// <summary>Receives the blocks again as those of another cell, with the same gains and noise.</summary>
    public BlockResult[] Receive(Cell cell, bool detailed, int mostBlocks = int.MaxValue)
    {
        int channels = Setup.Excerpt.Channels;
        if ((long)channels * cell.Users > LargeLinks)
        {
            // The collector would let many such receivers pile up before it freed the first.
            GC.Collect();
            GC.WaitForPendingFinalizers();
        }

        IBlockReceiver? receiver = null;
        return [.. Received.Take(mostBlocks).Select(block =>
        {
            cancellation.ThrowIfCancellationRequested();
            BlockResult result = new(cell, channels, detailed);
            (receiver ??= BlockReceivers.Create(cell, channels, new ReceiverOptions { MaxRounds = 16 })).Receive(block.Job, result);
            return result;
        })];
    }

    /// <summary>Whether this trial gets plainly further than another.</summary>
    public bool Beats(Trial other)
    {
        if (!Decodes || !other.Decodes)
        {
            return Decodes || (!other.Decodes && (HasPilots == other.HasPilots ? Prefixes > 1.5 * other.Prefixes : HasPilots));
        }

        // Two trials may see different blocks, so more packets count only with fewer failures.
        bool winsPackets = Passed > (1.1 * other.Passed) + (0.1 * other.Failed) + 2
            && (Failed < other.Failed || Passed > 2 * other.Passed);
        return winsPackets || (Passed >= 0.9 * other.Passed && Links.Regained(other.Links) > other.Links.Regained(Links));
    }
}
