using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using Baseband.Cli.Tests;
using NATS.Client.Core;
using NATS.Client.JetStream;
using NATS.Client.JetStream.Models;

namespace Baseband.Cluster.Tests;

/// <summary>A test that is skipped on a machine without nats-server.</summary>
public sealed class ServerFactAttribute : FactAttribute
{
    public ServerFactAttribute() =>
        Skip = NatsServer.Program is null ? "nats-server is neither on PATH nor in an sbin folder; apt-get install nats-server" : null;
}

/// <summary>A real NATS server on loopback, on a port that it picks itself.</summary>
internal sealed class NatsServer : IDisposable
{
    private readonly string folder = Directory.CreateTempSubdirectory("baseband-nats-").FullName;
    private readonly string configuration;
    private Process? process;
    private int port = -1;

    /// <param name="configuration">Lines for the server's configuration file.</param>
    /// <param name="jetStream">Whether JetStream is on.</param>
    public NatsServer(string configuration = "", bool jetStream = true)
    {
        this.configuration = configuration + (jetStream ? "\njetstream { store_dir: store }\n" : "\n");
        Start();
    }

    public static string? Program { get; } =
        (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator).Concat(["/usr/local/sbin", "/usr/sbin", "/sbin"])
        .Select(place => Path.Combine(place, "nats-server")).FirstOrDefault(File.Exists);

    public int Port => port;

    public string Url => $"nats://127.0.0.1:{port}";

    public ServerAddress Address => new([new(Url)], NatsAuthOpts.Default, NatsTlsOpts.Default);

    /// <summary>A socket that owns a port of loopback but does not listen, so that connections to it are refused.</summary>
    public static Socket ClosedPort()
    {
        Socket socket = new(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        socket.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        return socket;
    }

    public static async Task UntilAsync(Func<Task<bool>> holds)
    {
        for (long started = Stopwatch.GetTimestamp(); !await holds(); await Task.Delay(20))
        {
            Assert.True(Stopwatch.GetElapsedTime(started) < Sandbox.Patience, "what was waited for did not happen");
        }
    }

    /// <summary>Starts the server, on the port that it had before if it has run before.</summary>
    public void Start()
    {
        File.WriteAllText(Path.Combine(folder, "server.conf"), $"host: 127.0.0.1\nport: {port}\n{configuration}");
        process = Process.Start(
            new ProcessStartInfo(Program!, ["-c", "server.conf"]) { WorkingDirectory = folder, RedirectStandardError = true })!;
        string log = "";
        while (!log.Contains("Server is ready", StringComparison.Ordinal))
        {
            string line = process.StandardError.ReadLine() ?? throw new InvalidOperationException($"nats-server ended: {log}");
            port = line.Contains("client connections on", StringComparison.Ordinal) ? IPEndPoint.Parse(line.Split(' ')[^1]).Port : port;
            log += line;
        }

        _ = process.StandardError.ReadToEndAsync();
    }

    public void Kill()
    {
        process?.Kill();
        process?.WaitForExit();
        process?.Dispose();
        process = null;
    }

    /// <summary>The state of each stream's consumer. A stream without one has an empty state.</summary>
    public async Task<List<ConsumerInfo>> QueuesAsync()
    {
        await using NatsConnection connection =
            new(new NatsOpts { Url = Url, ConnectTimeout = Sandbox.Patience, RequestTimeout = Sandbox.Patience });
        NatsJSContext jetStream = new(connection);
        List<ConsumerInfo> queues = [];
        await foreach (string stream in jetStream.ListStreamNamesAsync())
        {
            try
            {
                queues.Add((await jetStream.GetConsumerAsync(stream, RunNames.Consumer)).Info);
            }
            catch (NatsJSApiException)
            {
                queues.Add(new() { Name = "", StreamName = stream, Config = new(), Delivered = new(), AckFloor = new() });
            }
        }

        return queues;
    }

    public void Dispose()
    {
        Kill();
        Directory.Delete(folder, recursive: true);
    }
}
