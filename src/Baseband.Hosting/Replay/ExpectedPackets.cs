using Baseband.Formats;
using Baseband.Pipeline;

namespace Baseband.Hosting;

/// <summary>How a run's packets compare with those that were sent.</summary>
/// <param name="Sent">Packets sent.</param>
/// <param name="Delivered">Those that came out as they were sent.</param>
/// <param name="Wrong">Packets that came out, but were not sent or not with that payload.</param>
internal readonly record struct PacketTally(long Sent, long Delivered, long Wrong)
{
    public long Lost => Sent - Delivered;
}

/// <summary>Walks through a file of sent packets in step with a run's. A file that is in order is never held in memory.</summary>
internal sealed class ExpectedPackets : IDisposable
{
    private readonly IEnumerator<PacketLine> sent;
    private readonly long total;
    private long passed, delivered, wrong;
    private bool hasNext;

    /// <summary>Reads the file through once, so that a bad one is refused before the run.</summary>
    public ExpectedPackets(string path)
    {
        // A pipe has no length, and can be read only once.
        IEnumerable<PacketLine> lines = new FileInfo(path) is { Exists: true, Length: > 0, LinkTarget: null }
            ? PacketLineReader.Read(path)
            : [.. PacketLineReader.Read(path)];
        (long, int, int) last = default;
        bool isInOrder = true;
        foreach (PacketLine line in lines)
        {
            isInOrder &= Key(line).CompareTo(last) >= 0;
            (last, total) = (Key(line), total + 1);
        }

        sent = (isInOrder ? lines : lines.OrderBy(Key)).GetEnumerator();
        hasNext = sent.MoveNext();
    }

    /// <summary>Takes the run's next packet.</summary>
    public void Compare(Packet packet)
    {
        bool matches = false;
        (long, int, int) key = (packet.Frame, packet.Block, packet.User);
        for (; hasNext && Key(sent.Current).CompareTo(key) <= 0; hasNext = sent.MoveNext())
        {
            matches |= Key(sent.Current) == key && packet.Payload.SequenceEqual(sent.Current.Payload);
            passed++;
        }

        (delivered, wrong) = matches ? (delivered + 1, wrong) : (delivered, wrong + 1);
    }

    /// <summary>The counts. A run that was cut short is not blamed for what was sent after its last packet.</summary>
    public PacketTally Finish(bool isComplete) => new(isComplete ? total : passed, delivered, wrong);

    public void Dispose() => sent.Dispose();

    private static (long, int, int) Key(PacketLine line) => (line.Frame, line.Block, line.User);
}
