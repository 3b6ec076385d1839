using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Baseband.Formats;

namespace Baseband.Cli.Tests;

/// <summary>Runs only where an ordinary user's namespace can hold a veth pair.</summary>
internal sealed class VethFactAttribute : FactAttribute
{
    public VethFactAttribute()
    {
        using Sandbox sandbox = new();
        Skip = OperatingSystem.IsLinux()
            && sandbox.RunInShell("PATH=$PATH:/usr/sbin unshare -rn ip link add ru type veth peer name du").Status == 0
            ? null
            : "It needs a network namespace with a veth pair.";
    }
}

/// <summary>One radio of 8 ports, whose 3 frames carry 12 packets and fit any socket's buffer.</summary>
public sealed class FronthaulCommandTests : IDisposable
{
    private const int Messages = 3 * 14 * 8, MessageBytes = 46;

    private readonly Sandbox sandbox = new();

    public FronthaulCommandTests() => sandbox.Run(
        "synth", "--out", ".", "--fronthaul", "--radio-ports", "8", "--frames", "3", "--access-points", "8", "--users", "6", "--active",
            "2",
        "--pilot-length", "7", "--snr-db", "20", "--symbols", "14", "--block-subcarriers", "6", "--subcarriers", "12").Succeeds();

    public void Dispose() => sandbox.Dispose();

    [Fact]
    public void Every_command_takes_a_capture()
    {
        Outcome replay = sandbox.RunWithInput(File.ReadAllBytes(sandbox["rx.pcap"]), "replay", "-", "--cell", "cell.json", "--expect",
            "sent.jsonl", "--summary", "summary.json").Succeeds();
        Assert.Contains("of 12 sent, 0 lost and 0 wrong", replay.Errors, StringComparison.Ordinal);
        Assert.Equal(Messages, SmallCell.ReadJson(sandbox["summary.json"]).GetProperty("fronthaul").Number("used"));

        sandbox.Run("demodulate", "rx.pcap", "--cell", "cell.json", "--out", "grid.npy").Succeeds();
        Assert.Equal(replay.Output, sandbox.Run("replay", "grid.npy", "--cell", "cell.json").Succeeds().Output);

        sandbox.Run("calibrate", "rx.pcap", "--cell", "cell.json", "--out", "learnt").Succeeds();
        Outcome bench = sandbox.Run("bench", "rx.pcap", "--cell", "learnt/cell.json", "--json").Succeeds();
        Assert.Equal(12, JsonElement.Parse(bench.Output).Number("packets"));
    }

    [Fact]
    public void Inspect_prints_the_key_that_a_cell_without_one_is_told_to_get()
    {
        JsonNode cell = JsonNode.Parse(File.ReadAllText(sandbox["cell.json"]))!;
        JsonNode found = JsonNode.Parse(sandbox.Run("inspect", "rx.pcap", "--json").Succeeds().Output)!;
        Assert.True(JsonNode.DeepEquals(cell["fronthaul"], found["fronthaul"]));
        cell.AsObject().Remove("fronthaul");
        File.WriteAllText(sandbox["cell.json"], cell.ToJsonString());
        sandbox.Run("replay", "rx.pcap", "--cell", "cell.json").Fails(1, "no fronthaul key", "baseband inspect rx.pcap");
    }

