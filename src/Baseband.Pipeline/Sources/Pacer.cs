using System.Diagnostics;

namespace Baseband.Pipeline;

/// <summary>Releases a recording as a radio would: each sample when it is due, counted from when the first was seen.</summary>
internal sealed class Pacer(double frameSeconds)
{
    private long origin, nextFrameAt = long.MaxValue;

    /// <summary>When the next frame should end. Any thread may ask.</summary>
    public long NextFrameAt => Volatile.Read(ref nextFrameAt);

    /// <summary>How much of the recording is due by now. The first call starts the clock.</summary>
    public double SecondsDue(long now)
    {
        if (origin == 0)
        {
            origin = now;
            Pass(0);
        }

        return (double)(now - origin) / Stopwatch.Frequency;
    }

    /// <summary>When a time of the recording is due.</summary>
    public long DueAt(double seconds) => origin + (long)(seconds * Stopwatch.Frequency);

    /// <summary>Notes that a frame ended at this time of the recording.</summary>
    public void Pass(double endSeconds) => Volatile.Write(ref nextFrameAt, DueAt(endSeconds + frameSeconds));
}
