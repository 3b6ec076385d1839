using System.Buffers;
using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>
/// Shows the unconsumed bytes of a stream as samples on the radio's own time line, which counts the samples lost in gaps too.
/// Samples are read in place where they can be, and otherwise gathered and converted.
/// </summary>
internal sealed class StreamWindow : ISampleWindow
{
    private readonly SampleFormat format;
    private readonly int rowBytes;
    private readonly List<SampleGap> gaps;
    private ReadOnlySequence<byte> bytes;
    private byte[] stored = [];
    private byte[] converted = [];
    private int nextGap;

    // The place of the first unconsumed sample in the stream, and the samples lost in the gaps before nextGap.
    private long consumed;
    private long lost;

    public StreamWindow(Recording recording)
    {
        (format, gaps) = (recording.Format, [.. recording.Gaps]);
        rowBytes = format.BytesPerSample * recording.Channels;
        Layout = SampleLayout.Of(format, recording.Channels);
    }

    public SampleLayout Layout { get; }

    public long End { get; private set; }

    /// <summary>Bytes of a last sample that not every channel has in full.</summary>
    public long PartialBytes => bytes.Length % rowBytes;

    /// <summary>The stored size of so many samples of every channel.</summary>
    public long BytesOf(long samples) => samples * rowBytes;

    public void AddGap(SampleGap gap)
    {
        gaps.RemoveRange(0, nextGap);
        nextGap = 0;
        int at = gaps.Count;
        while (at > 0 && gaps[at - 1].Position > gap.Position)
        {
            at--;
        }

        gaps.Insert(at, gap);
    }

    /// <summary>Takes the bytes that follow those released so far.</summary>
    public void Show(in ReadOnlySequence<byte> buffer)
    {
        bytes = buffer;
        long arrived = consumed + (bytes.Length / rowBytes);
        End = arrived + lost;
        for (int i = nextGap; i < gaps.Count && gaps[i].Position <= arrived; i++)
        {
            End += gaps[i].Length;
        }
    }

    /// <summary>Gives up the samples before a position, as far as they have arrived.</summary>
    /// <returns>The bytes that remain.</returns>
    public ReadOnlySequence<byte> Release(long position)
    {
        long keep = Math.Max(consumed, StreamPosition(Math.Min(position, End)));
        bytes = bytes.Slice(BytesOf(keep - consumed));
        consumed = keep;
        for (; nextGap < gaps.Count && gaps[nextGap].Position < consumed; nextGap++)
        {
            lost += gaps[nextGap].Length;
        }

        return bytes;
    }

    /// <summary>How many samples of the stream lie before a position that has not been released.</summary>
    public long StreamPosition(long position)
    {
        long place = position - lost;
        for (int i = nextGap; i < gaps.Count && gaps[i].Position < place; i++)
        {
            place = Math.Max(gaps[i].Position, place - gaps[i].Length);
        }

        return place;
    }

    public bool Holds(long first, int count) =>
        first + count <= End && StreamPosition(first) is long place && place >= consumed && StreamPosition(first + count) - place == count;

    public ReadOnlySpan<byte> Read(long first, int count)
    {
        ReadOnlySequence<byte> rest = bytes.Slice(BytesOf(StreamPosition(first) - consumed));
        int length = Layout.BytesFor(count), storedLength = count * rowBytes;
        bool isDirect = SampleConverter.IsDirect(format);
        if (isDirect && rest.FirstSpan.Length >= length)
        {
            return rest.FirstSpan[..length];
        }

        Span<byte> result = Grown(ref converted, length);
        Span<byte> copy = isDirect ? result : Grown(ref stored, storedLength);
        rest.Slice(0, storedLength).CopyTo(copy);
        if (!isDirect)
        {
            SampleConverter.Convert(format, copy, result);
        }

        return result;
    }

    /// <summary>Reads are at most a little over a symbol long, so a buffer soon stops growing.</summary>
    internal static Span<byte> Grown(ref byte[] buffer, int length)
    {
        if (buffer.Length < length)
        {
            buffer = new byte[length + (length / 4)];
        }

        return buffer.AsSpan(0, length);
    }
}
