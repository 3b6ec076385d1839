using Baseband.Phy;

namespace Baseband.Formats;

/// <summary>What became of a message. Of its sections' fates, the last in this order counts.</summary>
internal enum Placement
{
    /// <summary>It lies beside the cell's band, or outside its uplink frames.</summary>
    Unwanted,
    Late,
    Duplicate,
    Used,
}

/// <summary>
/// Puts frames together from messages in any order, in a fixed number of <see cref="PackedFrame"/>, and closes them in order.
/// </summary>
/// <remarks>
/// A frame far ahead of the radios' common time is either the first after a pause or a wrong clock's. It is kept on trust while there is
/// room, and thrown away if an earlier frame closes first.
/// </remarks>
internal sealed class FrameAssembler
{
    /// <summary>Frame 0 is fixed once a radio has sent so many symbols, by when the others have shown whether its clock is right.</summary>
    private const int TicksToStart = 8;

    private readonly FronthaulSettings settings;
    private readonly FronthaulCounts counts;
    private readonly List<PackedFrame> open;
    private readonly Stack<PackedFrame> free;
    private readonly int symbols, wait, reach, prbs, framesInWrap, uplinkInWrap, framePrbs;
    private readonly bool startsAtEarliest;
    private PackedFrame? recent;
    private long next = long.MinValue, origin, evictedAt = -1;
    private bool hasClosed;

    /// <summary>Allocates every frame that it will need.</summary>
    /// <param name="settings">The radios.</param>
    /// <param name="ofdm">The numerology.</param>
    /// <param name="symbols">Symbols in a frame.</param>
    /// <param name="counts">Takes the missing resource blocks, and the messages that turn out to be of no use.</param>
    /// <param name="startsAtEarliest">Whether frame 0 holds the earliest symbol, and not the first message.</param>
    public FrameAssembler(FronthaulSettings settings, OfdmSettings ofdm, int symbols, FronthaulCounts counts, bool startsAtEarliest)
    {
        (this.settings, this.symbols, this.counts, this.startsAtEarliest) = (settings, symbols, counts, startsAtEarliest);
        (wait, reach, int capacity) = Window(settings, ofdm, symbols);
        prbs = FronthaulSettings.PrbsOf(ofdm.Subcarriers);
        framePrbs = prbs * symbols * settings.AccessPoints;
        framesInWrap = FronthaulSettings.WrapMilliseconds * ofdm.SymbolsPerSubframe / symbols;
        uplinkInWrap = CountUplink(0, framesInWrap);
        Clocks = new RadioClocks(settings.Radios.Count, ofdm.SymbolsPerSubframe, reach);
        open = new(capacity);
        free = new(Enumerable.Range(0, capacity).Select(_ => new PackedFrame(settings, ofdm.Subcarriers, symbols)));
    }

    public RadioClocks Clocks { get; }

    /// <summary>Uplink frames that closed with nothing in them.</summary>
    public long EmptyFrames { get; private set; }

    /// <summary>How often most radios' clocks went back. The frames' numbers then went on.</summary>
    public int StepsBack { get; private set; }

    private bool HasStarted => next != long.MinValue;

    /// <summary>The most frames that are open at once.</summary>
    public static int Capacity(FronthaulSettings settings, OfdmSettings ofdm, int symbols) => Window(settings, ofdm, symbols).Capacity;

    /// <summary>
    /// Stores a message whose sections have been checked. Call <see cref="TryClose"/> until it fails before the next packet.
    /// </summary>
    public Placement Place(int radio, int accessPoint, int stampInWrap, ref SectionReader sections, long arrival)
    {
        long stamp = Clocks.Hear(radio, stampInWrap, arrival);
        Placement fate = Placement.Unwanted;
        while (sections.MoveNext())
        {
            int first = sections.FirstPrb - settings.FirstPrb, lowest = first >= 0 ? first : first & (sections.PrbStep - 1);
            long symbol = stamp + sections.SymbolsLater;
            if (lowest >= prbs || lowest > first + ((sections.Prbs - 1) * sections.PrbStep))
            {
                continue;
            }

            if (recent is null || (ulong)(symbol - (recent.Index * symbols)) >= (ulong)symbols)
            {
                bool isUplink = settings.IsUplink(symbol / symbols, symbols);
                if ((recent = isUplink ? FrameAt(symbol / symbols) : null) is null)
                {
                    fate = isUplink && fate == Placement.Unwanted ? Placement.Late : fate;
                    continue;
                }
            }

            bool isStored = recent.Put((int)(symbol - (recent.Index * symbols)), accessPoint, sections, first);
            recent.Messages += isStored && fate != Placement.Used ? 1 : 0;
            recent.LastArrival = arrival;
            fate = isStored || fate == Placement.Used ? Placement.Used : Placement.Duplicate;
        }

        return fate;
    }

