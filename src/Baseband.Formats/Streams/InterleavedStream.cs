namespace Baseband.Formats;

/// <summary>Interleaves streams that each hold some of the channels, and ends with the shortest. Reading allocates nothing.</summary>
internal sealed class InterleavedStream : OneWayStream
{
    private readonly Part[] parts;
    private readonly Action onLeftOver;
    private readonly byte[] row;
    private int rowUnread, next, ready;
    private bool hasEnded;

    /// <summary>Takes over the streams.</summary>
    /// <param name="sources">Each stream, with the bytes that it has for one instant.</param>
    /// <param name="onLeftOver">Called if a stream has bytes in hand when another ends.</param>
    public InterleavedStream(IReadOnlyList<(Stream Stream, int Width)> sources, Action onLeftOver)
        : base(FileAccess.Read)
    {
        this.onLeftOver = onLeftOver;
        row = new byte[sources.Sum(source => source.Width)];

        // Small enough to stay in the cache, but not so small that system calls count.
        int instants = Math.Max((512 << 10) / row.Length, 512);
        parts = [.. sources.Select(source => new Part(source.Stream, source.Width, instants))];
    }

    public override StoredBytes? Stored =>
        parts.Select(part => StoredBytes.Of(part.Source, "")).OfType<FileBytes>().ToArray() is var files && files.Length == parts.Length
            ? new InterleavedBytes(files, [.. parts.Select(part => part.Width)])
            : null;

    public override int Read(Span<byte> buffer)
    {
        if (rowUnread == 0)
        {
            if (buffer.IsEmpty || (next == ready && !Refill()))
            {
                return 0;
            }

            if (buffer.Length >= row.Length)
            {
                return Scatter(buffer, Math.Min(ready - next, buffer.Length / row.Length));
            }

            rowUnread = Scatter(row, 1);
        }

        int count = Math.Min(rowUnread, buffer.Length);
        row.AsSpan(row.Length - rowUnread, count).CopyTo(buffer);
        rowUnread -= count;
        return count;
    }

    protected override void Dispose(bool disposing)
    {
        foreach (Part part in disposing ? parts : [])
        {
            part.Source.Dispose();
        }

        base.Dispose(disposing);
    }

    private bool Refill()
    {
        if (hasEnded)
        {
            return false;
        }

        int instants = int.MaxValue;
        foreach (Part part in parts)
        {
            instants = Math.Min(instants, part.Refill(ready));
        }

        (next, ready, hasEnded) = (0, instants, instants == 0);
        if (hasEnded && Array.Exists(parts, part => part.Filled > 0))
        {
            onLeftOver();
        }

        return !hasEnded;
    }

    private int Scatter(Span<byte> buffer, int instants)
    {
        int offset = 0;
        foreach (Part part in parts)
        {
            ReadOnlySpan<byte> source = part.Buffer.AsSpan(next * part.Width, instants * part.Width);
            InterleavedBytes.Spread(source, part.Width, buffer[offset..], row.Length);
            offset += part.Width;
        }

        next += instants;
        return instants * row.Length;
    }

    private sealed class Part(Stream source, int width, int instants)
    {
        public Stream Source => source;

        public int Width => width;

        public byte[] Buffer { get; } = new byte[instants * width];

        public int Filled { get; private set; }

        /// <summary>Drops the instants that were used, and returns how many are in hand. It waits only when there is none.</summary>
        public int Refill(int used)
        {
            Buffer.AsSpan((used * width)..Filled).CopyTo(Buffer);
            Filled -= used * width;
            if (Filled < width)
            {
                Filled += source.ReadAtLeast(Buffer.AsSpan(Filled), width - Filled, throwOnEndOfStream: false);
            }

            return Filled / width;
        }
    }
}
