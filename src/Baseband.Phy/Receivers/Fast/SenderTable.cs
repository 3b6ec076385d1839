using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>What is known of one sender, beside its rows.</summary>
internal struct Sender
{
    /// <summary>The <see cref="User"/> of a transmitter that is not registered in the cell.</summary>
    public const int Foreign = -1;

    /// <summary>The <see cref="Strength"/> that a sender is credited with until it has been through the detector.</summary>
    public const float Untried = 20;

    public int User;

    /// <summary>The log-odds that it is active.</summary>
    public float Odds;

    /// <summary>The summed variance of its symbols.</summary>
    public float Uncertainty;

    /// <summary>How strongly its soft symbols follow the samples, summed over the block. It is what they can fit of the noise.</summary>
    public float Response;

    /// <summary>Its SINR after combining, were everyone else cancelled.</summary>
    public float Strength;

    /// <summary>Its carrier is exp(j (Phase + Turn × symbols since the middle of the pilots)).</summary>
    public float Phase, Turn;

    public PacketMemory Memory;

    /// <summary>Whether its packet has passed the CRC.</summary>
    public bool HasPassed;
}

/// <summary>
/// The senders that the fast receiver tracks, one to a slot, with their channels and symbols in units of the noise. The slots are kept in
/// three runs, so that each step is a product over adjacent rows: decoded users, pending users, and foreign transmitters.
/// </summary>
internal sealed unsafe class SenderTable
{
    private readonly BlockLayout layout;
    private readonly Sender[] senders;
    private readonly int[] slotOfUser;
    private readonly RealMatrix[] planes;
    private readonly float[] spare;

    public SenderTable(BlockLayout layout)
    {
        this.layout = layout;
        (int slots, int rows) = (layout.Slots, layout.Slots * layout.Terms);
        (senders, slotOfUser) = (new Sender[slots], new int[layout.Users]);
        (Channel, ChannelVariance, Gain) =
            (new(rows, layout.AccessPoints), new(rows, layout.AccessPoints), new(slots, layout.AccessPoints));
        (Rows, SymbolVariance) = (new(rows, layout.Columns), new(slots, layout.Columns));
        (Belief, Precision) = (new(slots, layout.Columns), new(slots, layout.Columns));
        planes = [Channel.Re, Channel.Im, ChannelVariance, Gain, Rows.Re, Rows.Im, SymbolVariance, Belief.Re, Belief.Im, Precision];
        (Symbols, Carrier) = layout.Terms == 1 ? (Rows, Rows) : (new(slots, layout.Columns), new(slots, layout.Columns));
        planes = layout.Terms == 1 ? planes : [.. planes, Symbols.Re, Symbols.Im, Carrier.Re, Carrier.Im];
        spare = new float[layout.Terms * Math.Max(layout.Columns, Channel.Stride)];
    }

    /// <summary>Slots below this hold users whose packets have passed the CRC.</summary>
    public int Decoded { get; private set; }

    /// <summary>Slots below this hold registered users.</summary>
    public int Registered { get; private set; }

    public int Count { get; private set; }

    /// <summary>Slots below this have the same symbols as at the last channel estimate, so their products still hold.</summary>
    public int Unchanged { get; set; }

    public bool HasForeign => Count > Registered;

    public bool HasRoomForUser => Registered < layout.Slots - BlockLayout.MostForeign;

    public bool HasRoomForForeign => Count - Registered < BlockLayout.MostForeign;

    /// <summary>Each term's coefficient, as [slot × terms + term, access point].</summary>
    public ComplexMatrix Channel { get; }

    /// <summary>The error variance of <see cref="Channel"/>.</summary>
    public RealMatrix ChannelVariance { get; }

    /// <summary>Each link's mean power, as [slot, access point].</summary>
    public RealMatrix Gain { get; }

    /// <summary>The soft symbols times the carrier and each term's shape, as [slot × terms + term, column]: the paper's X.</summary>
    public ComplexMatrix Rows { get; }

    /// <summary>The soft symbols, as [slot, column]. With one term, they are the <see cref="Rows"/>.</summary>
    public ComplexMatrix Symbols { get; }

    public RealMatrix SymbolVariance { get; }

    /// <summary>Each sender's phase ramp, as [slot, column]. It is used only where the cell allows offsets.</summary>
    public ComplexMatrix Carrier { get; }

    /// <summary>What the detector saw of each symbol, times its <see cref="Precision"/>: the paper's r / ψ.</summary>
    public ComplexMatrix Belief { get; }

    public RealMatrix Precision { get; }

    public ref Sender this[int slot] => ref senders[slot];

    /// <summary>The user's slot, or -1.</summary>
    public int SlotOf(int user) => slotOfUser[user];

    public void Clear()
    {
        Decoded = Registered = Count = Unchanged = 0;
        Array.Fill(slotOfUser, -1);
    }

    /// <summary>Opens a slot for a user or a foreign transmitter, with no channel and no symbols.</summary>
    public int Add(int user, float odds)
    {
        int slot = Count++;
        foreach (RealMatrix plane in planes)
        {
            RowsOf(plane, slot).Clear();
        }

        senders[slot] = new Sender { User = Sender.Foreign, Odds = odds, Strength = Sender.Untried };
        return Relabel(slot, user);
    }

    /// <summary>
    /// Gives an undecoded slot to another user, who must have none, or to a foreign transmitter. Returns where it is now.
    /// </summary>
    public int Relabel(int slot, int user)
    {
        if (slot < Registered)
        {
            slot = Swap(slot, --Registered);
            slotOfUser[senders[slot].User] = -1;
        }

        (senders[slot].User, senders[slot].Memory) = (user, default);
        return user == Sender.Foreign ? slot : slotOfUser[user] = Swap(slot, Registered++);
    }

    /// <summary>Closes an undecoded slot. Only the slots from there on move.</summary>
    public void Remove(int slot) => Swap(Relabel(slot, Sender.Foreign), --Count);

    /// <summary>Gives a pending user the rows of another undecoded slot in place of its own, and closes that slot.</summary>
    public void TakeOver(int slot, int source)
    {
        Swap(source, slot);
        (senders[slot].User, senders[source].User, senders[slot].Memory) = (senders[source].User, senders[slot].User, default);
        Index(slot);
        Index(source);
        Remove(source);
    }

    /// <summary>Moves the pending users that have passed among the decoded ones, and returns how many.</summary>
    public int CollectPassed()
    {
        int before = Decoded;
        for (int slot = Registered - 1; slot >= Decoded; slot--)
        {
            while (slot >= Decoded && senders[slot].HasPassed)
            {
                Swap(senders[Decoded].HasPassed ? Decoded : slot, Decoded++);
            }
        }

        return Decoded - before;
    }

    private Span<float> RowsOf(RealMatrix plane, int slot)
    {
        int rows = plane.Rows == layout.Slots ? 1 : layout.Terms;
        return new Span<float>(plane.At(slot * rows), rows * plane.Stride);
    }

    private int Swap(int from, int to)
    {
        if (from != to)
        {
            foreach (RealMatrix plane in planes)
            {
                Span<float> one = RowsOf(plane, from), other = RowsOf(plane, to);
                one.CopyTo(spare);
                other.CopyTo(one);
                spare.AsSpan(0, other.Length).CopyTo(other);
            }

            (senders[from], senders[to]) = (senders[to], senders[from]);
            Index(from);
            Index(to);
        }

        return to;
    }

    private void Index(int slot)
    {
        if (senders[slot].User != Sender.Foreign)
        {
            slotOfUser[senders[slot].User] = slot;
        }
    }
}
