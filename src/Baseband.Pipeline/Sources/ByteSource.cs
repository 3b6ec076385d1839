using System.Diagnostics;
using Baseband.Formats;

namespace Baseband.Pipeline;

/// <summary>A recording's bytes from those released to those that have come. Any thread may read between the two.</summary>
internal abstract class ByteSource : IDisposable
{
    private long length, released;
    private volatile bool isComplete;

    /// <summary>How many bytes have come in all.</summary>
    public long Length
    {
        get => Volatile.Read(ref length);
        protected set => Volatile.Write(ref length, value);
    }

    /// <summary>Whether the input has ended.</summary>
    public bool IsComplete
    {
        get => isComplete;
        protected set => isComplete = value;
    }

    /// <summary>Bytes that have come and are not released.</summary>
    public long BacklogBytes => Length - Released;

    /// <summary>Why no more bytes will come, if reading failed on another thread.</summary>
    public virtual Exception? Fault => null;

    protected long Released => Volatile.Read(ref released);

    /// <summary>Makes more bytes come, or completes the input, if that takes no waiting.</summary>
    public virtual bool TryFetch() => false;

    /// <summary>Takes the next run of samples that the source threw away. It is there before any byte that follows it.</summary>
    public virtual bool TryTakeGap(out SampleGap gap)
    {
        gap = default;
        return false;
    }

    /// <summary>The memory from a byte on, if it is in memory. It may end sooner or later than the bytes that have come.</summary>
    public virtual ReadOnlySpan<byte> Peek(long position) => [];

    public abstract void Copy(long position, Span<byte> buffer);

    /// <summary>Gives up the bytes before a position.</summary>
    public virtual void Release(long position) => Volatile.Write(ref released, position);

    /// <summary>Reads no more. Any thread may call it.</summary>
    public virtual void Stop()
    {
    }

    /// <summary>When the byte before <paramref name="endByte"/> was read. Ask in rising order.</summary>
    public virtual long ReadAt(long endByte) => Stopwatch.GetTimestamp();

    public abstract void Dispose();
}

/// <summary>Bytes that stay in their files until a thread needs them, and decodes them while they are still in its cache.</summary>
/// <remarks>They come in steps, as a stream's would, so that a search through a long file can be stopped.</remarks>
internal sealed class FileSource : ByteSource
{
    private const int StepBytes = 4 << 20;

    private readonly StoredBytes stored;
    private readonly Stream? owner;

    public FileSource(StoredBytes stored, Stream? owner = null, long shown = 0) =>
        (this.stored, this.owner, Length) = (stored, owner, shown);

    public override bool TryFetch()
    {
        IsComplete = Length == stored.Length;
        Length += Math.Min(StepBytes, stored.Length - Length);
        return true;
    }

    public override void Copy(long position, Span<byte> buffer) => stored.Read(position, buffer);

    public override void Dispose() => owner?.Dispose();
}
