using System.Diagnostics;
using System.Runtime.InteropServices;
using Baseband.Formats;
using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>One thread's view of a stream. Samples are read in place where they can be, and otherwise gathered and converted.</summary>
internal sealed class StreamWindow(SampleStream stream) : ISampleWindow, IPieces
{
    private readonly SampleFormat format = stream.Recording.Format;
    private RealMatrix? loaded, gathered, stored;
    private long loadedFrom, loadedTo, readTicks;
    private StreamWindow[]? forks;
    private IWindowWork? shared;

    /// <summary>A window on the start of a recording, which is in memory.</summary>
    public StreamWindow(Recording recording, ReadOnlyMemory<byte> bytes)
        : this(SampleStream.Over(recording, new MemoryBytes(bytes, bytes.Length)))
    {
    }

    public SampleLayout Layout { get; } = SampleLayout.Of(stream.Recording.Format, stream.Recording.Channels);

    public long End => stream.End;

    /// <summary>Idle threads, which help with a search.</summary>
    public ICrew? Crew { get; init; }

    /// <summary>The stored size of so many samples of every channel.</summary>
    public long BytesOf(long samples) => samples * stream.RowBytes;

    /// <summary>As <see cref="SampleStream.Place"/>.</summary>
    public long StreamPosition(long position) => stream.Place(position);

    public bool Holds(long first, int count) => stream.Holds(first, count);

    /// <summary>Makes room for the longest load and the longest read, so that neither allocates.</summary>
    public void Reserve(int load, int read)
    {
        Grown(ref loaded, Layout.BytesFor(load));
        Grown(ref gathered, Layout.BytesFor(read));
        Grown(ref stored, SampleConverter.IsDirect(format) ? 0 : (int)BytesOf(Math.Max(load, read)));
    }

    /// <summary>Takes a stretch from a file in one read, if it is whole, for the reads that follow.</summary>
    public void Load(long first, int count)
    {
        loadedTo = loadedFrom;
        if (stream.Bytes is FileSource && Holds(first, count))
        {
            Gather(first, count, Grown(ref loaded, Layout.BytesFor(count)));
            (loadedFrom, loadedTo) = (first, first + count);
        }
    }

    public ReadOnlySpan<byte> Read(long first, int count) => ReadEnds(first, count, count);

    public ReadOnlySpan<byte> ReadEnds(long first, int count, int kept)
    {
        int length = Layout.BytesFor(count);
        if (first >= loadedFrom && first + count <= loadedTo)
        {
            return MemoryMarshal.AsBytes(loaded!.Flat).Slice((int)(first - loadedFrom) * Layout.RowBytes, length);
        }

        if (SampleConverter.IsDirect(format) && stream.Bytes.Peek(BytesOf(stream.Place(first))) is var rest && rest.Length >= length)
        {
            return rest[..length];
        }

        Span<byte> result = Grown(ref gathered, length);
        bool isSplit = BytesOf(count - (2L * kept)) > 8192;
        Gather(first, isSplit ? kept : count, result);
        if (isSplit)
        {
            Gather(first + count - kept, kept, result[((count - kept) * Layout.RowBytes)..]);
        }

        return result;
    }

    public void Share(IWindowWork work)
    {
        if (Crew is null)
        {
            IWindowWork.RunInTurn(work, this);
            return;
        }

        forks ??= [this, .. Enumerable.Repeat(stream, IWindowWork.Parts - 1).Select(samples => new StreamWindow(samples))];
        shared = work;
        Crew.Run(this, IWindowWork.Parts);
    }

    void IPieces.Run(int piece) => shared!.Run(forks![piece], piece);

    /// <summary>The time that it has spent reading files since the last call.</summary>
    public long TakeReadTicks()
    {
        (long ticks, readTicks) = (readTicks, 0);
        return ticks;
    }

    /// <summary>Bytes that start on a cache line. Reads are at most a few symbols long, so a buffer soon stops growing.</summary>
    internal static Span<byte> Grown(ref RealMatrix? buffer, int length)
    {
        if (buffer is null || (long)buffer.Stride * sizeof(float) < length)
        {
            buffer = new RealMatrix(1, (length / sizeof(float)) + 1 + (buffer is null ? 0 : length / 16));
        }

        return MemoryMarshal.AsBytes(buffer.Flat)[..length];
    }

    private void Gather(long first, int count, Span<byte> result)
    {
        bool isDirect = SampleConverter.IsDirect(format);
        Span<byte> copy = isDirect ? result[..(int)BytesOf(count)] : Grown(ref stored, (int)BytesOf(count));
        long began = Stopwatch.GetTimestamp();
        stream.Bytes.Copy(BytesOf(stream.Place(first)), copy);
        readTicks += stream.Bytes is FileSource ? Stopwatch.GetTimestamp() - began : 0;
        if (!isDirect)
        {
            SampleConverter.Convert(format, copy, result);
        }
    }
}
