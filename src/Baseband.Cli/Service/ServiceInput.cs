using System.Diagnostics;
using Baseband.Formats;

namespace Baseband.Cli;

/// <summary>A live input as one stream after another. Each opening of <see cref="Recording"/> waits for the next.</summary>
internal sealed class ServiceInput : IDisposable
{
    private readonly Recording source;
    private readonly Notices notices;
    private readonly bool canReturn;
    private long streams, readAt;
    private volatile bool hasOpened, isOpen, wasFruitless;

    public ServiceInput(Recording source, Notices notices)
    {
        if (!source.IsLive)
        {
            throw Refusal.Of(source.Name, "serve needs a live input: tcp://, udp://, eth://, a FIFO or -; use `baseband replay` for a file");
        }

        // Only a FIFO with a name can get another writer.
        canReturn = !source.Files.Any(file => file == "/dev/stdin" || file.StartsWith("/dev/fd/", StringComparison.Ordinal)
            || file.StartsWith("/proc/self/fd/", StringComparison.Ordinal));
        (this.source, this.notices, Recording) = (source, notices, source with { Open = Open });
    }

    public Recording Recording { get; }

    /// <summary>Streams that have sent anything.</summary>
    public long Streams => Interlocked.Read(ref streams);

    /// <summary>Whether anything has come within the last second.</summary>
    public bool IsSending => Volatile.Read(ref readAt) is long at and not 0 && Stopwatch.GetElapsedTime(at) < TcpSource.Pause;

    /// <summary>Whether it has ever been opened. Until then a fault lies in the set-up, and will not pass.</summary>
    public bool HasOpened => hasOpened;

    /// <summary>Whether a stream is under way that does not warn of its own pauses, as a TCP connection does.</summary>
    public bool NeedsWatching => isOpen && source.Listeners.Count == 0;

    /// <summary>Starts to listen, and tells the supervisor once a radio can send.</summary>
    public void Start()
    {
        foreach (SampleListener listener in source.Listeners)
        {
            listener.Stay();
        }

        // Opening a FIFO waits for its writer.
        if (source.Files.Count > 0)
        {
            Supervisor.TellReady();
        }
    }

    /// <summary>Says that the stream failed, so that the next is not tried in a tight loop.</summary>
    public void Fail() => wasFruitless = true;

    public void Dispose()
    {
        foreach (SampleListener listener in source.Listeners)
        {
            listener.Dispose();
        }
    }

    // This runs on a pipeline's reading thread, so nothing else waits while it does.
    private CountedStream Open()
    {
        if (hasOpened && !canReturn)
        {
            notices.Warn($"{source.Name} has ended, and cannot begin again; serve waits to be stopped");
            Thread.Sleep(Timeout.Infinite);
        }

        Thread.Sleep(wasFruitless && source.Listeners.Count == 0 ? TcpSource.Pause : TimeSpan.Zero);
        CountedStream stream = new(source.Open(), this);
        if (!hasOpened && source.Files.Count == 0)
        {
            Supervisor.TellReady();
        }

        (hasOpened, wasFruitless) = (true, true);
        return stream;
    }

    private sealed class CountedStream(Stream inner, ServiceInput input) : OneWayStream(FileAccess.Read)
    {
        private bool hasBegun;

        public override int Read(Span<byte> buffer)
        {
            int count = inner.Read(buffer);
            if (count == 0)
            {
                return 0;
            }

            Volatile.Write(ref input.readAt, Stopwatch.GetTimestamp());
            if (!hasBegun)
            {
                (hasBegun, input.isOpen, input.wasFruitless) = (true, true, false);
                Interlocked.Increment(ref input.streams);
            }

            return count;
        }

        protected override void Dispose(bool disposing)
        {
            input.isOpen = false;
            inner.Dispose();
            base.Dispose(disposing);
        }
    }
}
