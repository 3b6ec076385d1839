using System.Diagnostics;
using System.IO.Pipelines;
using Baseband.Formats;

namespace Baseband.Pipeline;

/// <summary>A recording's bytes in a pipe, with the time at which each was read.</summary>
/// <remarks>The pipe never pauses by itself, since its waits allocate. Each kind of source bounds it in its own way.</remarks>
internal abstract class ByteSource : IDisposable
{
    private readonly Pipe pipe;
    private readonly Queue<(long EndByte, long At)> reads = new(1024);
    private long written, released, lastReadAt;

    protected ByteSource() => pipe = new Pipe(new PipeOptions(
        Pool, PipeScheduler.Inline, PipeScheduler.Inline, pauseWriterThreshold: 0, resumeWriterThreshold: 0,
        SegmentPool.SegmentBytes, useSynchronizationContext: false));

    public PipeReader Reader => pipe.Reader;

    /// <summary>Bytes in the pipe.</summary>
    public long BacklogBytes => Volatile.Read(ref written) - Volatile.Read(ref released);

    /// <summary>Why no more bytes will come, if reading failed on another thread.</summary>
    public virtual Exception? Fault => null;

    /// <summary>Bytes that have gone into the pipe.</summary>
    protected long Written => written;

    protected PipeWriter Writer => pipe.Writer;

    protected SegmentPool Pool { get; } = new();

    public abstract void Start();

    /// <summary>Puts more in the pipe, or completes it, if that takes no waiting.</summary>
    public virtual bool TryFetch() => false;

    /// <summary>Takes the next run of samples that the source threw away. It is there before any byte that follows it.</summary>
    public virtual bool TryTakeGap(out SampleGap gap)
    {
        gap = default;
        return false;
    }

    /// <summary>Notes how many bytes have left the pipe in all.</summary>
    public virtual void Release(long consumed) => Volatile.Write(ref released, consumed);

    /// <summary>Reads no more. Any thread may call it.</summary>
    public virtual void Stop()
    {
    }

    /// <summary>When the byte before <paramref name="endByte"/> was read. Ask in rising order.</summary>
    public long ReadAt(long endByte)
    {
        lock (reads)
        {
            while (reads.TryPeek(out (long EndByte, long At) read))
            {
                if (read.EndByte >= endByte)
                {
                    return read.At;
                }

                reads.Dequeue();
            }

            return lastReadAt;
        }
    }

    public abstract void Dispose();

    /// <summary>Passes on the first bytes of the writer's span.</summary>
    protected void Publish(int count)
    {
        // Only a source that trickles in tiny reads reaches this, and then the oldest times are the least likely to be asked for.
        const int MostReads = 1 << 16;
        lock (reads)
        {
            if (reads.Count == MostReads)
            {
                reads.Dequeue();
            }

            Volatile.Write(ref written, written + count);
            reads.Enqueue((written, lastReadAt = Stopwatch.GetTimestamp()));
        }

        Writer.Advance(count);
        ValueTask<FlushResult> flush = Writer.FlushAsync();
        Debug.Assert(flush.IsCompleted, "a pipe with no pause threshold never waits");
    }
}
