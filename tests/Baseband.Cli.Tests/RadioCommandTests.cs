using System.Numerics;
using System.Text.Json;
using Baseband.Formats;

namespace Baseband.Cli.Tests;

public sealed class RadioCommandTests
{
    private static readonly string[] Small =
        ["--access-points", "8", "--users", "6", "--active", "2", "--pilot-length", "7", "--snr-db", "20", "--symbols", "14",
            "--block-subcarriers", "6"];

    [Fact]
    public void Demodulate_needs_only_the_numerology_and_its_grid_replays()
    {
        using Sandbox sandbox = new();
        SmallCell.Write(sandbox.Folder, frames: 3);
        File.WriteAllText(
            sandbox["ofdm.json"], $$"""{"version": 1, "ofdm": {{SmallCell.ReadJson(sandbox["cell.json"]).GetProperty("ofdm")}}}""");

        sandbox.Run("demodulate", "rx.sigmf-meta", "--cell", "ofdm.json", "--out", "grid.npy").Succeeds();

        NpyArray<Complex> grid = Npy.ReadComplex(sandbox["grid.npy"], 1 << 20);
        Assert.Equal([42, 12, 8], grid.Shape);
        Assert.Equal(3 * SmallCell.PacketsPerFrame, sandbox.Run("replay", "grid.npy", "--cell", "cell.json").Succeeds().OutputLines.Length);
        sandbox.Run("demodulate", "rx.sigmf-meta", "--cell", "cell.json", "--out", "gains.npy").Fails(1, "gains.npy");
        sandbox.Run("demodulate", "rx.sigmf-meta", "--cell", "cell.json", "--out", "g.npy", "--start-sample", "soon").Fails(2, "auto");
    }

    [Fact]
    public void A_capture_out_of_step_and_without_gains_leads_to_packets()
    {
        using Sandbox sandbox = new();
        sandbox.Run(["synth", "--out", ".", "--frames", "30", "--no-gains", "--start-spread-samples", "200", "--offset-spread-hz", "900",
            .. Small]).Succeeds();

        Outcome inspected = sandbox.Run("inspect", "rx.sigmf-meta", "--cell", "cell.json", "--json").Succeeds();
        JsonElement channels = JsonElement.Parse(inspected.Output).GetProperty("access_points");
        File.WriteAllLines(sandbox["s.csv"], channels.EnumerateArray().Select(channel => channel.GetProperty("start_sample").GetRawText()));
        File.WriteAllLines(sandbox["f.csv"], channels.EnumerateArray().Select(channel => channel.GetProperty("offset_hz").GetRawText()));
        string[] input = ["rx.sigmf-meta", "--start-sample", "s.csv", "--frequency-offset-hz", "f.csv"];
        sandbox.Run(["calibrate", .. input, "--cell", "cell.json", "--out", "."]).Fails(1, "cell.json");
        sandbox.Run(["calibrate", .. input, "--cell", "cell.json", "--out", "learnt"]).Succeeds();

        Assert.Contains("out of step", inspected.Errors, StringComparison.Ordinal);
        Assert.Equal(7, File.ReadAllLines(sandbox["learnt/users.csv"]).Length);
        Assert.Equal(30 * 4, sandbox.Run(["replay", .. input, "--cell", "learnt/cell.json"]).Succeeds().OutputLines.Length);
    }
}
