using System.Diagnostics;
using System.Net.Sockets;
using System.Security.Authentication;
using System.Security.Cryptography;
using System.Threading.Channels;
using Baseband.Formats;
using Baseband.Phy;
using NATS.Client.Core;
using NATS.Client.JetStream;

namespace Baseband.Cluster;

/// <summary>A server, or the servers of one cluster, and the means to get in.</summary>
internal sealed record ServerAddress(IReadOnlyList<Uri> Urls, NatsAuthOpts Authentication, NatsTlsOpts Tls)
{
    /// <summary>The address without any password in it.</summary>
    public override string ToString() => string.Join(',', Urls.Select(url => $"{url.Scheme}://{url.Authority}"));
}

/// <summary>A connection that comes back by itself, and says so when it goes and comes.</summary>
internal sealed class ServerLink : IAsyncDisposable
{
    // Room for a reply's length field, under any limit that a server may have.
    private const int MessageOverhead = 64, LargestChunk = 1 << 20;

    // A server that is started together with its clients needs a moment.
    private static readonly TimeSpan StartPatience = TimeSpan.FromSeconds(3);

    private CancellationTokenSource outage = new();
    private volatile bool isClosing;

    private ServerLink(ServerAddress address, string name)
    {
        Address = address;
        Connection = new(new NatsOpts
        {
            Url = string.Join(',', address.Urls.Select(url => url.OriginalString)),
            Name = name,
            AuthOpts = address.Authentication,
            TlsOpts = address.Tls,
            ConnectTimeout = TimeSpan.FromSeconds(5),
            ReconnectWaitMin = TimeSpan.FromMilliseconds(100),
            ReconnectWaitMax = TimeSpan.FromSeconds(1),
            IgnoreAuthErrorAbort = true,
            PingInterval = TimeSpan.FromSeconds(5),
            SubPendingChannelFullMode = BoundedChannelFullMode.Wait,
        });
        JetStream = new(Connection);
    }

    public ServerAddress Address { get; }

    public NatsConnection Connection { get; }

    public NatsJSContext JetStream { get; }

    public bool IsUp => Connection.ConnectionState == NatsConnectionState.Open;

    /// <summary>Whether the server is one of several.</summary>
    public bool IsClustered => !string.IsNullOrEmpty(Connection.ServerInfo?.Cluster);

    /// <summary>Cancelled when the present connection breaks, since no reply to what was asked on it will come.</summary>
    public CancellationToken UntilOutage => Volatile.Read(ref outage).Token;

    /// <summary>The most data to put in one message.</summary>
    public int ChunkBytes => Math.Clamp((Connection.ServerInfo?.MaxPayload ?? 0) - MessageOverhead, 1, LargestChunk);

    /// <summary>Connects and checks for JetStream, or throws a <see cref="BasebandException"/> that says what is wrong.</summary>
    public static async Task<ServerLink> OpenAsync(ServerAddress address, string name, Notices notices, CancellationToken cancellation)
    {
        Exception? first = null;
        for (long started = Stopwatch.GetTimestamp(); ;)
        {
            ServerLink link = new(first is null ? address : address with { Tls = address.Tls with { Mode = TlsMode.Implicit } }, name);
            try
            {
                await link.Connection.ConnectAsync().AsTask().WaitAsync(cancellation);
                await link.RequireJetStreamAsync(cancellation);
                link.Watch(notices);
                return link;
            }
            catch (Exception fault)
            {
                await link.DisposeAsync();
                if (fault is OperationCanceledException or BasebandException)
                {
                    throw;
                }

                if (first is null && !IsUnreachable(fault) && !HasSpoken(fault))
                {
                    // A server with handshake_first says nothing until the client has begun TLS.
                    first = fault;
                    continue;
                }

                if (!IsUnreachable(fault) || Stopwatch.GetElapsedTime(started) > StartPatience)
                {
                    throw Refusal.Of(address.ToString(), Explain(HasSpoken(fault) ? fault : first ?? fault), fault);
                }
            }

            await Task.Delay(200, cancellation);
        }
    }

    /// <summary>Whether a fault is one that an outage, a restart or the end of a run causes, so that trying again is right.</summary>
    public static bool IsPassing(Exception fault) => fault is NatsException or OperationCanceledException or TimeoutException
        or IOException or SocketException or ChannelClosedException;

    public async ValueTask DisposeAsync()
    {
        isClosing = true;

        // A server that has stopped answering must not keep us from leaving.
        await Task.WhenAny(Connection.DisposeAsync().AsTask(), Task.Delay(TimeSpan.FromSeconds(2)));
        outage.Dispose();
    }

    // The client gives no cause when it cannot open a socket, and wraps the cause of any later failure.
    private static bool IsUnreachable(Exception fault) =>
        fault is NatsException { InnerException: null } && fault.Message.StartsWith("can not connect", StringComparison.Ordinal);

    private static bool HasSpoken(Exception fault) =>
        fault.GetBaseException() is NatsServerException or AuthenticationException or CryptographicException;

    private static string Explain(Exception fault)
    {
        Exception cause = fault.GetBaseException();
        string reason = cause.Message.TrimEnd('.');
        return cause switch
        {
            NatsServerException { IsAuthError: true } =>
                $"the server refused our credentials ({reason}); check --user, --token, --creds or --nkey",
            AuthenticationException or CryptographicException => $"TLS failed ({reason}); check --tls-ca, --tls-cert and --tls-key",
            _ when IsUnreachable(fault) => "no NATS server answers; start one with `nats-server -js`, or correct --server",
            _ => $"cannot connect ({reason}); check that --server is a NATS server, and its TLS and credential options",
        };
    }

    private async Task RequireJetStreamAsync(CancellationToken cancellation)
    {
        try
        {
            await JetStream.GetAccountInfoAsync(cancellation);
        }
        catch (NatsException fault)
        {
            throw Refusal.Of(
                Address.ToString(),
                "JetStream does not answer; start the server as `nats-server -js`, and allow this user the subjects $JS.>", fault);
        }
    }

    private void Watch(Notices notices)
    {
        bool wasLost = false;
        Connection.ConnectionDisconnected += async (_, _) =>
        {
            if (!isClosing)
            {
                wasLost = true;
                notices.Warn($"{Address}: the connection to the server is lost; trying again");
                await Interlocked.Exchange(ref outage, new()).CancelAsync();
            }
        };
        Connection.ConnectionOpened += (_, _) =>
        {
            if (wasLost)
            {
                notices.Note($"{Address}: connected again");
            }

            return default;
        };
        Connection.ServerError += (_, error) =>
        {
            if (notices.IsFirst("errors from the server"))
            {
                notices.Warn($"{Address}: the server says: {error.Error}");
            }

            return default;
        };
    }
}
