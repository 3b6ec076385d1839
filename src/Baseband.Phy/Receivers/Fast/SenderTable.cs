using System.Runtime.CompilerServices;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>What is known of one sender, beside its links and rows.</summary>
internal struct Sender
{
    /// <summary>The <see cref="User"/> of a transmitter that is not registered in the cell.</summary>
    public const int Foreign = -1;

    public int User;

    /// <summary>Its links that have come into play. A visit touches no others.</summary>
    public int Depth;

    /// <summary>The summed power of its dormant links, and what their gains were multiplied by for that.</summary>
    public double Dormant;
    public float DormantScale;

    /// <summary>Its own need in this sweep, beside each access point's: (8).</summary>
    public float Need;

    /// <summary>The log-odds that it is active, and the probability that its links' priors are scaled by.</summary>
    public float Odds, Activity;

    /// <summary>Its power over what its gains state: as its priors assume it, and as its links alone would have it.</summary>
    public float Scale, LikeliestScale;

    /// <summary>The energy of its row, and the mean variance of its symbols.</summary>
    public float Energy, Uncertainty;

    /// <summary>How strongly its soft symbols follow the samples, summed over the block. It is what they can fit of the noise.</summary>
    public float Response;

    /// <summary>Its SINR at the last detection, the best so far, and what it would be were everyone else cancelled.</summary>
    public float Sinr, BestSinr, Strength;

    /// <summary>Its links' power over their access points' noise, when it was last detected.</summary>
    public float Outlook;

    /// <summary>Its carrier is exp(j (Phase + Turn × symbols since the middle of the pilots)).</summary>
    public float Phase, Turn;

    /// <summary>The rounds that it has been through, and how many of the last ones brought it no further.</summary>
    public int Age, Stalls;

    public PacketMemory Memory;

    /// <summary>Its last decoding, until that is charged to the block's budget.</summary>
    public Decoding Decoding;

    public bool HasPassed;

    /// <summary>
    /// Whether its rivals are to null it in the next round whatever its symbols claim, and how often that was called for.
    /// </summary>
    public bool IsStuck;
    public int Doubts;

    /// <summary>How often it has been chosen for the <see cref="Untangler{T}"/>.</summary>
    public int Untanglings;

    /// <summary>Whether it is detected in this round.</summary>
    public bool IsAwake;

    public readonly bool IsForeign => User == Foreign;

    /// <summary>Whether it is a registered user whose packet has not passed.</summary>
    public readonly bool IsPending => !HasPassed && !IsForeign;
}

/// <summary>The way from a sender to an access point.</summary>
internal struct Link(int accessPoint, float gain)
{
    /// <summary>Its size in fields.</summary>
    public const int Apart = 3;

    public readonly int AccessPoint = accessPoint;

    /// <summary>The stated mean power, over the access point's noise.</summary>
    public readonly float Gain = gain;

    /// <summary>The <see cref="DispersionPrior.BandOf"/> of the gain.</summary>
    public readonly int Band = DispersionPrior.BandOf(gain);
}

/// <summary>One term of a link's channel.</summary>
internal struct Tap
{
    public float Re, Im, Variance;

    /// <summary>The freedom that its estimate takes from the residual, from 0 to 1. It is 0 until the tap is first estimated.</summary>
    public float Taken;

    public readonly float Power => (Re * Re) + (Im * Im);

    /// <summary>The <see cref="Power"/> of four taps, rounded alike.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes128 PowerOf(Quad taps) => (taps.A * taps.A) + (taps.B * taps.B);
}

/// <summary>The senders that the fast receiver tracks, one to a slot, in units of the noise.</summary>
internal sealed unsafe class SenderTable(BlockLayout layout)
{
    private readonly Sender[] senders = new Sender[layout.Slots];
    private readonly int[] slotOfUser = new int[layout.Users];

