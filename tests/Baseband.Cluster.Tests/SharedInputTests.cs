using Baseband.Cli.Tests;
using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Cluster.Tests;

public sealed class SharedInputTests : IDisposable
{
    private static readonly string[] Input = ["rx.sigmf-meta", "--cell", "cell.json"];

    private readonly Sandbox local = new(), cluster = new("baseband-cluster");

    public void Dispose()
    {
        local.Dispose();
        cluster.Dispose();
    }

    [ServerFact]
    public async Task A_front_end_that_only_tracks_gives_the_packets_and_the_warnings_of_one_machine()
    {
        Synthesize("--start-sample", "300.4", "--frequency-offset-hz", "500", "--clock-ppm", "20", "--dc-db", "25");
        float[] nan = [float.NaN];
        using (FileStream data = File.OpenWrite(local["rx.sigmf-data"]))
        {
            data.Position = data.Length / 2 / 104 * 104;
            data.Write(System.Runtime.InteropServices.MemoryMarshal.AsBytes(nan.AsSpan()));
        }

        string warnings = await CompareAsync("--start-sample", "auto", "--frequency-offset-hz", "auto");

        Assert.Contains("DC spike", warnings, StringComparison.Ordinal);
        Assert.Contains("NaN", warnings, StringComparison.Ordinal);
    }

    [ServerFact]
    public async Task Estimated_noise_and_DC_reach_the_workers_to_the_bit()
    {
        Synthesize("--frequency-offset-hz", "500", "--dc-db", "25", "--no-noise-power", "--format", "ci16_le");
        await CompareAsync("--frequency-offset-hz", "auto", "--remove-dc", "--blocks", "1-2");
    }

    [ServerFact]
    public async Task A_copy_serves_only_if_every_sample_is_the_same_and_a_worker_needs_a_root()
    {
        Synthesize();
        byte[] bytes = File.ReadAllBytes(local["rx.sigmf-data"]);
        string good = Directory.CreateDirectory(cluster["good"]).FullName, bad = Directory.CreateDirectory(cluster["bad"]).FullName;
        File.WriteAllBytes(Path.Join(good, "rx.sigmf-data"), bytes);
        bytes[5000] ^= 1;
        File.WriteAllBytes(Path.Join(bad, "rx.sigmf-data"), bytes);
        using NatsServer server = new();
        await using LocalWorker rootless = new(server.Address), misled = new(server.Address, root: bad);
        using Child replay = Replay(server);
        await rootless.UntilItSaysAsync("start the worker with --input-root");
        await misled.UntilItSaysAsync("its samples are not those of the front end's");
        await using LocalWorker worker = new(server.Address, root: good);

        Assert.Equal(local.Run(["replay", .. Input]).Succeeds().Output, (await replay.FinishAsync()).Succeeds().Output);
        cluster.Run("replay", "-", "--format", "cf32_le", "--cell", local["cell.json"], "--server", server.Url, "--shared-input")
            .Fails(1, "it is live", "leave out --shared-input");
    }

    [Fact]
    public void A_worker_finds_a_file_below_its_root_and_nowhere_else()
    {
        foreach (string path in (string[])["root/day/in.iq", "root-2/out.iq", "root/other.iq", "root-2/other.iq"])
        {
            Directory.CreateDirectory(Path.GetDirectoryName(local[path])!);
            File.WriteAllText(local[path], path.PadRight(100));
        }

        File.CreateSymbolicLink(local["root/link.iq"], local["root-2/out.iq"]);
        File.CreateSymbolicLink(local["root/inner.iq"], local["root/day/in.iq"]);
        Directory.CreateSymbolicLink(local["root/folder"], "../root-2");
        Directory.CreateSymbolicLink(local["mount"], "root");
        InputRoot root = new(local["mount/"]);

        Assert.All([local["root/day/in.iq"], local["root/inner.iq"], "/elsewhere/day/in.iq"], path =>
        {
            (FileBytes file, bool isCopy) = root.Open(Describe("root/day/in.iq") with { Path = path });
            file.File.Dispose();
            Assert.Equal((FileIdentity.Resolve(local["root/day/in.iq"]), false), (file.Path, isCopy));
        });
        Assert.All(["root-2/out.iq", "root/link.iq", "root/folder/out.iq", "root/../root-2/out.iq", "root/day"], path =>
            Assert.Contains("not below", Refusal(Describe("root-2/out.iq") with { Path = local[path] }), StringComparison.Ordinal));
        Assert.Contains("not those of", Refusal(Describe("root-2/other.iq")), StringComparison.Ordinal);
        Assert.Throws<BasebandException>(() => new InputRoot(local["missing"]));

        string Refusal(SharedFile file) => Assert.Throws<BasebandException>(() => root.Open(file)).Message;
    }

    private SharedFile Describe(string name)
    {
        using FileStream file = InputFiles.Open(local[name]);
        return SharedFile.Of((FileBytes)StoredBytes.Of(file, name)!);
    }

    private void Synthesize(params string[] options) => local.Run(
    [
        "synth", "--out", ".", "--frames", "80", "--users", "12", "--active", "5", "--access-points", "13", "--pilot-length", "7",
        "--symbols", "14", "--block-subcarriers", "12", "--subcarriers", "48", "--drop-per-block", "true", "--power-dbm=0", .. options,
    ]).Succeeds();

    private Child Replay(NatsServer server, params string[] options) => new(cluster.Start(
    [
        "replay", local[Input[0]], "--cell", local[Input[2]], "--server", server.Url, "--timeout", "300", "--shared-input", .. options,
    ]));

    /// <returns>The warnings.</returns>
    private async Task<string> CompareAsync(params string[] options)
    {
        using NatsServer server = new("max_payload: 20000");
        await using LocalWorker first = new(server.Address, root: local.Folder), second = new(server.Address, root: local.Folder);
        using Child replay = Replay(server, [.. options, "--export", "soft"]);
        Outcome alone = local.Run(["replay", local[Input[0]], "--cell", local[Input[2]], .. options, "--export", "soft"]).Succeeds();
        Outcome shared = (await replay.FinishAsync()).Succeeds();

        Assert.True(alone.OutputLines.Length > 500, alone.Errors);
        Assert.Equal(alone.Output, shared.Output);
        Assert.Equal(File.ReadAllBytes(local["soft/llr.npy"]), File.ReadAllBytes(cluster["soft/llr.npy"]));
        Assert.Equal(Warnings(alone), Warnings(shared));
        return string.Join('\n', Warnings(shared));

        // A busy machine may be slow enough for a warning about the server.
        string[] Warnings(Outcome outcome) =>
        [
            .. outcome.ErrorLines.Where(line =>
                line.StartsWith("warning", StringComparison.Ordinal) && !line.Contains(server.Url, StringComparison.Ordinal)).Order(),
        ];
    }
}
