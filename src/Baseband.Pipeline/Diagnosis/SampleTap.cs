using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>Keeps the start of a live input as it passes, and on request a later stretch, since it cannot be read again.</summary>
/// <param name="recording">The input.</param>
/// <param name="headBytes">How much of its start to keep.</param>
internal sealed class SampleTap(Recording recording, int headBytes)
{
    /// <summary>A source that stays silent this long has given what there is.</summary>
    private static readonly TimeSpan Pause = TimeSpan.FromSeconds(1);

    private readonly object gate = new();
    private readonly byte[] head = GC.AllocateUninitializedArray<byte>(headBytes);
    private byte[] later = [];
    private long position, laterFrom;
    private bool hasEnded;

    /// <summary>The same input, read through the tap.</summary>
    public Recording Tapped => recording with { Open = () => new TappedStream(recording.Open(), this) };

    /// <summary>Whether a stretch that was asked for is still to come.</summary>
    public bool IsWanted => Volatile.Read(ref later).Length > 0;

    public void Write(ReadOnlySpan<byte> bytes)
    {
        lock (gate)
        {
            Copy(bytes, head, 0);
            Copy(bytes, later, laterFrom);
            position += bytes.Length;
        }
    }

    /// <summary>Says that no more will come.</summary>
    public void End()
    {
        lock (gate)
        {
            hasEnded = true;
            Monitor.PulseAll(gate);
        }
    }

    /// <summary>The start of the input, as far as it comes.</summary>
    public Excerpt Head()
    {
        lock (gate)
        {
            return new(recording, new(head, 0, Await(0, head.Length)));
        }
    }

    /// <summary>The next bytes that begin on a multiple of some samples, as far as they come.</summary>
    public Excerpt Next(int bytes, long multiple)
    {
        byte[] buffer = MemoryBudget.Stretch(bytes, Excerpt.Copies);
        lock (gate)
        {
            long step = multiple * recording.BytesPerInstant;
            (later, laterFrom) = (buffer, (position + step - 1) / step * step);
            int length = Await(laterFrom, bytes);
            later = [];
            return new(recording, new(buffer, 0, length)) { Origin = laterFrom / recording.BytesPerInstant };
        }
    }

    private int Await(long from, int length)
    {
        for (long seen = -1; !hasEnded && position < from + length && position != seen;)
        {
            seen = position;
            Monitor.Wait(gate, Pause);
        }

        return (int)Math.Clamp(position - from, 0, length);
    }

    private void Copy(ReadOnlySpan<byte> bytes, byte[] to, long start)
    {
        (long first, long end) = (Math.Max(position, start), Math.Min(position + bytes.Length, start + to.Length));
        if (first < end)
        {
            bytes[(int)(first - position)..(int)(end - position)].CopyTo(to.AsSpan((int)(first - start)));
            if (end == start + to.Length)
            {
                Monitor.PulseAll(gate);
            }
        }
    }

    private sealed class TappedStream(Stream source, SampleTap tap) : OneWayStream(FileAccess.Read)
    {
        public override int Read(Span<byte> buffer)
        {
            int count = source.Read(buffer);
            tap.Write(buffer[..count]);
            return count;
        }

        protected override void Dispose(bool disposing)
        {
            if (disposing)
            {
                source.Dispose();
            }

            base.Dispose(disposing);
        }
    }
}
