namespace Baseband.Cli;

/// <summary>Tells the time of day of a stream's samples from when they arrive.</summary>
/// <remarks>
/// A frame can arrive late but never early, so the promptest of the latest frames shows best when the stream began. Looking no further
/// back follows the radio's drift, a pause, and a host clock that is set.
/// </remarks>
internal sealed class HostClock
{
    private static readonly TimeSpan Window = TimeSpan.FromMilliseconds(250);

    private DateTime lastStart, windowStart, earliest = DateTime.MaxValue, earliestBefore = DateTime.MaxValue;

    /// <summary>When a frame began.</summary>
    /// <param name="arrivedAt">When its last sample arrived.</param>
    /// <param name="startSeconds">Its first sample's time in the stream.</param>
    /// <param name="endSeconds">Its last sample's.</param>
    public DateTime StartOf(DateTime arrivedAt, double startSeconds, double endSeconds)
    {
        TimeSpan age = (arrivedAt - windowStart).Duration();
        if (age > Window)
        {
            (windowStart, earliestBefore, earliest) = (arrivedAt, age < 2 * Window ? earliest : DateTime.MaxValue, DateTime.MaxValue);
        }

        earliest = Min(earliest, arrivedAt.AddSeconds(-endSeconds));

        // Frames that arrive together must not change places for the jitter in reading the clock.
        DateTime start = Min(earliest, earliestBefore).AddSeconds(startSeconds);
        return lastStart = start < lastStart && lastStart - start < Window ? lastStart : start;
    }

    private static DateTime Min(DateTime a, DateTime b) => a < b ? a : b;
}
