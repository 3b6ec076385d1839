using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Baseband.Cli.Tests;
using NATS.Client.Core;
using NATS.NKeys;

namespace Baseband.Cluster.Tests;

public sealed class ClusterTests(RecordingFixture recording) : IClassFixture<RecordingFixture>, IDisposable
{
    private static readonly string[] Slow = ["--receiver", "bigabp", "--iterations", "40"];

    private readonly Sandbox sandbox = new("baseband-cluster");

    public void Dispose() => sandbox.Dispose();

    [ServerFact]
    public async Task Two_replays_share_workers_through_tiny_messages_and_leave_nothing_behind()
    {
        // Smaller than the cell, than a block and than a block's exports.
        using NatsServer server = new("max_payload: 1500");
        await using LocalWorker first = new(server.Address), second = new(server.Address);
        using Child fast = Replay(server.Url, "--export", "soft"), slow = Replay(server.Url, Slow);
        Outcome[] outcomes = await Task.WhenAll(fast.FinishAsync(), slow.FinishAsync());

        Assert.Equal(recording.Packets("--export", "soft"), outcomes[0].Succeeds().Output);
        Assert.Equal(recording.Packets(Slow), outcomes[1].Succeeds().Output);
        Assert.All(["soft/llr.npy", "soft/channel.npy", "soft/activity.npy"], file =>
            Assert.Equal(File.ReadAllBytes(Path.Combine(recording.Folder, file)), File.ReadAllBytes(sandbox[file])));
        Assert.Empty(await server.QueuesAsync());
    }

    [ServerFact]
    public async Task A_killed_worker_and_a_restarted_server_change_no_byte()
    {
        using NatsServer server = new();
        byte[] samples = File.ReadAllBytes(Path.Combine(recording.Folder, "rx.sigmf-data"));
        using Child replay = new(sandbox.Start(
            ["replay", "-", "--format", "cf32_le", .. recording.Input[1..], .. Slow, "--server", server.Url, "--timeout", "300", "--out",
                "packets"]));

        // A worker is frozen before the first samples come, so the tickets that it has asked for stay with it until it is killed.
        using (Child doomed = new(sandbox.Start("worker", "--server", server.Url, "--threads", "1")))
        {
            await NatsServer.UntilAsync(async () => (await server.QueuesAsync()).Any(queue => queue.NumWaiting > 0));
            doomed.Signal("STOP");
            await replay.Input.WriteAsync(samples.AsMemory(0, samples.Length / 2));
            await NatsServer.UntilAsync(
                async () => (await server.QueuesAsync()).Any(queue => queue.NumAckPending + (long)queue.NumPending > 0));
        }

        // The first frame comes out only once JetStream has delivered those tickets again.
        await using (LocalWorker heir = new(server.Address))
        {
            await NatsServer.UntilAsync(() => Task.FromResult(new FileInfo(sandbox["packets"]) is { Exists: true, Length: > 0 }));
        }

        // The server then dies with tickets in its queue, and a worker lives through the restart.
        await replay.Input.WriteAsync(samples.AsMemory(samples.Length / 2));
        await NatsServer.UntilAsync(async () => (await server.QueuesAsync()).Any(queue => queue.NumPending > 0));
        await using LocalWorker survivor = new(server.Address);
        await NatsServer.UntilAsync(() => Task.FromResult(!survivor.Said.IsEmpty));
        server.Kill();
        server.Start();
        replay.Input.Close();

        Assert.Contains("connection to the server is lost", (await replay.FinishAsync()).Succeeds().Errors, StringComparison.Ordinal);
        Assert.Equal(recording.Packets(Slow), File.ReadAllText(sandbox["packets"]));
        Assert.Empty(await server.QueuesAsync());
    }

    [ServerFact]
    public async Task A_worker_of_another_version_is_refused_and_one_of_another_instruction_set_is_warned_of()
    {
        using NatsServer server = new();
        await using LocalWorker old = new(server.Address, Identity.Ours with { Version = "0.0.1", Name = "old" });
        using Child replay = Replay(server.Url, Slow);
        await old.UntilItSaysAsync("refuses this worker");
        await using LocalWorker odd = new(server.Address, Identity.Ours with { InstructionSet = "Other", Name = "odd" });
        Outcome outcome = (await replay.FinishAsync()).Succeeds();

        Assert.Contains("warning: the worker old is refused, since it has version 0.0.1", outcome.Errors, StringComparison.Ordinal);
        Assert.Contains("warning: the worker odd computes with the instruction set Other", outcome.Errors, StringComparison.Ordinal);
        Assert.DoesNotContain(old.Said, notice => notice.Message.Contains("serving", StringComparison.Ordinal));
        Assert.Equal(recording.Packets(Slow), outcome.Output);
    }

    [ServerFact]
    public async Task With_no_worker_a_replay_says_so_and_touches_no_output()
    {
        using NatsServer server = new();
        File.WriteAllText(sandbox["kept"], "earlier");

        sandbox.Run(["replay", .. recording.Input, "--server", server.Url, "--timeout", "5", "--out", "kept"]).Fails(
            1, "no worker", server.Url);

        Assert.Equal("earlier", File.ReadAllText(sandbox["kept"]));
        Assert.Empty(await server.QueuesAsync());
    }

