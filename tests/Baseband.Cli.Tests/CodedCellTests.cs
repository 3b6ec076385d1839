using System.Text.Json;

namespace Baseband.Cli.Tests;

/// <summary>The commands on a cell with the polar code.</summary>
public sealed class CodedCellTests : IDisposable
{
    private static readonly string[] Small =
        ["--access-points", "8", "--users", "6", "--active", "2", "--pilot-length", "7", "--symbols", "14", "--block-subcarriers", "6"];

    private static readonly string[] Coded = [.. Small, "--snr-db", "8", "--code", "polar", "--payload-bytes", "5"];

    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Fact]
    public void A_recording_is_calibrated_inspected_and_replayed()
    {
        sandbox.Run(["synth", "--out", "a", "--frames", "30", "--no-gains", .. Coded]).Succeeds();
        sandbox.Run("calibrate", "a/rx.sigmf-meta", "--cell", "a/cell.json", "--out", "learnt").Succeeds();

        Assert.Matches("5 bytes.*polar code of 154 bits", sandbox.Run("inspect", "learnt/cell.json").Succeeds().Output);
        Assert.Equal(
            Payloads(File.ReadAllLines(sandbox["a/sent.jsonl"])),
            Payloads(sandbox.Run("replay", "a/rx.sigmf-meta", "--cell", "learnt/cell.json").Succeeds().OutputLines));
    }

    [Fact]
    public void A_transmit_waveform_is_coded()
    {
        sandbox.Run("synth", "--out", "a", "--frames", "1", "--access-points", "1", "--users", "4", "--snr-db", "40",
            "--code", "polar", "--payload-bytes", "3").Succeeds();
        File.WriteAllLines(sandbox["payloads.txt"], ["c0ffee", "000000"]);
        sandbox.Run("synth", "--out", "tx", "--cell", "a/cell.json", "--user", "2", "--payloads", "payloads.txt").Succeeds();

        Assert.Equal(
            ["c0ffee", "000000"], Payloads(sandbox.Run("replay", "tx/tx.sigmf-meta", "--cell", "a/cell.json").Succeeds().OutputLines));
    }

    [Fact]
    public void A_benchmark_names_the_code()
    {
        JsonElement json = JsonElement.Parse(sandbox.Run(["bench", "--json", "--frames", "5", .. Coded]).Succeeds().Output);

        Assert.Equal(("polar", 5, 20), (json.GetProperty("code").GetString(), json.Number("payload_bytes"), json.Number("packets")));
    }

    [Fact]
    public void A_sweep_sets_rates_beside_no_code_with_the_limit_of_each()
    {
        sandbox.Run([
            "sweep", "--out", "o", "--snr-db=-4,-3", "--code", "none,polar", "--payload-bytes", "2,5", "--receivers", "single-user,amp-zf",
            "--blocks", "40", .. Small]).Succeeds();
        string[][] table = [.. File.ReadAllLines(sandbox["o/results.csv"]).Select(line => line.Split(','))];
        string Field(string[] row, string name) => row[Array.IndexOf(table[0], name)];
        int Lost(string receiver, string bytes) => int.Parse(
            Field(table.First(row => row[0] == receiver && Field(row, "payload_bytes") == bytes), "packets_lost"), provider: null);

        Assert.InRange(Lost("single-user", "16"), 60, 80);
        Assert.InRange(Lost("single-user", "5"), 0, 8);
        Assert.True(Lost("amp-zf", "2") < Lost("amp-zf", "16"));
        string figure = File.ReadAllText(sandbox["o/net-throughput.svg"]);
        Assert.Matches("payload_bytes 5, code polar", figure);
        Assert.DoesNotMatch(@"payload_bytes \d+, code none", figure);
    }

    [Theory]
    [InlineData("--code polar", "payload_bytes", "1 to 16")]
    [InlineData("--code polar --payload-bytes 17", "payload_bytes is 17", "1 to 16")]
    [InlineData("--code polar --payload-bytes 0", "payload_bytes is 0", "1 to 16")]
    [InlineData("--code polar --payload-bytes 5 --crc crc16", "crc is crc16", "crc24a")]
    public void What_the_code_cannot_carry_is_refused_before_anything_is_written(string options, string cause, string remedy)
    {
        sandbox.Run(["sweep", "--out", "o", .. options.Split(' '), .. Small]).Fails(1, cause, remedy);
        Assert.False(Path.Exists(sandbox["o"]));
    }

    private static IEnumerable<string?> Payloads(string[] lines) =>
        lines.Select(line => JsonElement.Parse(line).GetProperty("payload").GetString());
}
