using System.Globalization;
using System.Net;
using System.Net.Sockets;

namespace Baseband.Formats;

/// <summary>What the listeners for samples and for packets share.</summary>
internal static class TcpPort
{
    public const string Scheme = "tcp://";

    private const int Backlog = 128;

    public static bool IsAddress(string name) => name.StartsWith(Scheme, StringComparison.OrdinalIgnoreCase);

    /// <summary>Reads SCHEME://HOST:PORT. There is no default host, so that nothing is opened to a network by an oversight.</summary>
    public static IPEndPoint Parse(string input, string scheme = Scheme)
    {
        string rest = input[scheme.Length..].TrimEnd('/');
        int colon = rest.LastIndexOf(':');
        string host = rest[..Math.Max(colon, 0)];
        if (host.Length == 0 || (host[0] != '[' && host.Contains(':', StringComparison.Ordinal))
            || !ushort.TryParse(rest.AsSpan(colon + 1), NumberStyles.None, CultureInfo.InvariantCulture, out ushort port))
        {
            throw Refusal.Of(input, $"give the host and the port to listen on, such as {scheme}127.0.0.1:5000 or {scheme}[::1]:5000");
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

    /// <summary>Listens on that address alone.</summary>
    public static Socket Listen(IPEndPoint address, string name)
    {
        Socket? listener = null;
        try
        {
            listener = new Socket(address.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
            listener.Bind(address);
            listener.Listen(Backlog);
            listener.Blocking = false;
            return listener;
        }
        catch (SocketException fault)
        {
            listener?.Dispose();
            throw Refusal.Of(
                name, $"cannot listen there: {fault.Message.ToLowerInvariant()}; give an address of this machine and a free port", fault);
        }
    }

    /// <summary>Takes a caller, if one comes in time. Should its host vanish, the connection fails within 5 s.</summary>
    public static Socket? TryAccept(Socket listener, TimeSpan patience)
    {
        Socket? caller = null;
        try
        {
            caller = listener.Poll(patience, SelectMode.SelectRead) ? listener.Accept() : null;
            if (caller is not null)
            {
                caller.Blocking = true;
                caller.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.KeepAlive, true);
                caller.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveTime, 2);
                caller.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveInterval, 1);
                caller.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveRetryCount, 3);
            }

            return caller;
        }
        catch (SocketException)
        {
            // The caller has gone again, or descriptors are short. The pause keeps a lasting fault from taking a core.
            caller?.Dispose();
            Thread.Sleep(patience);
            return null;
        }
    }

    /// <summary>Whether the other end has closed or failed, and left nothing to read.</summary>
    public static bool HasLeft(Socket caller) => caller.Poll(0, SelectMode.SelectRead) && caller.Available == 0;
}