    [ServerFact]
    public async Task A_killed_front_ends_queue_is_deleted_by_a_worker()
    {
        using NatsServer server = new();
        using (Child replay = Replay(server.Url))
        {
            await NatsServer.UntilAsync(async () => (await server.QueuesAsync()).Count == 1);
        }

        await using LocalWorker worker = new(server.Address);
        await NatsServer.UntilAsync(async () => (await server.QueuesAsync()).Count == 0);
    }

    [ServerFact]
    public async Task TLS_and_a_password_get_in_and_a_wrong_password_is_refused_unprinted()
    {
        (string certificate, string key) = WriteCertificate();
        using NatsServer server = new(
            $"tls {{ cert_file: '{certificate}', key_file: '{key}', ca_file: '{certificate}', verify: true, timeout: 60 }}\n"
            + "authorization { user: radio, password: right, timeout: 60 }");
        string[] tls = ["--tls-ca", certificate, "--tls-cert", certificate, "--tls-key", key];
        await using LocalWorker worker = new(server.Address with
        {
            Authentication = new() { Username = "radio", Password = "right" },
            Tls = new NatsTlsOpts { CaFile = certificate, CertFile = certificate, KeyFile = key },
        });
        using Child replay = Replay(server.Url, [.. Slow, .. tls, "--user", "radio", "--password", "right"]);

        Assert.Equal(recording.Packets(Slow), (await replay.FinishAsync()).Succeeds().Output);
        Outcome refused =
            sandbox.Run(["worker", "--server", server.Url.Replace("//", "//radio:secret@", StringComparison.Ordinal), .. tls]);
        refused.Fails(1, "credentials");
        Assert.DoesNotContain("secret", refused.Errors, StringComparison.Ordinal);
    }

    [ServerFact]
    public async Task A_server_that_wants_TLS_first_and_allows_few_pending_tickets_serves_a_user_named_in_the_URL()
    {
        (string certificate, string key) = WriteCertificate();
        using NatsServer server = new(
            "jetstream { store_dir: store, limits { max_ack_pending: 3 } }\nauthorization { user: radio, password: right, timeout: 60 }",
            jetStream: false);
        using TlsFirstProxy proxy = new(server.Port, X509Certificate2.CreateFromPemFile(certificate, key));
        await using LocalWorker worker = new(server.Address with { Authentication = new() { Username = "radio", Password = "right" } });

        Outcome outcome = sandbox.RunInShell($"BASEBAND_NATS_PASSWORD=right \"$0\" replay {string.Join(' ', recording.Input)} "
            + $"--server tls://radio@127.0.0.1:{proxy.Port} --tls-ca cert.pem --timeout 300");

        Assert.Equal(recording.Packets(), outcome.Succeeds().Output);
    }

    [ServerFact]
    public void A_bare_NKey_seed_gets_in_and_a_server_without_JetStream_is_named_as_such()
    {
        using KeyPair user = KeyPair.CreatePair(PrefixByte.User);
        File.WriteAllText(sandbox["user.nk"], user.GetSeed() + "\n");
        File.WriteAllText(sandbox["empty.nk"], "");
        using NatsServer server = new($"authorization {{ users: [{{ nkey: {user.GetPublicKey()} }}], timeout: 60 }}", jetStream: false);

        sandbox.Run("worker", "--server", server.Url, "--nkey", "user.nk").Fails(1, "JetStream does not answer");
        sandbox.Run("worker", "--server", server.Url, "--nkey", "empty.nk").Fails(1, "empty.nk", "no valid seed");
    }

    [Fact]
    public void The_server_must_be_named_and_must_be_there()
    {
        using Socket closed = NatsServer.ClosedPort();
        sandbox.Run("worker").Fails(2, "--server");
        sandbox.Run(["replay", .. recording.Input, "--server", $"nats://{closed.LocalEndPoint}"]).Fails(1, "no NATS server answers");
    }

    private Child Replay(string url, params string[] options) =>
        new(sandbox.Start(["replay", .. recording.Input, "--server", url, "--timeout", "300", .. options]));

    private (string Certificate, string Key) WriteCertificate()
    {
        using ECDsa key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        CertificateRequest request = new("CN=loopback", key, HashAlgorithmName.SHA256);
        SubjectAlternativeNameBuilder names = new();
        names.AddIpAddress(IPAddress.Loopback);
        request.CertificateExtensions.Add(names.Build());
        request.CertificateExtensions.Add(new X509BasicConstraintsExtension(true, false, 0, true));
        using X509Certificate2 certificate = request.CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(1));
        File.WriteAllText(sandbox["cert.pem"], certificate.ExportCertificatePem());
        File.WriteAllText(sandbox["key.pem"], key.ExportPkcs8PrivateKeyPem());
        return (sandbox["cert.pem"], sandbox["key.pem"]);
    }
}
