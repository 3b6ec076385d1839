using System.Collections.Concurrent;
using Baseband.Formats;

namespace Baseband.Pipeline;

/// <summary>
/// A source that may block for any time. A thread that computes nothing reads it, so the others never wait on it and a run can always stop.
/// When the buffer is full that thread waits, which slows the source, or, for a source that cannot wait, reads on and throws samples away.
/// </summary>
internal sealed class LiveSource : BufferedSource
{
    private readonly ConcurrentQueue<SampleGap> gaps = new();
    private readonly Lock gapGate = new();
    private readonly WorkSignal room = new();
    private readonly Recording recording;
    private readonly WorkSignal signal;
    private readonly int sampleBytes;
    private readonly bool drops;
    private volatile bool isStopped;
    private volatile Exception? fault;
    private Stream? stream;
    private long discarded;
    private bool isDropping;

    /// <summary>Starts reading.</summary>
    /// <param name="recording">The input.</param>
    /// <param name="plan">How much is held.</param>
    /// <param name="drops">Whether to throw samples away rather than wait.</param>
    /// <param name="signal">Raised when more has come.</param>
    public LiveSource(Recording recording, BufferPlan plan, bool drops, WorkSignal signal)
        : base(plan)
    {
        (this.recording, sampleBytes, this.drops, this.signal) = (recording, recording.BytesPerInstant, drops, signal);
        Reserve(touch: true);
        new Thread(Pump) { IsBackground = true, Name = "baseband input" }.Start();
    }

    public override Exception? Fault => fault;

    public override bool TryTakeGap(out SampleGap gap) => gaps.TryDequeue(out gap);

    public override void Release(long position)
    {
        base.Release(position);
        if (HasRoom)
        {
            room.WakeOne();
        }
    }

    public override void Stop()
    {
        isStopped = true;
        CloseLastGap();
        room.WakeOne();
    }

    /// <summary>
    /// Closing the stream ends a read on a socket. A read on a pipe stays blocked, on a thread that keeps no program alive.
    /// </summary>
    public override void Dispose()
    {
        Stop();
        Interlocked.Exchange(ref stream, null)?.Dispose();
    }

    private void Pump()
    {
        try
        {
            Stream opened = recording.Open();
            Interlocked.Exchange(ref stream, opened);
            while (WaitForRoom())
            {
                Span<byte> span = Room();
                int count = opened.Read(span);
                if (count == 0)
                {
                    CloseLastGap();
                    IsComplete = true;
                    break;
                }

                lock (gapGate)
                {
                    // After a stop has closed a gap, the next byte may lie inside a sample.
                    Publish(!drops ? count : isStopped ? 0 : Keep(span[..count]));
                }

                signal.WakeOne();
            }

            Interlocked.Exchange(ref stream, null)?.Dispose();
        }
        catch (Exception exception)
        {
            CloseLastGap();
            fault = isStopped ? null : exception;
        }

        signal.WakeOne();
    }

    private bool WaitForRoom()
    {
        if (!drops && IsFull)
        {
            for (int seen = room.Version; !HasRoom && !isStopped; seen = room.Version)
            {
                room.Wait(seen, Timeout.Infinite);
            }
        }

        return !isStopped;
    }

    /// <summary>
    /// Moves the bytes to keep to the front, and counts them. A gap starts and ends between samples, however the reads fall.
    /// </summary>
    private int Keep(Span<byte> read)
    {
        int toBoundary = (int)((sampleBytes - ((Length + discarded) % sampleBytes)) % sampleBytes);
        if (toBoundary < read.Length && (isDropping ? HasRoom : IsFull))
        {
            isDropping = !isDropping;
            if (isDropping)
            {
                discarded = read.Length - toBoundary;
                return toBoundary;
            }

            discarded += toBoundary;
            CloseGap();
            read[toBoundary..].CopyTo(read);
            return read.Length - toBoundary;
        }

        discarded += isDropping ? read.Length : 0;
        return isDropping ? 0 : read.Length;
    }

    /// <summary>However the input ends, the frames being thrown away at the time are counted too.</summary>
    private void CloseLastGap()
    {
        lock (gapGate)
        {
            CloseGap();
        }
    }

    private void CloseGap()
    {
        if (discarded >= sampleBytes)
        {
            gaps.Enqueue(new SampleGap(Length / sampleBytes, discarded / sampleBytes));
        }

        discarded = 0;
    }
}
