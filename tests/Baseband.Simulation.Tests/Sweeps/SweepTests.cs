using System.Xml.Linq;
using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Simulation.Tests;

public sealed class SweepTests : IDisposable
{
    private static readonly Study Usual = new()
    {
        Scenario = Small.Cell,
        Axes = [SweepAxis.Of("power_dbm", -30, -22, 16)],
        Receivers = [.. SweepReceiver.BuiltInNames.Select(SweepReceiver.Named)],
        Blocks = 30,
    };

    private static readonly Study Cheap = Usual with { Receivers = [SweepReceiver.Named("amp-zf")] };

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void Results_and_early_stops_are_the_same_at_any_thread_count()
    {
        Study study = Usual with { StopAtErrors = 15, Blocks = 50 };
        IReadOnlyList<SweepRow> rows = Sweep.Run(study, scratch["one"], new() { Threads = 1 });
        Sweep.Run(study, scratch["five"], new() { Threads = 5 });
        Assert.All(["results.csv", "report.html"], name => Assert.Equal(Read($"one/{name}"), Read($"five/{name}")));
        Assert.All(rows.Where(row => row.Scenario.PowerDbm == -30), row => Assert.Equal(20, row.Blocks));
        Assert.All(rows.Where(row => row.System.DetectsData), row => Assert.True(row.Blocks == 50 || row.PacketsLost >= 15));
        Assert.Equal(50, rows.Last(row => row.Receiver == "bigabp").Blocks);
    }

    [Fact]
    public void A_stopped_run_resumes_with_its_finished_points_and_ends_as_a_whole_one()
    {
        using var stop = new CancellationTokenSource();
        SweepOptions stopping = new() { Threads = 1, OnProgress = (done, _) => (done == 40 ? stop : null)?.Cancel() };
        Assert.Throws<OperationCanceledException>(() => Sweep.Run(Cheap, scratch["cut"], stopping, stop.Token));
        Assert.Equal(2, File.ReadAllLines(scratch["cut/results.csv"]).Length);
        long left = 0;
        Sweep.Run(Cheap, scratch["cut"], new() { OnProgress = (_, total) => left = total });
        Sweep.Run(Cheap, scratch["whole"]);
        Assert.Equal(60, left);
        Assert.Equal(Read("whole/results.csv"), Read("cut/results.csv"));

        List<Notice> notices = [];
        scratch.Write("cut/points/point-0001.json", "{\"receivers\": {");
        Sweep.Run(Cheap, scratch["cut"], new() { OnNotice = notices.Add });
        Assert.Contains(notices, notice => notice.IsWarning && notice.Message.Contains("damaged"));
        Assert.Equal(Read("whole/results.csv"), Read("cut/results.csv"));
    }

    [Fact]
    public void Another_study_is_refused_until_asked_for_and_then_leaves_nothing_of_the_first()
    {
        Study first = Cheap with { Scenario = Small.Cell with { AccessPointFile = scratch.Write("masts.csv", "0,0\n100,100\n200,0\n") } };
        Sweep.Run(first, scratch["out"]);
        string before = Read("out/results.csv"), notes = scratch.Write("out/notes.svg", "mine");
        Study[] others =
            [first with { Seed = 2 }, first with { Blocks = 31 }, first with { Scenario = first.Scenario with { Users = 11 } }];
        Assert.All(others, other => Assert.Contains("different study", Refusal(other)));
        scratch.Write("masts.csv", "0,0\n100,100\n200,1\n");
        Assert.Contains("masts.csv", Refusal(first));
        Assert.Equal(before, Read("out/results.csv"));
        Sweep.Run(first with { PacketsOnly = true }, scratch["out"], new() { Overwrite = true });
        Assert.Equal(
            (false, true, true), (File.Exists(scratch["out/ber.svg"]), File.Exists(scratch["out/packet-loss.svg"]), File.Exists(notes)));
    }

    [Fact]
    public void Results_that_no_sweep_wrote_are_kept()
    {
        Directory.CreateDirectory(scratch["out"]);
        scratch.Write("out/results.csv", "mine");
        Assert.Contains("results.csv, but no study", Refusal(Cheap));
        Assert.Equal("mine", Read("out/results.csv"));
    }

    [Fact]
    public void A_folder_takes_one_run_at_a_time()
    {
        string? second = null;
        Sweep.Run(Cheap, scratch["out"], new() { OnProgress = (_, _) => second ??= Refusal(Cheap) });
        Assert.Contains("another sweep is running", second);
    }

