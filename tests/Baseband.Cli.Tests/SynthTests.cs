using System.Text.RegularExpressions;

namespace Baseband.Cli.Tests;

public sealed partial class SynthTests : IDisposable
{
    private static readonly string[] SmallCell =
        ["--access-points", "16", "--users", "12", "--active", "3", "--pilot-length", "7", "--snr-db", "10"];

    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Fact]
    public void Replay_delivers_what_was_sent_and_the_scenario_file_repeats_the_recording()
    {
        sandbox.Run(["synth", "--out", "a", "--frames", "2", "--format", "ci16_le", "--truth", "--start-sample", "333", .. SmallCell])
            .Succeeds();
        Outcome replay = sandbox.Run("replay", "a/rx.sigmf-meta", "--cell", "a/cell.json", "--start-sample", "333", "--export", "found")
            .Succeeds();
        Assert.Equal(72, replay.OutputLines.Length);
        Assert.Equal(File.ReadAllLines(sandbox["a/sent.jsonl"]).Select(Packet), replay.OutputLines.Select(Packet));
        Assert.All(
            ["llr.npy", "channel.npy", "activity.npy", "valid.npy"],
            name => Assert.Equal(new FileInfo(sandbox[$"found/{name}"]).Length, new FileInfo(sandbox[$"a/truth/{name}"]).Length));

        byte[] first = File.ReadAllBytes(sandbox["a/rx.sigmf-data"]);
        File.Copy(sandbox["a/scenario.json"], sandbox["kept.json"]);
        sandbox.Run("synth", "--out", "a", "--frames", "2", "--format", "ci16_le", "--scenario", "kept.json",
            "--no-gains", "--no-noise-power").Succeeds();
        Assert.Equal(first, File.ReadAllBytes(sandbox["a/rx.sigmf-data"]));
        Assert.DoesNotMatch("gains|noise", File.ReadAllText(sandbox["a/cell.json"]));
        Assert.False(File.Exists(sandbox["a/truth/llr.npy"]) || File.Exists(sandbox["a/gains.npy"]));
    }

    [Fact]
    public void A_preset_yields_to_a_file_and_options_and_its_sparse_gains_serve_every_command()
    {
        File.WriteAllText(sandbox["own.json"], """{"version": 1, "access_points": 16, "users": 99, "side_m": 300}""");
        sandbox.Run("synth", "--out", "a", "--frames", "2", "--preset", "network", "--scenario", "own.json", "--users", "12").Succeeds();
        Assert.Matches("(?s)\"access_points\": 16,.*\"users\": 12,.*\"weakest_link_db\": -30", File.ReadAllText(sandbox["a/scenario.json"]));

        sandbox.Run("calibrate", "a/rx.sigmf-meta", "--cell", "a/cell.json", "--weakest-link-db=-20", "--out", "b").Succeeds();
        Outcome replay = sandbox.Run("replay", "a/rx.sigmf-meta", "--cell", "b/cell.json").Succeeds();
        Assert.Equal(File.ReadAllLines(sandbox["a/sent.jsonl"]).Select(Packet), replay.OutputLines.Select(Packet));
        sandbox.Run("pilots", "design", "--gains", "b/gains.npz", "--length", "4", "--out", "pilots.csv").Succeeds();
        Assert.Equal(12, File.ReadAllLines(sandbox["pilots.csv"]).Length);
    }

    [Fact]
    public void A_transmit_waveform_carries_the_payloads_with_low_peaks()
    {
        sandbox.Run("synth", "--out", "cell", "--frames", "1", "--access-points", "1", "--users", "4",
            "--snr-db", "50", "--subcarriers", "96").Succeeds();
        File.WriteAllLines(sandbox["payloads.txt"], ["c0 ff ee", "-", .. Enumerable.Repeat("00", 95)]);
        Outcome synth = sandbox.Run("synth", "--out", "tx", "--cell", "cell/cell.json", "--user", "2", "--payloads", "payloads.txt")
            .Succeeds();

        // 95 equal pilots in phase would peak 20 dB above the mean.
        Assert.Matches(@"2 frames .* peaks (\d|1[0-2])\.\d dB", synth.Errors);
        string[] lines = sandbox.Run("replay", "tx/tx.sigmf-meta", "--cell", "cell/cell.json").Succeeds().OutputLines;
        Assert.Equal(File.ReadAllLines(sandbox["tx/tx.jsonl"]).Select(Packet), lines.Select(Packet));
        Assert.Equal(["0,0,2,c0ffee" + new string('0', 50), "0,2,2," + new string('0', 56)], lines.Take(2).Select(Packet));

        File.WriteAllText(sandbox["payloads.txt"], new string('a', 58));
        sandbox.Run("synth", "--out", "tx", "--cell", "cell/cell.json", "--user", "2", "--payloads", "payloads.txt")
            .Fails(1, "payloads.txt", "29", "28");
    }

    [Fact]
    public void Files_that_synth_did_not_write_are_kept()
    {
        File.WriteAllText(sandbox["cell.json"], "mine");
        sandbox.Run(["synth", "--out", ".", .. SmallCell]).Fails(1, "cell.json", "--force");
        Assert.Equal("mine", File.ReadAllText(sandbox["cell.json"]));
    }

    [Theory]
    [InlineData("--users", "0", "from 1 to")]
    [InlineData("--power-dbm", "-20,-10", "sweep")]
    [InlineData("--format", "rf32_le", "complex")]
    [InlineData("--user", "3", "--payloads")]
    public void Wrong_usage_names_the_option_and_writes_nothing(string option, string value, string remedy)
    {
        sandbox.Run("synth", "--out", "a", $"{option}={value}").Fails(2, option, remedy);
        Assert.False(Path.Exists(sandbox["a"]));
    }

    private static string Packet(string line) => string.Join(',', Fields().Matches(line).Select(field => field.Groups[1].Value));

    [GeneratedRegex("\"(?:frame|block|user|payload)\":\"?([0-9a-f]+)")]
    private static partial Regex Fields();
}