    /// <summary>Hands over the next frame that has closed with anything in it. Numbers skip those that closed empty.</summary>
    /// <param name="frame">A frame that the caller is done with, in exchange.</param>
    /// <param name="isFinal">Whether the input has ended.</param>
    public bool TryClose(ref PackedFrame frame, bool isFinal)
    {
        if (!HasStarted && !TryStart(isFinal))
        {
            return false;
        }

        long now = Clocks.Now;
        if (now >= ((next + 1) * symbols) + wait)
        {
            long expired = (now - wait) / symbols;
            SkipTo(open.Count > 0 ? Math.Min(open[0].Index, expired) : expired);
        }

        bool wentBack = now < Clocks.Floor;
        if (open.Count > 0 && (wentBack ? open[0].Index * symbols < Clocks.Floor + (5L * reach) : IsDue(open[0], isFinal)))
        {
            Close(ref frame, keepsFar: wentBack);
            return true;
        }

        if (wentBack || isFinal)
        {
            DropWhere(static (_, _) => true);
        }

        if (wentBack)
        {
            (origin, next, StepsBack) = (origin + (now / symbols) - next, now / symbols, StepsBack + 1);
            SkipTo(next);
        }

        return false;
    }

    private static (int Wait, int Reach, int Capacity) Window(FronthaulSettings settings, OfdmSettings ofdm, int symbols)
    {
        int wait = (int)Math.Ceiling((settings.WaitMilliseconds * ofdm.SymbolsPerSubframe) - 1e-9), reach = wait + symbols + 14;
        return (wait, reach, ((wait + reach) / symbols) + 4);
    }

    private bool IsFar(PackedFrame frame) => frame.Index * symbols > Clocks.Now + reach;

    private bool IsDue(PackedFrame frame, bool isFinal) => !IsFar(frame)
        && (isFinal || (frame.Index == next && frame.Missing == 0) || Clocks.Now >= ((frame.Index + 1) * symbols) + wait);

    private bool TryStart(bool isFinal)
    {
        if (open.Count == 0 || !(isFinal || Clocks.Ticks > TicksToStart || open[0].Missing == 0))
        {
            return false;
        }

        long first = Clocks.FirstStamp();
        origin = next = first / symbols;
        foreach (PackedFrame frame in open)
        {
            origin = next = startsAtEarliest && frame.Index * symbols >= first - reach ? Math.Min(next, frame.Index) : next;
        }

        DropWhere(static (self, frame) => frame.Index < self.next);
        SkipTo(next);
        return true;
    }

    /// <summary>Finds or opens a frame, unless it has closed or there is no room.</summary>
    private PackedFrame? FrameAt(long index)
    {
        if (index < next)
        {
            if (!startsAtEarliest || hasClosed || index * symbols < Clocks.Now - reach)
            {
                return null;
            }

            (origin, next) = (Math.Min(origin, index), index);
        }

        int at = open.Count;
        for (; at > 0 && open[at - 1].Index >= index; at--)
        {
            if (open[at - 1].Index == index)
            {
                return open[at - 1];
            }
        }

        if (free.Count == 0)
        {
            return TryEvict(forFarFrame: index * symbols > Clocks.Now + reach) ? FrameAt(index) : null;
        }

        PackedFrame frame = free.Pop();
        frame.Open(index);
        open.Insert(at, frame);
        return frame;
    }

    /// <summary>Drops the stalest far frame. Far frames push each other out once a symbol at most, so wild stamps cost little.</summary>
    private bool TryEvict(bool forFarFrame)
    {
        int stalest = -1;
        for (int at = open.Count - 1; at >= 0 && IsFar(open[at]) && !(forFarFrame && evictedAt == Clocks.Ticks); at--)
        {
            stalest = stalest < 0 || open[at].LastArrival < open[stalest].LastArrival ? at : stalest;
        }

        if (stalest >= 0)
        {
            evictedAt = Clocks.Ticks;
            Drop(stalest);
        }

        return stalest >= 0;
    }

    private void Close(ref PackedFrame frame, bool keepsFar)
    {
        free.Push(frame);
        (frame, recent, hasClosed) = (open[0], null, true);
        open.RemoveAt(0);
        long floor = Clocks.Floor;
        SkipTo(frame.Index);
        frame.Close();
        frame.Number = next++ - origin;
        counts.MissingPrbs += frame.Missing;
        SkipTo(next);
        if (keepsFar)
        {
            Clocks.Floor = floor;
        }
        else
        {
            DropWhere(static (self, other) => self.IsFar(other));
        }
    }

    /// <summary>Closes the empty frames before this one, and moves on to the next that is uplink.</summary>
    private void SkipTo(long index)
    {
        if (index > next)
        {
            (long wraps, long rest) = Math.DivRem(index - next, framesInWrap);
            long empty = (wraps * uplinkInWrap) + CountUplink(index - rest, index);
            EmptyFrames += empty;
            counts.MissingPrbs += empty * framePrbs;
            next = index;
        }

        Clocks.Floor = (index * symbols) - (2L * reach);
        while (!settings.IsUplink(next, symbols))
        {
            next++;
        }
    }

    private int CountUplink(long from, long to)
    {
        int uplink = 0;
        for (long index = from; index < to; index++)
        {
            uplink += settings.IsUplink(index, symbols) ? 1 : 0;
        }

        return uplink;
    }

    private void DropWhere(Func<FrameAssembler, PackedFrame, bool> isUseless)
    {
        for (int at = open.Count - 1; at >= 0; at--)
        {
            if (isUseless(this, open[at]))
            {
                Drop(at);
            }
        }
    }

    private void Drop(int at)
    {
        counts.Used -= open[at].Messages;
        counts.Late += open[at].Messages;
        free.Push(open[at]);
        open.RemoveAt(at);
        recent = null;
    }
}
