using System.Buffers.Binary;
using System.Net;
using System.Net.Sockets;
using System.Text;
using System.Text.Json;
using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Cli.Tests;

public sealed class ServeTests : IDisposable
{
    private const int Frames = 20, Packets = Frames * SmallCell.PacketsPerFrame;
    private const string Tcp = "tcp://127.0.0.1:0 --format ci16_le";

    private readonly Sandbox sandbox = new();
    private readonly byte[] samples;

    public ServeTests()
    {
        SmallCell.Write(sandbox.Folder, Frames);
        samples = File.ReadAllBytes(sandbox["rx.sigmf-data"]);
    }

    public void Dispose() => sandbox.Dispose();

    [Fact]
    public void Radios_and_readers_come_and_go_and_a_reload_loses_no_frame()
    {
        const string Name = "<b>&.json";
        Cell whole = CellFile.Load(sandbox["cell.json"]);
        CellFile.Save(whole with { CellId = 9 }, sandbox[Name]);
        using RunningService service = new(sandbox, $"{Tcp} --cell {Name} --out tcp://127.0.0.1:0 --summary s.json");
        using Socket silent = service.Connect(), deaf = service.Connect("packets"), reader = service.Connect("packets");
        service.Until(() => service.Metric("readers") == 2);
        Assert.Equal(HttpStatusCode.ServiceUnavailable, service.Get("/healthz").Status);

        CellFile.Save(whole, sandbox[Name]);
        service.Signal("HUP");
        service.Says("^note: reloaded");
        using Socket first = service.Connect(), second = service.Connect();
        first.Send(samples.AsSpan(0, 99_999));
        CellFile.Save(whole with { Block = new(12, 14) }, sandbox[Name]);
        service.Signal("HUP");
        service.Says($"^warning: {Name} is refused.*block");
        CellFile.Save(whole with { Activity = 0.3 }, sandbox[Name]);
        service.Signal("HUP");
        service.Until(() => service.Metric("reloads_total") == 2);

        // The first radio loses its power in mid-sample.
        first.Send([.. samples.AsSpan(99_999), 1, 2, 3]);
        service.AwaitFrames(Frames);
        second.Send(samples);
        service.AwaitFrames(2 * Frames);
        Assert.Equal(HttpStatusCode.OK, service.Get("/healthz").Status);
        Assert.Equal(2 * Packets, Enumerable.Range(0, whole.Users).Sum(user => service.Metric($"user_packets_total{{user=\"{user}\"}}")));
        Assert.Contains("&lt;b&gt;&amp;.json", service.Get("/").Body, StringComparison.Ordinal);
        service.Stop();

        using StreamReader text = new(new NetworkStream(reader));
        JsonElement[] lines = [.. text.ReadToEnd().TrimEnd().Split('\n').Select(line => JsonElement.Parse(line))];
        string[] sent = [.. File.ReadLines(sandbox["sent.jsonl"]).Select(line => Key(JsonElement.Parse(line)))];
        Assert.Equal([.. sent.Select(key => (0L, key)), .. sent.Select(key => (1L, key))], lines.Select(line => (line.Number("stream"), Key(line))));
        Assert.InRange(DateTime.UtcNow - lines[^1].GetProperty("utc").GetDateTime(), TimeSpan.Zero, Sandbox.Patience);
        Assert.Equal(2 * Frames, SmallCell.ReadJson(sandbox["s.json"]).Number("frames"));
    }

    [Fact]
    public void A_fifo_gets_one_writer_after_another_and_the_file_is_appended_to()
    {
        sandbox.RunInShell("mkfifo rx.fifo; printf 'earlier' > p.jsonl").Succeeds();
        using RunningService service = new(sandbox, "rx.fifo --format ci16_le --cell cell.json --out p.jsonl --expect sent.jsonl");
        for (int stream = 0; stream < 2; stream++)
        {
            sandbox.RunInShell("cat rx.sigmf-data > rx.fifo").Succeeds();
            service.Says($"^note: stream {stream} has ended after {Frames} frames");
        }

        service.Stop();
        string[] lines = File.ReadAllLines(sandbox["p.jsonl"]);
        Assert.Equal(("earlier", 1 + (2 * Packets)), (lines[0], lines.Length));
        Assert.Contains($"of {2 * Packets} sent, 0 lost and 0 wrong", service.Errors, StringComparison.Ordinal);
    }

