using Baseband.Phy;

namespace Baseband.Formats;

/// <summary>A run of bytes or samples.</summary>
internal readonly record struct Extent(long Start, long Length)
{
    public long End => Start + Length;
}

/// <summary>Chosen runs of another stream, end to end. It leaves out headers and trailers without a copy.</summary>
/// <param name="source">The whole stream, which this one owns.</param>
/// <param name="name">What messages call it.</param>
/// <param name="ranges">The bytes to keep, in order.</param>
internal sealed class RangesStream(Stream source, string name, IReadOnlyList<Extent> ranges) : OneWayStream(FileAccess.Read)
{
    private readonly NamedInputStream input = source as NamedInputStream ?? new NamedInputStream(source, name);
    private int current;
    private long position;

    /// <summary>Whether to read the rest of the source too, so that its hash is checked.</summary>
    public bool ReadsToEnd { get; init; }

    /// <summary>Whether the source is a pipe, whose end is no fault wherever it comes.</summary>
    public bool MayEndEarly { get; init; }

    public override StoredBytes? Stored => (input.Stored as FileBytes)?.Select(ranges);

    public override int Read(Span<byte> buffer)
    {
        while (current < ranges.Count && (position >= ranges[current].End || ranges[current].Length == 0))
        {
            current++;
        }

        if (current == ranges.Count && ReadsToEnd)
        {
            input.Skip(long.MaxValue);
        }

        if (current == ranges.Count || buffer.IsEmpty)
        {
            return 0;
        }

        Extent range = ranges[current];
        if (position < range.Start)
        {
            input.Skip(range.Start - position);
            position = range.Start;
        }

        int read = input.Read(buffer[..(int)Math.Min(buffer.Length, range.End - position)]);
        position += read;
        return read > 0 || MayEndEarly
            ? read
            : throw Refusal.Of(name, $"it is cut short, {Wording.Count(range.End - position, "byte")} early; copy it again");
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            input.Dispose();
        }

        base.Dispose(disposing);
    }
}
