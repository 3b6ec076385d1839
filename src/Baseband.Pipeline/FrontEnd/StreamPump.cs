using System.Buffers;
using System.IO.Pipelines;
using Baseband.Formats;

namespace Baseband.Pipeline;

/// <summary>Feeds a recording to a front end on the caller's thread, for the commands that have no deadline.</summary>
internal static class StreamPump
{
    private const int ReadBytes = 1 << 20;

    /// <summary>Cuts what it can from the bytes, and says whether it wants more.</summary>
    public delegate bool Consumer(ref ReadOnlySequence<byte> buffer, bool isFinal);

    /// <summary>Reads until the stream ends or the consumer has had enough.</summary>
    /// <exception cref="OperationCanceledException">It was cancelled, even while it waited on a live source.</exception>
    public static void Run(Recording recording, Consumer consume, CancellationToken cancellation)
    {
        using Stream stream = Await(recording.Open);
        Pipe pipe = new(new PipeOptions(pauseWriterThreshold: 0, minimumSegmentSize: ReadBytes, useSynchronizationContext: false));
        for (bool isFinal = false, wantsMore = true; wantsMore && !isFinal;)
        {
            cancellation.ThrowIfCancellationRequested();
            Memory<byte> room = pipe.Writer.GetMemory();
            int count = Await(() => stream.Read(room.Span));
            isFinal = count == 0;
            pipe.Writer.Advance(count);
            _ = pipe.Writer.FlushAsync(CancellationToken.None).AsTask();
            bool hasBytes = pipe.Reader.TryRead(out ReadResult read);
            ReadOnlySequence<byte> rest = read.Buffer;
            wantsMore = consume(ref rest, isFinal);
            if (hasBytes)
            {
                pipe.Reader.AdvanceTo(read.Buffer.GetPosition(read.Buffer.Length - rest.Length));
            }
        }

        // A live source may block for ever, and cannot be interrupted, so it blocks another thread.
        TResult Await<TResult>(Func<TResult> work) =>
            recording.IsLive ? Task.Run(work, cancellation).WaitAsync(cancellation).GetAwaiter().GetResult() : work();
    }
}
