using System.Globalization;
using System.Net;
using System.Net.Sockets;

namespace Baseband.Formats;

/// <summary>Listens on one address, and reads the first connection that sends anything. Disposing of it ends a waiting read.</summary>
internal sealed class TcpSource : OneWayStream
{
    public const string Scheme = "tcp://";

    private readonly Socket listener;
    private readonly string name;
    private volatile Socket? connection;
    private volatile bool isDisposed;
    private bool hasSamples;

    public TcpSource(IPEndPoint address, string name, Notices notices)
        : base(FileAccess.Read)
    {
        this.name = name;
        try
        {
            listener = new Socket(address.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
            listener.Bind(address);
            listener.Listen(1);
        }
        catch (SocketException fault)
        {
            listener?.Dispose();
            throw Refusal.Of(
                name, $"cannot listen there: {fault.Message.ToLowerInvariant()}; give an address of this machine and a free port", fault);
        }

        notices.Note($"listening on {Scheme}{listener.LocalEndPoint}");
    }

    /// <summary>Reads tcp://HOST:PORT. There is no default host, so that nothing is opened to a network by an oversight.</summary>
    public static IPEndPoint ParseAddress(string input)
    {
        string rest = input[Scheme.Length..].TrimEnd('/');
        int colon = rest.LastIndexOf(':');
        string host = rest[..Math.Max(colon, 0)];
        if (host.Length == 0 || (host[0] != '[' && host.Contains(':', StringComparison.Ordinal))
            || !ushort.TryParse(rest.AsSpan(colon + 1), NumberStyles.None, CultureInfo.InvariantCulture, out ushort port))
        {
            throw Refusal.Of(input, "give the host and the port to listen on, such as tcp://127.0.0.1:5000 or tcp://[::1]:5000");
        }

        try
        {
            // Of a name's addresses, one of IPv4 is the likeliest to be called.
            IPAddress[] addresses = IPAddress.TryParse(host, out IPAddress? address) ? [address] : Dns.GetHostAddresses(host);
            return new IPEndPoint(addresses.MinBy(found => found.AddressFamily)!, port);
        }
        catch (Exception fault) when (fault is SocketException or ArgumentException)
        {
            throw Refusal.Of(input, "the host is unknown; give an address of this machine, such as 127.0.0.1", fault);
        }
    }

    public override int Read(Span<byte> buffer)
    {
        try
        {
            return hasSamples || buffer.IsEmpty ? connection?.Receive(buffer) ?? 0 : AwaitSamples(buffer);
        }
        catch (Exception fault) when (isDisposed && fault is SocketException or ObjectDisposedException)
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
        listener.Dispose();
        connection?.Dispose();
        base.Dispose(disposing);
    }

    // A script that waits for the port, or a health check, connects and leaves. That is not the stream.
    private int AwaitSamples(Span<byte> buffer)
    {
        while (true)
        {
            Socket caller = connection = listener.Accept();
            caller.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.KeepAlive, true);
            if (!isDisposed && caller.Receive(buffer, SocketFlags.None, out _) is > 0 and int read)
            {
                hasSamples = true;
                listener.Dispose();
                return read;
            }

            caller.Dispose();
        }
    }
}
