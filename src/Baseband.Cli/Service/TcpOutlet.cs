using System.Net.Sockets;
using Baseband.Formats;

namespace Baseband.Cli;

/// <summary>Sends the lines to every TCP reader, from when it connects. Each has a thread, which alone waits for it.</summary>
internal sealed class TcpOutlet : PacketOutlet
{
    public const int MostReaders = 256;

    // A reader that takes nothing for this long is cut off, however few lines wait for it.
    private const int StallMilliseconds = 10_000;

    private readonly Dictionary<Socket, Thread> readers = [];
    private readonly PacketFeed feed;
    private readonly Socket listener;
    private readonly Notices notices;
    private readonly Thread doorman;
    private volatile bool isClosing;

    public TcpOutlet(string address, Notices notices, int feedBytes = PacketFeed.UsualBytes)
    {
        (this.notices, feed, listener) = (notices, new PacketFeed(feedBytes), TcpPort.Listen(TcpPort.Parse(address), address));
        doorman = new Thread(Admit) { IsBackground = true, Name = "baseband readers" };
        doorman.Start();
        notices.Note($"serving packets on {TcpPort.Scheme}{listener.LocalEndPoint}");
    }

    public override Stream Lines => feed;

    public override int Readers => Connected().Length;

    public override void Dispose()
    {
        isClosing = true;
        feed.End();
        doorman.Join();
        listener.Dispose();
        long deadline = Environment.TickCount64 + (long)Farewell.TotalMilliseconds;
        foreach ((Socket reader, Thread thread) in Connected())
        {
            thread.Join((int)Math.Max(0, deadline - Environment.TickCount64));
            reader.Dispose();
            thread.Join();
        }
    }

    private KeyValuePair<Socket, Thread>[] Connected()
    {
        lock (readers)
        {
            return [.. readers];
        }
    }

    private void Admit()
    {
        while (!isClosing)
        {
            if (TcpPort.TryAccept(listener, TimeSpan.FromMilliseconds(100)) is not Socket reader)
            {
                continue;
            }

            PacketFeed.Place place = feed.Head;
            lock (readers)
            {
                if (readers.Count < MostReaders)
                {
                    readers[reader] = new Thread(() => Serve(reader, place), maxStackSize: 256 << 10) { IsBackground = true };
                    readers[reader].Start();
                    continue;
                }
            }

            reader.Dispose();
            if (notices.IsFirst("readers turned away"))
            {
                notices.Warn($"a reader of the packets was turned away, since {MostReaders} are connected; put a broker between");
            }
        }
    }

    // The end of what a reader sends is not its end: `nc < /dev/null` still listens. Such a one makes way only when room is short.
    private bool IsGone(Socket reader) => reader.Poll(0, SelectMode.SelectError) || (Readers > MostReaders / 2 && TcpPort.HasLeft(reader));

    private void Serve(Socket reader, PacketFeed.Place place)
    {
        bool keptUp = true;
        string? name = null;
        try
        {
            (name, reader.NoDelay, reader.SendTimeout) = (reader.RemoteEndPoint?.ToString(), true, StallMilliseconds);
            using NetworkStream stream = new(reader);
            keptUp = feed.Follow(ref place, stream, () => IsGone(reader));
        }
        catch (Exception fault) when (fault is IOException or SocketException or ObjectDisposedException)
        {
            keptUp = !isClosing && fault.InnerException is not SocketException { SocketErrorCode: SocketError.TimedOut };
        }

        if (!keptUp)
        {
            long missed = feed.Head.Line - place.Line;
            CountMissed(missed);
            CountCutOff();
            _ = notices.IsFirst("readers cut off");
            notices.Warn($"the reader at {name} fell {missed} packets behind, and was cut off");
        }

        reader.Dispose();
        lock (readers)
        {
            readers.Remove(reader);
        }
    }
}
