using System.Globalization;
using System.Text.Json;
using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Cli.Tests;

public sealed class ReplayCommandTests : IDisposable
{
    private static readonly string[] Replay = ["replay", "rx.sigmf-meta", "--cell", "cell.json"];

    private readonly Sandbox sandbox = new();

    public ReplayCommandTests() => SmallCell.Write(sandbox.Folder, frames: 5);

    public void Dispose() => sandbox.Dispose();

    [Fact]
    public void The_packets_the_summary_the_timings_and_the_exports_agree()
    {
        // Out of order, with one packet that was never sent, one changed and one left out.
        string[] sent = File.ReadAllLines(sandbox["sent.jsonl"]);
        string never = "{\"frame\":9,\"block\":0,\"user\":0,\"payload\":\"00\"}";
        string changed = sent[1].Replace("\"}", "00\"}", StringComparison.Ordinal);
        File.WriteAllLines(sandbox["claimed.jsonl"], [never, .. sent[2..], changed]);

        string options = "--expect claimed.jsonl --summary s.json --timings t.csv --export soft --deadline-ms 0.001";
        Outcome run = sandbox.Run([.. Replay, .. options.Split(' ')]).Succeeds();

        Assert.Equal(
            sent.Select(line => line[..^1]), run.OutputLines.Select(line => line[..line.IndexOf(",\"time_s", StringComparison.Ordinal)]));
        JsonElement summary = SmallCell.ReadJson(sandbox["s.json"]);
        string[] keys = ["version", "frames", "packets", "crc_failures", "sent", "lost", "wrong", "deadline_misses"];
        Assert.Equal([1, 5, 20, 0, 20, 2, 2, 5], keys.Select(key => summary.Number(key)));
        Assert.Equal("done", summary.GetProperty("status").GetString());
        Assert.Contains("warning: 5 frames past the deadline in all", run.ErrorLines);

        string[][] rows = [.. File.ReadLines(sandbox["t.csv"]).Select(row => row.Split(','))];
        double[] Column(string name) =>
            [.. rows[1..].Select(row => double.Parse(row[rows[0].IndexOf(name)], CultureInfo.InvariantCulture))];
        Assert.Equal([0, 1, 2, 3, 4], Column("frame"));
        Assert.Equal(Column("wait_ms").Sum() + Column("work_ms").Sum(), Column("latency_ms").Sum(), 0.001);
        double median = Column("latency_ms").Order().ElementAt(2);
        Assert.Equal(median, summary.GetProperty("latency_ms").GetProperty("p50").GetDouble(), (0.002 * median) + 0.001);
        Assert.Equal([5, 2, 6], Npy.ReadReal(sandbox["soft/activity.npy"], 1000).Shape);
    }

    [Fact]
    public void After_warm_up_a_frame_allocates_nothing()
    {
        byte[] five = File.ReadAllBytes(sandbox["rx.sigmf-data"]);
        long Allocated(int frames)
        {
            File.WriteAllBytes(sandbox["rx.sigmf-data"], []);
            for (int written = 0; written < frames; written += 5)
            {
                File.AppendAllBytes(sandbox["rx.sigmf-data"], five);
            }

            Outcome run = sandbox.Run([.. Replay, "--threads", "2", "--summary", "s.json", "--timings", "t.csv"]).Succeeds();
            Assert.Equal(frames * SmallCell.PacketsPerFrame, run.OutputLines.Length);
            return SmallCell.ReadJson(sandbox["s.json"]).Number("allocated_bytes");
        }

        Assert.InRange(Allocated(1000) - Allocated(100), -64_000, 64_000);
    }

    [Theory]
    [InlineData("--out", "rx.sigmf-data")]
    [InlineData("--summary", "gains.npy")]
    [InlineData("--timings", "sent.jsonl")]
    public void No_input_is_overwritten(string option, string file)
    {
        byte[] before = File.ReadAllBytes(sandbox[file]);
        sandbox.Run([.. Replay, "--expect", "sent.jsonl", option, file]).Fails(1, file, "overwrite");
        Assert.Equal(before, File.ReadAllBytes(sandbox[file]));
    }

    [Fact]
    public void A_cell_without_gains_is_refused_before_an_earlier_result_is_touched()
    {
        Cell cell = CellFile.Load(sandbox["cell.json"]);
        CellFile.Save(cell with { Gains = null }, sandbox["cell.json"]);
        File.WriteAllText(sandbox["packets.jsonl"], "earlier");
        sandbox.Run([.. Replay, "--out", "packets.jsonl"]).Fails(1, "cell.json", "baseband calibrate");
        Assert.Equal("earlier", File.ReadAllText(sandbox["packets.jsonl"]));
    }

    [Fact]
    public void A_run_that_cannot_fit_in_memory_is_refused_with_its_need() =>
        sandbox.RunInShell("DOTNET_GCHeapHardLimit=0x2000000 \"$0\" replay rx.sigmf-meta --cell cell.json --receiver bigabp --threads 1024")
            .Fails(1, "needs", "32.0 MiB", "--threads");

    [Theory]
    [InlineData("--thread 2", "the nearest is --threads")]
    [InlineData("--threads 0", "from 1 to 1024")]
    [InlineData("--pace slow", "none, realtime")]
    [InlineData("--iterations 5", "no effect on --receiver fast")]
    [InlineData("--metrics :9464", "127.0.0.1:9464")]
    public void Wrong_usage_says_what_is_right(string options, string remedy) =>
        sandbox.Run([.. Replay, .. options.Split(' ')]).Fails(2, remedy);
}
