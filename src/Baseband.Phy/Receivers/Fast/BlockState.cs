using System.Runtime.CompilerServices;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>What the stages of the fast receiver share while it works on a block.</summary>
internal sealed unsafe class BlockState<T>
    where T : unmanaged, ILanes<T>
{
    private BlockJob? job;
    private BlockResult? result;
    private float* gains;

    public BlockState(Cell cell, int accessPoints)
    {
        (Cell, Layout, Format) = (cell, new BlockLayout(cell, accessPoints), PacketFormat.Of(cell));
        (Senders, Residual) = (new SenderTable(Layout), new Residual<T>(Layout));
        Rivals = new(Layout, Senders);
        (Dispersion, Ramps) = (new DispersionPrior(Layout, Senders), new PhaseRamps(Layout, cell.UserOffsetHz));
    }

    public Cell Cell { get; }

    public BlockLayout Layout { get; }

    public PacketFormat Format { get; }

    public SenderTable Senders { get; }

    public Residual<T> Residual { get; }

    public DispersionPrior Dispersion { get; }

    public RivalLists Rivals { get; }

    public PhaseRamps Ramps { get; }

    public BlockJob Job => job!;

    public BlockResult Result => result!;

    /// <summary>The power that all users have in common, over what their gains state.</summary>
    public float Level { get; private set; }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public UserLinks LinksOf(int user) =>
        Job.Links is { } sparse ? new(sparse, user) : new(new(gains, Layout.Users * Layout.AccessPoints), Layout.AccessPoints, user);

    /// <summary>Starts on a block, whose dense gains the caller keeps pinned.</summary>
    public void Load(BlockJob block, float* pinnedGains, BlockResult destination)
    {
        (job, result, Level) = (block, destination, 1);
        gains = pinnedGains;
        Senders.Clear();
        Residual.Load(block);
        Dispersion.Reset();
    }

    /// <summary>Learns the <see cref="Level"/> from the users that are surely active. Returns whether it has moved far.</summary>
    public bool LearnLevel()
    {
        // The stated level counts as two users' worth of evidence.
        (float sum, float users, float before) = (0, 2, Level);
        foreach (int slot in Senders.Order)
        {
            if (Senders[slot] is { Odds: > 10, IsForeign: false } sender)
            {
                (sum, users) = (sum + LaneMath.RoughLog(sender.LikeliestScale), users + 1);
            }
        }

        // Fading alone puts the mean off by about this much.
        float mean = sum / users, chance = 0.2f + (1 / MathF.Sqrt(users));
        Level = MathF.Abs(mean) > chance ? MathF.Exp(Math.Clamp(mean, -12, 12)) : 1;
        return Level > 2 * before || before > 2 * Level;
    }
}