    [Theory]
    [InlineData("active", "6", "13", "at most users")]
    [InlineData("modulation", "qpsk", "16qam", "QPSK receiver")]
    [InlineData("clock_ppm", "0", "5", "only shapes a recording")]
    [InlineData("delay_spread_s", "1e-7", "1e-6", "multipath is none")]
    [InlineData("users", "12", "12.0", "twice")]
    public void A_mistake_in_the_last_point_is_refused_before_anything_is_written(string key, string first, string second, string cause)
    {
        Assert.Contains(cause, Refusal(Usual with { Axes = [new(key, [first, second])] }));
        Assert.False(Path.Exists(scratch["out"]));
    }

    [Fact]
    public void The_references_reach_their_closed_forms()
    {
        Scenario scenario = Small.Cell with { SnrDb = 30, Users = 28, ActiveUsers = 14 };
        Dictionary<string, SweepRow> rows = Sweep.Run(
            Usual with { Scenario = scenario, Axes = [SweepAxis.Of("access_points", 30)] }, scratch["a"])
            .ToDictionary(row => row.Receiver);
        Assert.Equal(1 - (7 / 28.0), rows["min-norm"].Nmse.Value, 0.02);
        Assert.Equal(1 - (7 / 14.0), rows["min-norm-known"].Nmse.Value, 0.02);
        Assert.Equal(1, rows["genie"].Nmse.Value * 1000 * (42 - 14), 0.1);

        // Maximum ratio over two Rayleigh branches, each with an SNR of 1 for a bit.
        Scenario twoBranches = Small.Cell with { AccessPoints = 2 };
        Study pair = Usual with { Scenario = twoBranches, Axes = [SweepAxis.Of("snr_db", 10 * Math.Log10(2))], Blocks = 1000 };
        double branch = (1 - Math.Sqrt(0.5)) / 2;
        SweepRow limit = Sweep.Run(pair with { Receivers = [SweepReceiver.Named("single-user")] }, scratch["b"])[0];
        Assert.Equal(branch * branch * (3 - (2 * branch)), limit.Ber.Value, 0.004);
        Assert.Equal((420, 240), (limit.MaxThroughput, limit.MaxNetThroughput));
        Assert.Equal(420 * (1 - limit.Bler.Value), limit.Throughput.Value, 1e-9);
    }

    [Fact]
    public void A_receivers_name_stays_text_and_its_figures_are_valid()
    {
        const string Name = "=<script>x^{2}\u0001,\"";
        SweepReceiver mine = SweepReceiver.Custom(
            Name, (cell, count) => BlockReceivers.Create(cell, count, new() { Kind = ReceiverKind.AmpZf }));
        Study study =
            Cheap with { Receivers = [mine, .. Cheap.Receivers], Axes = [new("crc", ["crc24a", "crc16"]), SweepAxis.Of("active", 0, 6)] };
        IReadOnlyList<SweepRow> rows = Sweep.Run(study, scratch["out"]);
        Assert.All(rows.Chunk(2), same => Assert.Equal(same[0].Nmse, same[1].Nmse));
        Assert.DoesNotContain("<script", Read("out/report.html"));
        Assert.DoesNotContain("NaN", Read("out/results.csv"));
        Assert.Contains("\n\"'=<script>", Read("out/results.csv"));
        Assert.All(Directory.GetFiles(scratch["out"], "*.svg"), path => Assert.Equal("svg", XDocument.Load(path).Root!.Name.LocalName));
        Assert.Contains("=<script>x^(2)", XDocument.Load(scratch["out/bler.svg"]).Root!.Value);
    }

    [Fact]
    public void The_papers_study_runs_its_own_system_beside_ours_and_draws_each_of_its_figures()
    {
        SweepPlan plan = PaperStudy.Plan(1, quick: false);
        Assert.All(
            plan.Points.Where(point => point.Receivers.Any(receiver => receiver.Name == "genie")).Select(point => point.Scenario),
            scenario => Assert.Equal(
                ("csidco-tight", ActivityPolicy.Paper), (ResultTable.Pilots(scenario), scenario.Receiver.ActivityPolicy)));
        SweepPoint[] shrunk = [.. plan.Points.Where(point => point.Scenario.PowerDbm == -26)
            .Select(point => point with { Scenario = point.Scenario with { Users = 16, AccessPoints = 9 }, Blocks = 2 })];
        Sweep.Run(plan with { Points = shrunk, OtherFigures = (_, _) => [] }, scratch["out"], new(), default);
        string[] kinds = ["ber", "bler", "throughput", "nmse", "misses", "state-evolution-data", "state-evolution-channel"];
        Assert.All(kinds, kind => Assert.All([15, 30], khz => Assert.Contains("BiGaBP (paper)", Read($"out/{kind}-{khz}khz.svg"))));
        Assert.Contains("equal SNR", Read("out/ber-block-length.svg"));
    }

    private string Read(string name) => File.ReadAllText(scratch[name]);

    private string Refusal(Study study) => Assert.Throws<BasebandException>(() => Sweep.Run(study, scratch["out"])).Message;
}
