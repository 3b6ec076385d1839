using Baseband.Formats;

namespace Baseband.Pipeline;

/// <summary>
/// A recording's bytes on the radio's own time line, which counts the samples lost in gaps too. One thread at a time moves its ends,
/// while any number look up the samples between them.
/// </summary>
internal sealed class SampleStream(Recording recording)
{
    private readonly Lock gate = new();
    private readonly List<SampleGap> gaps = [.. recording.Gaps];
    private volatile bool hasGaps = recording.Gaps.Count > 0;
    private ByteSource? bytes;
    private int nextGap;

    // The place of the first sample that is kept in the stream, and the samples lost in the gaps before nextGap.
    private long consumed, lost, end;

    public Recording Recording => recording;

    public int RowBytes { get; } = recording.BytesPerInstant;

    public ByteSource Bytes => bytes ?? throw new InvalidOperationException("The stream is not open.");

    /// <summary>The position after the last sample that may be used.</summary>
    public long End => Volatile.Read(ref end);

    /// <summary>A stream whose bytes are all there.</summary>
    public static SampleStream Over(Recording recording, StoredBytes stored)
    {
        SampleStream stream = new(recording);
        stream.Open(stored);
        return stream;
    }

    public void Open(ByteSource source) => bytes = source;

    /// <summary>Shows all of some stored bytes at once.</summary>
    public void Open(StoredBytes stored)
    {
        Open(new FileSource(stored, shown: stored.Length));
        Extend(stored.Length, long.MaxValue);
    }

    /// <summary>Adds a gap that was not known beforehand, before any byte after it is shown.</summary>
    public void AddGap(SampleGap gap)
    {
        lock (gate)
        {
            gaps.RemoveRange(0, nextGap);
            int at = gaps.Count;
            while (at > 0 && gaps[at - 1].Position > gap.Position)
            {
                at--;
            }

            gaps.Insert(at, gap);
            (nextGap, hasGaps) = (0, true);
        }
    }

    /// <summary>Moves the end to follow the bytes that have come, but not past a position.</summary>
    /// <returns>Whether some are held back.</returns>
    public bool Extend(long arrivedBytes, long limit)
    {
        long arrived = arrivedBytes / RowBytes, position = arrived + lost;
        for (int i = nextGap; i < gaps.Count && gaps[i].Position <= arrived; i++)
        {
            position += gaps[i].Length;
        }

        Volatile.Write(ref end, Math.Min(position, limit));
        return position > limit;
    }

    /// <summary>Gives up the samples before a position, as far as they have arrived.</summary>
    public void Release(long position)
    {
        long keep = Place(Math.Min(position, End));
        if (keep <= consumed)
        {
            return;
        }

        lock (gate)
        {
            for (consumed = keep; nextGap < gaps.Count && gaps[nextGap].Position < keep; nextGap++)
            {
                lost += gaps[nextGap].Length;
            }
        }

        Bytes.Release(keep * RowBytes);
    }

    /// <summary>How many samples of the stream lie before a position that has not been released.</summary>
    public long Place(long position)
    {
        if (!hasGaps)
        {
            return position;
        }

        lock (gate)
        {
            long place = position - lost;
            for (int i = nextGap; i < gaps.Count && gaps[i].Position < place; i++)
            {
                place = Math.Max(gaps[i].Position, place - gaps[i].Length);
            }

            return place;
        }
    }

    /// <summary>As <see cref="Phy.ISampleWindow.Holds"/>.</summary>
    public bool Holds(long first, long count) =>
        first + count <= End && Place(first) is long place && place >= Volatile.Read(ref consumed) && Place(first + count) - place == count;
}
