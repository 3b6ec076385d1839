using System.Diagnostics;
using System.Net.Sockets;

namespace Baseband.Formats;

/// <summary>What one caller of a <see cref="SampleListener"/> sends. Disposing of it ends a waiting read.</summary>
internal sealed class TcpSource(SampleListener listener, string name, Notices notices) : OneWayStream(FileAccess.Read)
{
    /// <summary>Silence for this long gets a warning, and lets a newcomer take over.</summary>
    public static readonly TimeSpan Pause = TimeSpan.FromSeconds(1);

    private static readonly TimeSpan Glance = TimeSpan.FromMilliseconds(50);

    private readonly Lock gate = new();
    private Socket? connection;
    private string? peer;
    private volatile bool isDisposed;
    private long lookedAt;

    public override int Read(Span<byte> buffer)
    {
        try
        {
            return !buffer.IsEmpty && (connection ?? AwaitSender()) is Socket sender && AwaitSamples(sender) ? sender.Receive(buffer) : 0;
        }
        catch (Exception fault) when (fault is ObjectDisposedException || (isDisposed && fault is SocketException))
        {
            return 0;
        }
        catch (SocketException fault)
        {
            throw Refusal.Of(name, $"the connection failed: {fault.Message.ToLowerInvariant()}", fault);
        }
    }

    protected override void Dispose(bool disposing)
    {
        isDisposed = true;
        lock (gate)
        {
            connection?.Dispose();
        }

        LeaveListener();
        base.Dispose(disposing);
    }

    private void LeaveListener()
    {
        if (!listener.Stays)
        {
            listener.Dispose();
        }
    }

    private Socket? AwaitSender()
    {
        while (!isDisposed && connection is null)
        {
            lock (gate)
            {
                connection = isDisposed ? null : listener.TryTakeSender(Glance);
            }
        }

        LeaveListener();
        peer = connection?.RemoteEndPoint?.ToString();
        if (listener.Stays && peer is not null)
        {
            notices.Note($"{name}: {peer} is sending");
        }

        return connection;
    }

    /// <summary>Returns false if the stream has to make way for another.</summary>
    private bool AwaitSamples(Socket sender)
    {
        long began = Stopwatch.GetTimestamp();
        if (listener.Stays && Stopwatch.GetElapsedTime(lookedAt, began) > Pause)
        {
            (_, lookedAt) = (listener.HasSender(), began);
        }

        for (bool hasWarned = false; !sender.Poll(Glance, SelectMode.SelectRead);)
        {
            if (Stopwatch.GetElapsedTime(began) < Pause)
            {
                continue;
            }

            if (listener.Stays && listener.HasSender())
            {
                notices.Warn($"{name}: {peer} has gone silent, so a newcomer takes over");
                return false;
            }

            if (!hasWarned)
            {
                hasWarned = true;
                notices.Warn($"{name}: the input has paused; {peer} has sent no samples for {Pause.TotalSeconds} s");
            }
        }

        return true;
    }
}
