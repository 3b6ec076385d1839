using Baseband.Phy;

namespace Baseband.Formats;

/// <summary>
/// Tells the time from the radios' stamps, in symbols. The host's clock only counts the wraps of frameId, so no message is late by it.
/// Time is what most radios say, so that no one radio can move it or hold it.
/// </summary>
/// <param name="radios">How many there are.</param>
/// <param name="symbolsPerMillisecond">The numerology.</param>
/// <param name="reach">How far apart, in symbols, stamps may be that belong together.</param>
internal sealed class RadioClocks(int radios, int symbolsPerMillisecond, int reach)
{
    /// <summary>A radio's clock has jumped, and not just sent a stray message, after this many stamps in a row that are far off.</summary>
    private const int StampsOfAJump = 8;

    /// <summary>A longer pause is taken for a fault of the capture's clock.</summary>
    private const long LongestPause = 86_400_000_000_000;

    private readonly Clock[] clocks = new Clock[radios];
    private readonly long[] sorted = new long[radios];
    private readonly long wrap = (long)FronthaulSettings.WrapMilliseconds * symbolsPerMillisecond;
    private long wrapStart, anchor, anchorArrival, firstArrival, lastArrival, ticks;
    private int heard, stepsSinceVote;

    /// <summary>The stamp that most of the radios which are still sending have reached.</summary>
    public long Now { get; private set; }

    /// <summary>Symbols that the busiest radio has sent. It tells how long another has been silent, however the stamps jump.</summary>
    public long Ticks => ticks;

    /// <summary>Stamps before this are of a clock that is wrong, and have no vote unless they are the most.</summary>
    public long Floor { get; set; } = long.MinValue;

    /// <summary>How far a radio's stamps are ahead of the others', or null if it is not sending.</summary>
    public long? Lead(int radio) => IsSending(clocks[radio]) ? clocks[radio].Stamp - Now : null;

    /// <summary>Takes a message's stamp within the wrap, and returns it with the wraps that its arrival makes likeliest.</summary>
    public long Hear(int radio, int stampInWrap, long arrival)
    {
        if (heard == 0)
        {
            // Far enough from zero that no clock which is behind gives a negative stamp.
            Now = anchor = (wrap << 20) + stampInWrap;
            anchorArrival = firstArrival = arrival;
        }

        lastArrival = arrival;
        long expected = anchor + Elapsed(anchorArrival, arrival) + (wrap / 2), stamp = wrapStart + stampInWrap;
        if ((ulong)(expected - stamp) >= (ulong)wrap)
        {
            stamp = expected - ((expected - stampInWrap) % wrap);
            wrapStart = stamp - stampInWrap;
        }

        ref Clock clock = ref clocks[radio];
        if (clock.Order == 0)
        {
            (clock.Order, clock.First) = (++heard, stamp);
            Step(ref clock, stamp, arrival, isJump: true);
        }
        else if (Math.Abs(stamp - clock.Stamp) <= reach)
        {
            clock.FarStamps = 0;
            if (stamp > clock.Stamp)
            {
                Step(ref clock, stamp, arrival, isJump: false);
            }
        }
        else
        {
            (clock.FarStamps, clock.LastFar) = (clock.FarStamps + (stamp == clock.LastFar ? 0 : 1), stamp);
            if (clock.FarStamps >= StampsOfAJump || Math.Abs(stamp - clock.Stamp - Elapsed(clock.Arrival, arrival)) <= reach)
            {
                Step(ref clock, stamp, arrival, isJump: true);
            }
        }

        if (Math.Abs(stamp - Now) <= reach)
        {
            (anchor, anchorArrival) = (stamp, arrival);
        }

        return stamp;
    }

    /// <summary>The stamp of the first message, of those radios that started when most did.</summary>
    public long FirstStamp()
    {
        Clock[] started = [.. clocks.Where(clock => clock.Order > 0).OrderBy(clock => clock.Order)];
        return started.MaxBy(one => started.Count(other => Math.Abs(other.First - one.First) <= reach)).First;
    }

    private long Elapsed(long from, long to) => Math.Clamp(to - from, 0, LongestPause) * symbolsPerMillisecond / 1_000_000;

    /// <summary>A burst from one radio does not make the others silent: time must pass as well, if the capture tells it.</summary>
    private bool IsSending(in Clock clock) => clock.Order > 0
        && (ticks - clock.Tick <= reach || (lastArrival != firstArrival && Elapsed(clock.Arrival, lastArrival) < reach / 2));

    private void Step(ref Clock clock, long stamp, long arrival, bool isJump)
    {
        (clock.Stamp, clock.Arrival, clock.FarStamps) = (stamp, arrival, 0);
        ticks = clock.Tick = Math.Max(clock.Tick + 1, ticks);

        // A vote for every step would cost the square of the radios.
        if (isJump || ++stepsSinceVote > clocks.Length / 4)
        {
            Vote();
        }
    }

    private void Vote()
    {
        int count = 0, behind = 0;
        stepsSinceVote = 0;
        foreach (ref readonly Clock clock in clocks.AsSpan())
        {
            if (IsSending(clock))
            {
                sorted[count++] = clock.Stamp;
                behind += clock.Stamp < Floor ? 1 : 0;
            }
        }

        sorted.AsSpan(0, count).Sort();
        int first = 2 * behind > count ? 0 : behind;
        Now = sorted[first + ((count - first - 1) / 2)];
    }

    private struct Clock
    {
        /// <summary>1 for the radio that was heard first, and 0 for one that has not been.</summary>
        public int Order;
        public int FarStamps;
        public long First, Stamp, Arrival, Tick, LastFar;
    }
}
