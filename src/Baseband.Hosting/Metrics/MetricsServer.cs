using System.Diagnostics.Metrics;
using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text;
using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Hosting;

/// <summary>An answer to a GET.</summary>
internal readonly record struct Page(string Body, string Status = "200 OK", string Type = "text/plain");

/// <summary>Answers Prometheus's scrapes on one address, and whatever else the command has to show.</summary>
/// <remarks>
/// The framework's HttpListener turns away a request whose Host header is not the address that it listens on, which is how most scrapes
/// arrive, and a web framework would outweigh the receiver. One GET needs neither.
/// </remarks>
internal sealed class MetricsServer : IDisposable
{
    private const int MostRequestBytes = 8192, ClientsAtOnce = 64;
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(5);

    private readonly Socket socket;
    private readonly PrometheusCollector collector;
    private volatile bool isClosed;

    private MetricsServer(Socket socket)
    {
        (this.socket, collector) = (socket, new PrometheusCollector(Meter));
        for (int i = 0; i < ClientsAtOnce; i++)
        {
            _ = ServeAsync();
        }
    }

    /// <summary>Whatever is published here is served.</summary>
    public Meter Meter { get; } = new("Baseband", Shell.Version);

    /// <summary>The page at a path, if there is one. That at /metrics follows the meter's series.</summary>
    public Func<string, Page?> Pages { get; set; } = _ => null;

    public static MetricsServer Start(string address, Notices notices)
    {
        IPEndPoint endPoint = Parse(address);
        Socket? socket = null;
        try
        {
            socket = new Socket(endPoint.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
            socket.Bind(endPoint);
            socket.Listen();
        }
        catch (SocketException exception)
        {
            socket?.Dispose();
            throw new BasebandException(
                $"--metrics cannot listen on {address}: {exception.Message}; use a free port on an address of this machine");
        }

        notices.Note($"metrics are at http://{socket.LocalEndPoint}/metrics");
        return new MetricsServer(socket);
    }

    public void Dispose()
    {
        isClosed = true;
        socket.Dispose();
        collector.Dispose();
        Meter.Dispose();
    }

    private static IPEndPoint Parse(string address)
    {
        int colon = address.LastIndexOf(':');
        string host = address[..Math.Max(colon, 0)];

        // The parser also takes "0" for 0.0.0.0, which nobody should get by a slip.
        bool isSpeltOut = host is ['[', .., ']'] || host.Count(letter => letter == '.') == 3;
        IPAddress? ip = host == "localhost"
            ? IPAddress.Loopback
            : isSpeltOut && IPAddress.TryParse(host, out IPAddress? parsed) ? parsed : null;
        bool hasPort = ushort.TryParse(address.AsSpan(colon + 1), NumberStyles.None, CultureInfo.InvariantCulture, out ushort port);
        return ip is not null && hasPort
            ? new IPEndPoint(ip, port)
            : throw new UsageException($"--metrics is \"{address}\"; use an IP address and a port, such as 127.0.0.1:9464 or [::1]:9464");
    }

    private async Task ServeAsync()
    {
        byte[] request = new byte[MostRequestBytes];
        while (!isClosed)
        {
            try
            {
                using Socket client = await socket.AcceptAsync();
                using CancellationTokenSource timeout = new(Patience);
                int length = 0, count = 1;
                while (count > 0 && length < request.Length && request.AsSpan(0, length).IndexOf("\r\n\r\n"u8) < 0)
                {
                    count = await client.ReceiveAsync(request.AsMemory(length), timeout.Token);
                    length += count;
                }

                for (Memory<byte> answer = Answer(Encoding.ASCII.GetString(request, 0, length)); !answer.IsEmpty;)
                {
                    answer = answer[await client.SendAsync(answer, timeout.Token)..];
                }
            }
            catch (Exception exception) when (exception is SocketException or OperationCanceledException or ObjectDisposedException)
            {
                // A scraper that stalls or hangs up is no fault of the run. The pause keeps a lasting fault from taking a core.
                await Task.Delay(100);
            }
        }
    }

    private byte[] Answer(string request)
    {
        string[] words = request.Split(' ', 3);
        string? path = words is ["GET" or "HEAD", string target, _] ? target.Split('?')[0] : null;
        (string body, string status, string type) = path switch
        {
            null => new Page("Use GET /metrics.\n", "405 Method Not Allowed"),
            "/metrics" => new Page(collector.Render() + Pages(path)?.Body, Type: "text/plain; version=0.0.4"),
            _ => Pages(path) ?? new Page("Use GET /metrics.\n", "404 Not Found"),
        };
        return Encoding.UTF8.GetBytes(
            $"HTTP/1.1 {status}\r\nContent-Type: {type}; charset=utf-8\r\nContent-Length: {Encoding.UTF8.GetByteCount(body)}\r\n"
            + "Content-Security-Policy: default-src 'none'; style-src 'unsafe-inline'\r\nCache-Control: no-store\r\n"
            + $"Allow: GET, HEAD\r\nConnection: close\r\n\r\n{(words[0] == "HEAD" ? "" : body)}");
    }
}
