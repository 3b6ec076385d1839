using System.Diagnostics;
using System.Text.Json;
using Baseband.Formats;

namespace Baseband.Cli.Tests;

public sealed class CleanStopTests : IDisposable
{
    private const string Endless =
        "while cat rx.sigmf-data; do :; done 2>/dev/null | \"$0\" replay - --format ci16_le --cell cell.json --summary s.json";

    private readonly Sandbox sandbox = new();

    public CleanStopTests() => SmallCell.Write(sandbox.Folder, frames: 5);

    private JsonElement Summary => SmallCell.ReadJson(sandbox["s.json"]);

    public void Dispose() => sandbox.Dispose();

    [Fact]
    public async Task A_live_run_writes_at_once_serves_metrics_and_stops_on_sigterm_while_it_waits()
    {
        using Process process = sandbox.Start(
            "replay", "-", "--format", "ci16_le", "--cell", "cell.json", "--summary", "s.json", "--export", "soft", "--metrics",
            "127.0.0.1:0");
        using CancellationTokenSource patience = new(Sandbox.Patience);
        Uri address = new((await process.StandardError.ReadLineAsync(patience.Token))!.Split(' ')[^1]);
        process.StandardInput.BaseStream.Write(File.ReadAllBytes(sandbox["rx.sigmf-data"]).AsSpan(0, (3 * SmallCell.FrameBytes) + 999));
        for (int line = 0; line < 3 * SmallCell.PacketsPerFrame; line++)
        {
            Assert.NotNull(await process.StandardOutput.ReadLineAsync(patience.Token));
        }

        using HttpClient client = new(new SocketsHttpHandler { UseProxy = false });
        string[] metrics = [];
        while (!metrics.Contains("baseband_frame_wait_seconds_count 3"))
        {
            await Task.Delay(20, patience.Token);
            metrics = (await client.GetStringAsync(address, patience.Token)).Split('\n');
        }

        Assert.Superset(
            new HashSet<string>
            {
                "# TYPE baseband_packets_total counter", "baseband_packets_total 12", "baseband_frames_total 3",
                "baseband_crc_failures_total 0",
                "baseband_dropped_frames_total 0", "# TYPE baseband_queue_depth gauge",
                "baseband_frame_latency_seconds_bucket{le=\"+Inf\"} 3",
            },
            metrics.ToHashSet());

        Signal(process, "TERM");
        Assert.Equal(new Outcome(143, "", "note: stopped by SIGTERM\n"), Sandbox.Finish(process));
        Assert.Equal(("stopped", 3), (Summary.GetProperty("status").GetString(), Summary.Number("frames")));
        Assert.Equal([3, 2, 6], Npy.ReadReal(sandbox["soft/activity.npy"], 1000).Shape);
    }

    [Fact]
    public void A_run_whose_reader_has_stalled_still_stops_and_leaves_whole_lines()
    {
        // 300 frames have twice the lines that a pipe holds.
        byte[] five = File.ReadAllBytes(sandbox["rx.sigmf-data"]);
        File.WriteAllBytes(sandbox["rx.sigmf-data"], [.. Enumerable.Repeat(five, 60).SelectMany(bytes => bytes)]);
        using Process process = sandbox.Start(
            "replay", "rx.sigmf-meta", "--cell", "cell.json", "--summary", "s.json", "--timings", "t.csv");
        Assert.True(
            SpinWait.SpinUntil(() => File.Exists(sandbox["t.csv"]) && File.ReadAllLines(sandbox["t.csv"]).Length > 50, Sandbox.Patience));
        Signal(process, "TERM");
        Assert.True(process.WaitForExit(Sandbox.Patience));
        Outcome run = Sandbox.Finish(process);
        Assert.Equal(143, run.Status);
        Assert.Equal(Summary.Number("packets"), SmallCell.CountWholeLines(run.Output));
    }

    [Fact]
    public void A_closed_pipe_ends_an_endless_run()
    {
        sandbox.RunInShell($"{Endless} | head -1; exit ${{PIPESTATUS[1]}}").Fails(1, "standard output", "closed");
        Assert.Equal("failed", Summary.GetProperty("status").GetString());
    }

    [Fact]
    public void A_file_that_can_grow_no_more_ends_the_run_with_whole_lines()
    {
        // The runtime's own double mapping of code would meet the limit first.
        sandbox.RunInShell($"export DOTNET_EnableWriteXorExecute=0; ulimit -f 20; {Endless} --out p.jsonl").Fails(1, "p.jsonl");
        Assert.Equal(Summary.Number("packets"), SmallCell.CountWholeLines(File.ReadAllText(sandbox["p.jsonl"])));
    }

    private static void Signal(Process process, string name)
    {
        using Process kill = Process.Start("bash", ["-c", $"kill -{name} {process.Id}"]);
        kill.WaitForExit();
    }
}