    [Fact]
    public void A_capture_is_diagnosed_and_drawn()
    {
        JsonNode cell = JsonNode.Parse(File.ReadAllText(sandbox["cell.json"]))!;
        cell["cell_id"] = 77;
        File.WriteAllText(sandbox["cell.json"], cell.ToJsonString());

        JsonNode found =
            JsonNode.Parse(sandbox.Run("inspect", "rx.pcap", "--cell", "cell.json", "--json", "--report", "rx.html").Succeeds().Output)!;

        Assert.Equal("cell_id", (string?)Assert.Single(found["diagnosis"]!.AsArray())!["cause"]);
        Assert.Contains("id=\"constellation\"", File.ReadAllText(sandbox["rx.html"]), StringComparison.Ordinal);
        Assert.Contains("not 77", sandbox.Run("replay", "rx.pcap", "--cell", "cell.json").Succeeds().Errors, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Datagrams_are_received_and_counted_in_the_metrics()
    {
        byte[][] messages = SendFrom("127.0.0.1");
        using Process process = sandbox.Start("replay", "udp://127.0.0.1:0", "--cell", "cell.json", "--metrics", "127.0.0.1:0");
        try
        {
            using CancellationTokenSource patience = new(Sandbox.Patience);
            string notes =
                await process.StandardError.ReadLineAsync(patience.Token) + await process.StandardError.ReadLineAsync(patience.Token);
            using UdpClient radio = new(new IPEndPoint(IPAddress.Loopback, 0));
            radio.Connect(IPEndPoint.Parse(Regex.Match(notes, "udp://([0-9.:]+)").Groups[1].Value));
            radio.Send(messages[0].AsSpan(0, 20));
            Array.ForEach(messages, message => radio.Send(message));
            for (int packet = 0; packet < 12; packet++)
            {
                Assert.Contains(
                    $"\"frame\":{packet / 4},", await process.StandardOutput.ReadLineAsync(patience.Token), StringComparison.Ordinal);
            }

            using HttpClient client = new(new HttpClientHandler { UseProxy = false });
            string metrics = await client.GetStringAsync(new Uri(Regex.Match(notes, "http://[0-9.:]+/metrics").Value), patience.Token);
            Assert.Contains($"\nbaseband_fronthaul_used_messages_total {Messages}\n", metrics, StringComparison.Ordinal);
            Assert.Contains("\nbaseband_fronthaul_malformed_messages_total 1\n", metrics, StringComparison.Ordinal);
        }
        finally
        {
            process.Kill();
        }
    }

    [VethFact]
    public void An_interface_is_heard_by_those_with_the_right_to()
    {
        File.WriteAllBytes(sandbox["messages"], [.. SendFrom("10.0.0.1").SelectMany(message => message)]);
        File.WriteAllText(sandbox["radio.sh"], $$"""
            set -e
            ip link add ru type veth peer name du
            ip link set du up
            ip link set ru up
            ip address add 10.0.0.1/24 dev ru
            ip neighbour add 10.0.0.2 lladdr 02:00:00:ff:ff:ff dev ru
            unshare --user "$1" replay eth://du --cell cell.json || true
            mkfifo notes packets
            timeout 120 "$1" replay eth://du --cell cell.json 2> notes > packets &
            exec 3< notes 4< packets
            read -r <&3
            dd if=messages bs={{MessageBytes}} status=none > /dev/udp/10.0.0.2/5000
            head -n 12 <&4
            kill $!
            wait
            """);
        Outcome outcome = sandbox.RunInShell("PATH=$PATH:/usr/sbin unshare -rn bash radio.sh \"$0\"").Succeeds();
        Assert.Contains("setcap cap_net_raw", outcome.Errors, StringComparison.Ordinal);
        Assert.Equal(12, SmallCell.CountWholeLines(outcome.Output));
    }

    /// <summary>Gives the cell's radio an IP address, and returns the capture's messages.</summary>
    private byte[][] SendFrom(string ip)
    {
        JsonNode cell = JsonNode.Parse(File.ReadAllText(sandbox["cell.json"]))!;
        cell["fronthaul"]!["radios"]![0]!["ip"] = ip;
        File.WriteAllText(sandbox["cell.json"], cell.ToJsonString());
        return [.. File.ReadAllBytes(sandbox["rx.pcap"]).Skip(CaptureParser.FileHeaderBytes)
            .Chunk(CaptureParser.RecordHeaderBytes + MessageWriter.EthernetBytes + MessageBytes).Select(record => record[^MessageBytes..])];
    }
}