    // The slots in use, in the order of their admission, and then the free ones.
    private readonly int[] order = new int[layout.Slots];

    // Links are read in fours, so beyond the last of a sender lie stale but harmless ones.
    private readonly RealMatrix links = new(layout.Slots, ((layout.Links + 3) & ~3) * sizeof(Link) / sizeof(float));
    private readonly RealMatrix taps = new(layout.Slots * layout.Terms, ((layout.Links + 3) & ~3) * sizeof(Tap) / sizeof(float));
    private readonly RealMatrix inPlay = new(layout.Slots, 2 * ((layout.AccessPoints + 63) / 64));
    private int count;

    /// <summary>The slots in use. The loudest senders tend to come first.</summary>
    public ReadOnlySpan<int> Order => order.AsSpan(0, count);

    public int Foreigners { get; private set; }

    public bool HasRoomForUser => count - Foreigners < layout.Slots - layout.ForeignSlots;

    public bool HasRoomForForeign => Foreigners < layout.ForeignSlots;

    /// <summary>The soft symbols times the carrier, as [slot, column], as they are now subtracted: the paper's X.</summary>
    public ComplexMatrix Rows { get; } = new(layout.Slots, layout.Columns);

    /// <summary>Each sender's phase ramp, as [slot, column], where the cell allows offsets.</summary>
    public ComplexMatrix Carrier { get; } = new(layout.HasOffsets ? layout.Slots : 0, layout.Columns);

    /// <summary>What the detector saw of each symbol, times its <see cref="Precision"/>: the paper's r / ψ.</summary>
    public ComplexMatrix Belief { get; } = new(layout.Slots, layout.Columns);

    public RealMatrix Precision { get; } = new(layout.Slots, layout.Columns);

    public ref Sender this[int slot] => ref senders[slot];

    /// <summary>A sender's links, in the order in which they came into play.</summary>
    public Link* LinksOf(int slot) => (Link*)links.At(slot);

    /// <summary>A bit for each of a user's stated links, which is set once it is in play.</summary>
    public ulong* InPlay(int slot) => (ulong*)inPlay.At(slot);

    /// <summary>One term of each of a sender's links.</summary>
    public Tap* TapsOf(int slot, int term) => (Tap*)taps.At((slot * layout.Terms) + term);

    /// <summary>The user's slot, or -1.</summary>
    public int SlotOf(int user) => slotOfUser[user];

    public void Clear()
    {
        (count, Foreigners) = (0, 0);
        Array.Fill(slotOfUser, -1);
        for (int slot = 0; slot < order.Length; slot++)
        {
            order[slot] = slot;
        }
    }

    /// <summary>Opens a slot for a user, or for a foreign transmitter.</summary>
    public int Add(int user)
    {
        int slot = order[count++];
        senders[slot] = new Sender { User = Sender.Foreign, IsAwake = true };
        Foreigners++;
        Relabel(slot, user);
        return slot;
    }

    /// <summary>Gives a slot to another user, who must have none, or to a foreign transmitter.</summary>
    public void Relabel(int slot, int user)
    {
        ref Sender sender = ref senders[slot];
        Foreigners += (user == Sender.Foreign ? 1 : 0) - (sender.IsForeign ? 1 : 0);
        if (!sender.IsForeign)
        {
            slotOfUser[sender.User] = -1;
        }

        (sender.User, sender.Memory) = (user, default);
        if (!sender.IsForeign)
        {
            slotOfUser[user] = slot;
        }
    }

    /// <summary>
    /// Closes a slot, whose signal must be out of the residual. Those before it in the <see cref="Order"/> keep their places.
    /// </summary>
    public void Remove(int slot)
    {
        Relabel(slot, Sender.Foreign);
        Foreigners--;
        Span<int> rest = order.AsSpan(..count--);
        rest = rest[rest.LastIndexOf(slot)..];
        rest[1..].CopyTo(rest);
        order[count] = slot;
    }
}
