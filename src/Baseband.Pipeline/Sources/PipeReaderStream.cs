using System.Buffers;
using System.IO.Pipelines;
using System.Runtime.CompilerServices;

namespace Baseband.Pipeline;

/// <summary>A caller's pipe as a blocking stream. Unlike <see cref="PipeReader.AsStream"/>, it waits without allocating a task.</summary>
internal sealed class PipeReaderStream : Stream
{
    private readonly Lock gate = new();
    private readonly WorkSignal arrival = new();
    private readonly PipeReader reader;
    private readonly Action wake;
    private readonly CancellationTokenSource closing = new();

    public PipeReaderStream(PipeReader reader) => (this.reader, wake) = (reader, arrival.WakeOne);

    public override bool CanRead => true;

    public override bool CanSeek => false;

    public override bool CanWrite => false;

    public override long Length => throw new NotSupportedException();

    public override long Position
    {
        get => throw new NotSupportedException();
        set => throw new NotSupportedException();
    }

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override int Read(Span<byte> buffer)
    {
        lock (gate)
        {
            while (true)
            {
                ReadResult read = Next();
                ReadOnlySequence<byte> taken = read.Buffer.Slice(0, Math.Min(buffer.Length, read.Buffer.Length));
                int count = (int)taken.Length;
                taken.CopyTo(buffer);
                reader.AdvanceTo(taken.End);
                if (count > 0 || read.IsCompleted || read.IsCanceled)
                {
                    return count;
                }
            }
        }
    }

    public override void Flush()
    {
    }

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    /// <summary>Ends a read that is waiting, and returns once the pipe is the caller's again.</summary>
    protected override void Dispose(bool disposing)
    {
        if (disposing && !closing.IsCancellationRequested)
        {
            closing.Cancel();
            lock (gate)
            {
                closing.Dispose();
            }
        }

        base.Dispose(disposing);
    }

    private ReadResult Next()
    {
        ValueTask<ReadResult> pending = reader.ReadAsync(closing.Token);
        ConfiguredValueTaskAwaitable<ReadResult>.ConfiguredValueTaskAwaiter awaiter = pending.ConfigureAwait(false).GetAwaiter();
        if (!awaiter.IsCompleted)
        {
            int seen = arrival.Version;
            awaiter.UnsafeOnCompleted(wake);
            while (arrival.Version == seen)
            {
                arrival.Wait(seen, Timeout.Infinite);
            }
        }

        return awaiter.GetResult();
    }
}