    [Fact]
    public void A_deaf_antenna_and_a_stranger_are_named_and_the_end_of_standard_input_ends_nothing()
    {
        Cell whole = CellFile.Load(sandbox["cell.json"]);
        CellFile.Save(whole with { UserIds = [0, 1, 2, 3, 40, 50] }, sandbox["other.json"]);
        for (int at = 3 * 4; at < samples.Length; at += 8 * 4)
        {
            samples.AsSpan(at, 4).Clear();
        }

        using RunningService service = new(sandbox, "- --format ci16_le --cell other.json");
        service.Input.Write(samples);
        service.Input.Flush();
        service.AwaitFrames(Frames);
        service.Says("^warning: an access point is deaf: 3;");
        service.Says("^warning: an unregistered transmitter");
        Assert.Equal((1, 0), (service.Metric("antenna_deaf{antenna=\"3\"}"), service.Metric("antenna_deaf{antenna=\"2\"}")));
        service.Input.Close();
        service.Says("^warning: standard input has ended");
        service.Stop();
    }

    [Fact]
    public void Fronthaul_over_udp_is_served_and_its_pause_is_warned_of()
    {
        sandbox.Run("synth", "--out", "oran", "--fronthaul", "--radio-ports", "8", "--scenario", "scenario.json", "--frames", "3").Succeeds();
        Cell cell = CellFile.Load(sandbox["oran/cell.json"]);
        FronthaulSettings radios = cell.Fronthaul! with { Radios = [cell.Fronthaul.Radios[0] with { Ip = IPAddress.Loopback }] };
        CellFile.Save(cell with { Fronthaul = radios }, sandbox["oran/cell.json"]);
        using RunningService service = new(sandbox, "udp://127.0.0.1:0 --cell oran/cell.json --learn-gains learnt");
        using Socket radio = new(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp);
        IPEndPoint address = service.Address("samples");
        byte[] capture = File.ReadAllBytes(sandbox["oran/rx.pcap"]);
        for (int at = 24, length; at < capture.Length; at += 16 + length)
        {
            length = BinaryPrimitives.ReadInt32LittleEndian(capture.AsSpan(at + 8));
            ReadOnlySpan<byte> packet = capture.AsSpan(at + 16, length);
            radio.SendTo(packet[(12 + packet[12..].IndexOf<byte>([0xAE, 0xFE]) + 2)..], address);
            Thread.Sleep(1);
        }

        service.Says("^warning: udp.* the input has paused");
        Assert.Equal(3 * 14 * 8, service.Metric("fronthaul_used_messages_total"));
        service.Stop();
        Assert.Equal(File.ReadLines(sandbox["oran/sent.jsonl"]).Select(line => Key(JsonElement.Parse(line))), service.Packets.Select(Key));
        Assert.NotNull(CellFile.Load(sandbox["learnt/cell.json"]).Fronthaul);
    }

    [Fact]
    public void The_supervisor_hears_that_it_is_ready_and_sighup_reloads_under_nohup()
    {
        using Socket supervisor = new(AddressFamily.Unix, SocketType.Dgram, ProtocolType.Unspecified) { ReceiveTimeout = 60_000 };
        supervisor.Bind(new UnixDomainSocketEndPoint(sandbox["notify"]));
        Outcome run = sandbox.RunInShell(
            $"NOTIFY_SOCKET=$PWD/notify nohup \"$0\" serve {Tcp} --cell cell.json 2> log & "
            + "await() { for _ in {1..3000}; do grep -q \"$1\" log && break; sleep 0.02; done; }; "
            + "await listening; kill -HUP $!; await reloaded; kill $!; wait $!");
        byte[] message = new byte[64];
        Assert.Equal("READY=1", Encoding.UTF8.GetString(message, 0, supervisor.Receive(message)));
        Assert.Equal(143, run.Status);
        Assert.Contains("note: reloaded", File.ReadAllText(sandbox["log"]), StringComparison.Ordinal);
    }

    [Fact]
    public void A_file_is_refused_and_so_is_learning_over_the_cell()
    {
        sandbox.Run("serve", "rx.sigmf-meta", "--cell", "cell.json").Fails(1, "live", "replay");
        sandbox.Run($"serve {Tcp} --cell cell.json --learn-gains .".Split(' ')).Fails(1, "overwrite", "cell.json");
    }

    private static string Key(JsonElement packet) =>
        $"{packet.Number("frame")} {packet.Number("block")} {packet.Number("user")} {packet.GetProperty("payload")}";
}
