using System.Net;
using System.Net.Sockets;

namespace Baseband.Formats;

/// <summary>An address that radios call. A caller waits, unread, until it has sent something and its turn has come.</summary>
/// <remarks>It has no thread: the <see cref="TcpSource"/> that is open looks after the callers.</remarks>
internal sealed class SampleListener(IPEndPoint address, string name, Notices notices) : IDisposable
{
    public const int MostWaiting = 32;

    private readonly Lock gate = new();
    private readonly List<Socket> waiting = [];
    private Socket? listener;

    /// <summary>Whether it goes on listening from one stream to the next, so that a newcomer can take over.</summary>
    public bool Stays { get; private set; }

    /// <summary>Starts to listen now, for any number of streams.</summary>
    public void Stay()
    {
        Stays = true;
        Listen();
    }

    /// <summary>The stream of the next caller that sends. Its first read waits for one.</summary>
    public Stream Open()
    {
        Listen();
        return new TcpSource(this, name, notices);
    }

    /// <summary>Lets new callers in, forgets those that have left, and says whether one that waits has sent anything.</summary>
    public bool HasSender()
    {
        lock (gate)
        {
            // A script that waits for the port, or a health check, connects and leaves.
            for (int at = waiting.Count - 1; at >= 0; at--)
            {
                if (TcpPort.HasLeft(waiting[at]))
                {
                    Close(at);
                }
            }

            // Room is made at the cost of the longest silent. Senders are never turned away: the system holds further callers.
            for (int round = 0; round < MostWaiting && listener is not null && (waiting.Count < MostWaiting || First(sends: false) >= 0)
                && TcpPort.TryAccept(listener, TimeSpan.Zero) is Socket caller; round++)
            {
                if (waiting.Count >= MostWaiting && First(sends: false) is >= 0 and int silent)
                {
                    Close(silent);
                }

                waiting.Add(caller);
            }

            return First(sends: true) >= 0;
        }
    }

    /// <summary>Hands over the earliest caller that has sent anything, or waits a little for one and returns null.</summary>
    public Socket? TryTakeSender(TimeSpan patience)
    {
        List<Socket> watched;
        lock (gate)
        {
            if (HasSender())
            {
                Socket sender = waiting[First(sends: true)];
                waiting.Remove(sender);
                return sender;
            }

            ObjectDisposedException.ThrowIf(listener is null, this);
            watched = [listener, .. waiting];
        }

        Socket.Select(watched, null, null, patience);
        return null;
    }

    public void Dispose()
    {
        lock (gate)
        {
            listener?.Dispose();
            listener = null;
            waiting.ForEach(caller => caller.Dispose());
            waiting.Clear();
        }
    }

    private void Listen()
    {
        lock (gate)
        {
            if (listener is null)
            {
                listener = TcpPort.Listen(address, name);
                notices.Note($"listening {(Stays ? "for samples " : "")}on {TcpPort.Scheme}{listener.LocalEndPoint}");
            }
        }
    }

    private int First(bool sends)
    {
        for (int at = 0; at < waiting.Count; at++)
        {
            if ((waiting[at].Available > 0) == sends)
            {
                return at;
            }
        }

        return -1;
    }

    private void Close(int at)
    {
        waiting[at].Dispose();
        waiting.RemoveAt(at);
    }
}
