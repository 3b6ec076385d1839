using System.Buffers;
using System.IO.Pipelines;
using System.Runtime.CompilerServices;
using Baseband.Formats;

namespace Baseband.Pipeline;

/// <summary>A caller's pipe as a blocking stream. Unlike <see cref="PipeReader.AsStream"/>, it waits without allocating a task.</summary>
internal sealed class PipeReaderStream : OneWayStream
{
    private readonly Lock gate = new();
    private readonly WorkSignal arrival = new();
    private readonly PipeReader reader;
    private readonly Action wake;
    private readonly CancellationTokenSource closing = new();

    public PipeReaderStream(PipeReader reader)
        : base(FileAccess.Read) => (this.reader, wake) = (reader, arrival.WakeOne);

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
