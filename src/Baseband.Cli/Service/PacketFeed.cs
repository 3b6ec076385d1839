using Baseband.Formats;

namespace Baseband.Cli;

/// <summary>The latest packet lines, in a ring that any number of readers follow at their own pace. Writing waits for none of them.</summary>
internal sealed class PacketFeed : OneWayStream
{
    public const int UsualBytes = 16 << 20;

    // Several times the longest line.
    private const int ChunkBytes = 64 << 10;

    private readonly object gate = new();
    private readonly byte[] ring;
    private Place head;
    private bool hasEnded;

    public PacketFeed(int bytes = UsualBytes)
        : base(FileAccess.Write)
    {
        // Its pages are touched now, so that the memory in use does not creep up.
        ring = new byte[bytes];
        ring.AsSpan().Fill((byte)'\n');
    }

    /// <summary>Where the next line will be.</summary>
    public Place Head
    {
        get
        {
            lock (gate)
            {
                return head;
            }
        }
    }

    /// <summary>Adds whole lines.</summary>
    public override void Write(ReadOnlySpan<byte> buffer)
    {
        int lines = buffer.Count((byte)'\n');
        lock (gate)
        {
            int at = (int)(head.Byte % ring.Length), first = Math.Min(buffer.Length, ring.Length - at);
            buffer[..first].CopyTo(ring.AsSpan(at));
            buffer[first..].CopyTo(ring);
            head = new(head.Byte + buffer.Length, head.Line + lines);
            Monitor.PulseAll(gate);
        }
    }

    /// <summary>Lets the readers finish.</summary>
    public void End()
    {
        lock (gate)
        {
            hasEnded = true;
            Monitor.PulseAll(gate);
        }
    }

    /// <summary>Copies lines to a reader, and advances its place as it takes them. A failed write throws.</summary>
    /// <param name="place">The reader's next line.</param>
    /// <param name="reader">Takes whole lines.</param>
    /// <param name="isGone">Asked each second while there are none.</param>
    /// <returns>False if the ring has overtaken the reader. Otherwise the feed has ended, or the reader has gone.</returns>
    public bool Follow(ref Place place, Stream reader, Func<bool> isGone)
    {
        byte[] chunk = new byte[ChunkBytes];
        while (true)
        {
            int length;
            lock (gate)
            {
                while (head == place && !hasEnded && (Monitor.Wait(gate, TimeSpan.FromSeconds(1)) || !isGone()))
                {
                }

                if (head == place || head.Byte - place.Byte > ring.Length)
                {
                    return head == place;
                }

                length = (int)Math.Min(chunk.Length, head.Byte - place.Byte);
                int at = (int)(place.Byte % ring.Length), first = Math.Min(length, ring.Length - at);
                ring.AsSpan(at, first).CopyTo(chunk);
                ring.AsSpan(0, length - first).CopyTo(chunk.AsSpan(first));
            }

            ReadOnlySpan<byte> lines = chunk.AsSpan(0, chunk.AsSpan(0, length).LastIndexOf((byte)'\n') + 1);
            reader.Write(lines);
            place = new(place.Byte + lines.Length, place.Line + lines.Count((byte)'\n'));
        }
    }

    /// <summary>The start of a line, counted from the first.</summary>
    public readonly record struct Place(long Byte, long Line);
}
