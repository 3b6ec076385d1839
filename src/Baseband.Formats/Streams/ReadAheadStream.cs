using System.Runtime.ExceptionServices;

namespace Baseband.Formats;

/// <summary>
/// Opens and reads a live source on a thread of its own, a bounded way ahead. One program that feeds several FIFOs opens and fills them
/// in an order of its own, and would wait for ever on a reader that took them in turn.
/// </summary>
internal sealed class ReadAheadStream : OneWayStream
{
    private readonly object gate = new();
    private readonly byte[] ring;
    private long written, taken;
    private bool hasEnded, isDisposed;
    private ExceptionDispatchInfo? failure;
    private Stream? source;

    public ReadAheadStream(Func<Stream> open, int capacity)
        : base(FileAccess.Read)
    {
        ring = new byte[capacity];
        new Thread(() => Pump(open), maxStackSize: 256 << 10) { IsBackground = true, Name = "read ahead" }.Start();
    }

    public override int Read(Span<byte> buffer)
    {
        lock (gate)
        {
            while (taken == written && !hasEnded && !isDisposed)
            {
                Monitor.Wait(gate);
            }

            if (taken == written && !isDisposed)
            {
                failure?.Throw();
            }

            int start = (int)(taken % ring.Length), count = (int)Math.Min(written - taken, Math.Min(ring.Length - start, buffer.Length));
            ring.AsSpan(start, count).CopyTo(buffer);
            taken += count;
            Monitor.PulseAll(gate);
            return count;
        }
    }

    protected override void Dispose(bool disposing)
    {
        lock (gate)
        {
            isDisposed = true;
            source?.Dispose();
            Monitor.PulseAll(gate);
        }

        base.Dispose(disposing);
    }

    private void Pump(Func<Stream> open)
    {
        try
        {
            using Stream opened = open();
            lock (gate)
            {
                source = opened;
            }

            for (int read = 0; Advance(read) is { IsEmpty: false } room && (read = opened.Read(room)) > 0;)
            {
            }
        }
        catch (Exception fault)
        {
            failure = ExceptionDispatchInfo.Capture(fault);
        }

        lock (gate)
        {
            hasEnded = true;
            Monitor.PulseAll(gate);
        }
    }

    // Publishes the bytes just read, and waits for room for more. None comes once the stream is disposed of.
    private Span<byte> Advance(int read)
    {
        lock (gate)
        {
            written += read;
            Monitor.PulseAll(gate);
            while (written - taken == ring.Length && !isDisposed)
            {
                Monitor.Wait(gate);
            }

            int start = (int)(written % ring.Length);
            return isDisposed ? [] : ring.AsSpan(start, (int)Math.Min(ring.Length - start, ring.Length - (written - taken)));
        }
    }
}
