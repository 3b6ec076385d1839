using System.Diagnostics;
using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text.Json;
using System.Text.RegularExpressions;

namespace Baseband.Cli.Tests;

/// <summary><c>baseband serve</c> with its metrics on, seen from outside.</summary>
internal sealed class RunningService : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(1);

    private readonly Process process;
    private readonly HttpClient client = new(new SocketsHttpHandler { UseProxy = false });
    private readonly List<string> output = [], errors = [];

    public RunningService(Sandbox sandbox, string arguments)
    {
        process = sandbox.Start(["serve", "--metrics", "127.0.0.1:0", .. arguments.Split(' ')]);
        process.OutputDataReceived += (_, line) => Add(output, line.Data);
        process.ErrorDataReceived += (_, line) => Add(errors, line.Data);
        process.BeginOutputReadLine();
        process.BeginErrorReadLine();
    }

    public Stream Input => process.StandardInput.BaseStream;

    public string Errors => string.Join('\n', Copy(errors));

    public JsonElement[] Packets => [.. Copy(output).Select(line => JsonElement.Parse(line))];

    /// <summary>Waits for a line on standard error.</summary>
    public Match Says(string pattern)
    {
        Until(() => Regex.IsMatch(Errors, pattern, RegexOptions.Multiline));
        return Regex.Match(Errors, pattern, RegexOptions.Multiline);
    }

    /// <summary>The address that a note gives for "samples", "packets" or "metrics".</summary>
    public IPEndPoint Address(string word) => IPEndPoint.Parse(Says($@"^note:.*{word} .*://(127\.0\.0\.1:\d+)").Groups[1].Value);

    public Socket Connect(string word = "samples")
    {
        Socket socket = new(SocketType.Stream, ProtocolType.Tcp) { ReceiveTimeout = (int)Patience.TotalMilliseconds };
        socket.Connect(Address(word));
        return socket;
    }

    public (HttpStatusCode Status, string Body) Get(string path)
    {
        using HttpRequestMessage request = new(HttpMethod.Get, $"http://{Address("metrics")}{path}");
        using HttpResponseMessage response = client.Send(request);
        using StreamReader body = new(response.Content.ReadAsStream());
        return (response.StatusCode, body.ReadToEnd());
    }

    /// <summary>A series' value, or NaN if there is none.</summary>
    public double Metric(string name) => Regex.Match(Get("/metrics").Body, $@"^baseband_{Regex.Escape(name)} (\S+)$", RegexOptions.Multiline)
        is { Success: true } found ? double.Parse(found.Groups[1].Value, CultureInfo.InvariantCulture) : double.NaN;

    public void AwaitFrames(int frames) => Until(() => Metric("frames_total") >= frames);

    public void Until(Func<bool> holds)
    {
        for (long began = Stopwatch.GetTimestamp(); !holds(); Thread.Sleep(20))
        {
            Assert.True(Stopwatch.GetElapsedTime(began) < Patience && !process.HasExited, Errors);
        }
    }

    public void Signal(string name)
    {
        using Process kill = Process.Start("bash", ["-c", $"kill -{name} {process.Id}"]);
        kill.WaitForExit();
    }

    /// <summary>Asserts that it was still running, and ends cleanly.</summary>
    public void Stop()
    {
        Signal("TERM");
        process.WaitForExit();
        Assert.True(process.ExitCode == 143, Errors);
    }

    public void Dispose()
    {
        process.Kill();
        process.WaitForExit();
        process.Dispose();
        client.Dispose();
    }

    private static void Add(List<string> lines, string? line)
    {
        lock (lines)
        {
            lines.AddRange(line is null ? [] : [line]);
        }
    }

    private static string[] Copy(List<string> lines)
    {
        lock (lines)
        {
            return [.. lines];
        }
    }
}
