using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Cryptography.X509Certificates;

namespace Baseband.Cluster.Tests;

/// <summary>Stands for a server with handshake_first, which Debian's nats-server lacks: it says nothing before TLS is up.</summary>
internal sealed class TlsFirstProxy : IDisposable
{
    private readonly TcpListener listener = new(IPAddress.Loopback, 0);
    private readonly X509Certificate2 certificate;

    public TlsFirstProxy(int serverPort, X509Certificate2 certificate)
    {
        this.certificate = certificate;
        listener.Start();
        _ = Task.Run(async () =>
        {
            while (true)
            {
                _ = ServeAsync(await listener.AcceptTcpClientAsync(), serverPort);
            }
        });
    }

    public int Port => ((IPEndPoint)listener.LocalEndpoint).Port;

    public void Dispose()
    {
        listener.Dispose();
        certificate.Dispose();
    }

    private async Task ServeAsync(TcpClient caller, int serverPort)
    {
        using TcpClient client = caller, server = new() { NoDelay = true };
        await using SslStream secure = new(client.GetStream());
        client.NoDelay = true;
        await secure.AuthenticateAsServerAsync(certificate);
        await server.ConnectAsync(IPAddress.Loopback, serverPort);
        await Task.WhenAny(secure.CopyToAsync(server.GetStream()), server.GetStream().CopyToAsync(secure));
    }
}
