using System.Diagnostics;
using Baseband.Formats;

namespace Baseband.Pipeline;

/// <summary>Releases a recording's bytes as a radio would: each when its sample is due, counted from when the first was seen.</summary>
internal sealed class Pacer(SampleClock samples, IEnumerable<SampleGap> knownGaps, double frameSeconds)
{
    private static readonly long Millisecond = Stopwatch.Frequency / 1000;

    private readonly Queue<SampleGap> gaps = new(knownGaps);
    private long origin, missing, nextFrameAt;

    public void AddGap(SampleGap gap) => gaps.Enqueue(gap);

    /// <summary>How many bytes of the stream are due by now.</summary>
    public long BytesDue(long now)
    {
        if (origin == 0)
        {
            origin = now;
            Pass(0);
        }

        long taken = (long)Math.Ceiling((double)(now - origin) / Stopwatch.Frequency * samples.Rate);
        while (gaps.TryPeek(out SampleGap past) && taken - missing >= past.Position + past.Length)
        {
            missing += gaps.Dequeue().Length;
        }

        return Math.Min(taken - missing, gaps.TryPeek(out SampleGap next) ? next.Position : long.MaxValue) * samples.BytesPerSample;
    }

    /// <summary>Notes that a frame ended at this time of the recording, and returns when that was due.</summary>
    public long Pass(double endSeconds)
    {
        Volatile.Write(ref nextFrameAt, origin + (long)((endSeconds + frameSeconds) * Stopwatch.Frequency));
        return origin + (long)(endSeconds * Stopwatch.Frequency);
    }

    /// <summary>
    /// When to look again, if the end of a frame is so near that a millisecond's sleep would add to its latency. Any thread may ask.
    /// </summary>
    public long? NextLook(long now)
    {
        long early = Volatile.Read(ref nextFrameAt) - now;
        return early > Millisecond * 5 / 4 || early < -Millisecond / 4 ? null : now + Math.Clamp(early, Millisecond / 100, Millisecond / 4);
    }
}
