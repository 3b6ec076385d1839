using System.Text.Json;

namespace Baseband.Cli.Tests;

public sealed class BenchCommandTests : IDisposable
{
    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Fact]
    public void A_scenario_is_looped_without_loss_even_when_its_frames_do_not_fill_subframes()
    {
        string options =
            "--snr-db 20 --access-points 8 --users 6 --active 2 --pilot-length 7 --symbols 5 --block-subcarriers 12 --subcarriers 24";
        JsonElement json = JsonElement.Parse(sandbox.Run(["bench", "--json", "--frames", "1000", .. options.Split(' ')]).Succeeds().Output);
        Assert.Equal((1000, 4000, 4000), (json.Number("frames"), json.Number("sent"), json.Number("packets")));
        Assert.Equal(["p50", "p99", "p99.9", "max"], json.GetProperty("latency_ms").EnumerateObject().Select(figure => figure.Name));
        double multiple = json.GetProperty("real_time_multiple").GetDouble();
        Assert.Equal(1000 * 0.005 / 14 / json.GetProperty("seconds").GetDouble(), multiple, 0.001 * multiple);
        Assert.Equal(2 * multiple, json.GetProperty("resource_blocks").GetDouble(), 1e-5);
        Assert.InRange(json.Number("allocated_bytes"), 0, 64_000);

        double Figure(string key) => json.GetProperty(key).GetDouble();
        Assert.InRange(Figure("serial_share"), 1e-6, 1 - 1e-6);
        Assert.Equal(1, Figure("serial_share") * Figure("most_cores"), 0.01);
        Assert.Equal(24 * 15e3, Figure("widest_carrier_hz") * Figure("real_time_cores") / Figure("most_cores"), 100.0);
    }

    [Fact]
    public void A_recording_is_measured_up_to_the_frames_asked_for()
    {
        SmallCell.Write(sandbox.Folder, frames: 9);
        string text = sandbox.Run("bench", "rx.sigmf-meta", "--cell", "cell.json", "--frames", "6").Succeeds().Output;
        Assert.Matches(@"(?s)6 frames of 1 ms.*packets +24\n.*times real time.*p50 .* worst .*front end", text);
        Assert.DoesNotContain("p99.9", text, StringComparison.Ordinal);
    }

    [Fact]
    public void A_recording_and_a_scenario_do_not_go_together() =>
        sandbox.Run("bench", "rx.sigmf-meta", "--cell", "cell.json", "--users", "5").Fails(2, "not both");
}
