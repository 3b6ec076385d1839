using Baseband.Phy;

namespace Baseband.Cli;

/// <summary>Writes the lines to a pipe or a terminal. A reader that falls behind skips ahead, and a FIFO may get a new one.</summary>
internal sealed class PipeOutlet : PacketOutlet
{
    private readonly PacketFeed feed = new();
    private readonly Thread thread;
    private PacketFeed.Place place;

    public PipeOutlet(string? path, Session session)
    {
        thread = new Thread(() => Pump(path, session)) { IsBackground = true, Name = "baseband output" };
        thread.Start();
    }

    public override Stream Lines => feed;

    public override void Dispose()
    {
        feed.End();
        thread.Join(Farewell);
        CountMissed(feed.Head.Line - place.Line);
    }

    private void Pump(string? path, Session session)
    {
        string name = path ?? "standard output";
        for (bool hasEnded = false; !hasEnded;)
        {
            try
            {
                // Opening a FIFO waits for its reader. This does not stop with the service, whose last frames come after the signal.
                using Stream pipe = path is null
                    ? LinePipe.OpenStandardOutput(CancellationToken.None)
                    : LinePipe.Create(path, CancellationToken.None);
                while (!(hasEnded = feed.Follow(ref place, pipe, () => false)))
                {
                    _ = session.Notices.IsFirst("times that the reader fell behind");
                    session.Notices.Warn($"the reader of {name} fell behind, and misses {SkipAhead()} packets");
                }
            }
            catch (BasebandException fault)
            {
                session.Notices.Warn($"{name} takes no more packets, which are counted as missed ({fault.Message})");
                if (path is null)
                {
                    Discard();
                    return;
                }

                Thread.Sleep(Farewell);
                SkipAhead();
            }
        }
    }

    private void Discard()
    {
        using LineCounter counter = new(CountMissed);
        while (!feed.Follow(ref place, counter, () => false))
        {
            SkipAhead();
        }
    }

    private long SkipAhead()
    {
        (long from, place) = (place.Line, feed.Head);
        CountMissed(place.Line - from);
        return place.Line - from;
    }

    private sealed class LineCounter(Action<long> count) : Formats.OneWayStream(FileAccess.Write)
    {
        public override void Write(ReadOnlySpan<byte> buffer) => count(buffer.Count((byte)'\n'));
    }
}
