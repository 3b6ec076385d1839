using System.Text.Json;

namespace Baseband.Cli.Tests;

/// <summary>What earlier releases wrote still opens. docs/development.md says how the files were made.</summary>
public sealed class ReleasedFilesTests : IDisposable
{
    private const string Study = "--access-points 4 --users 6 --active 2 --pilot-length 5 --side-m 200 --symbols 14 --block-subcarriers 6 "
        + "--power-dbm=-35,-30 --receivers fast,bigabp";

    private static readonly string Root = Path.Combine(AppContext.BaseDirectory, "Released");

    private readonly Sandbox box = new();

    public static TheoryData<string> Releases => [.. Directory.GetDirectories(Root).Select(folder => Path.GetFileName(folder))];

    [Theory]
    [MemberData(nameof(Releases))]
    public void A_cell_and_a_learnt_cell_receive_every_packet(string release)
    {
        Unpack(release);
        foreach (string cell in new[] { "sim/cell.json", "learnt/cell.json" })
        {
            Outcome outcome = box.Run("replay", "sim/rx.sigmf-meta", "--cell", cell, "--expect", "sim/sent.jsonl").Succeeds();
            Assert.Contains("of 24 sent, 0 lost and 0 wrong", outcome.Errors, StringComparison.Ordinal);
        }
    }

    [Theory]
    [MemberData(nameof(Releases))]
    public void A_scenario_gives_the_same_packets_and_pilots_keep_their_coherence(string release)
    {
        Unpack(release);
        box.Run("synth", "--out", "again", "--scenario", "sim/scenario.json", "--frames", "3", "--seed", "3").Succeeds();
        Assert.Equal(File.ReadAllText(box["sim/sent.jsonl"]), File.ReadAllText(box["again/sent.jsonl"]));
        JsonElement pilots = JsonElement.Parse(box.Run("pilots", "inspect", "pilots.npy", "--json").Succeeds().Output);
        Assert.Equal(0.32733, pilots.GetProperty("coherence").GetDouble(), 1e-4);
    }

    [Theory]
    [MemberData(nameof(Releases))]
    public void A_finished_study_keeps_its_figures(string release)
    {
        Unpack(release);
        HashSet<string> before = Figures("finished");
        box.Run($"sweep --out finished {Study} --blocks 10".Split(' ')).Succeeds();
        Assert.Superset(before, Figures("finished"));
        Assert.Contains($"Baseband {release}", File.ReadAllText(box["finished/report.html"]), StringComparison.Ordinal);
    }

    [Theory]
    [MemberData(nameof(Releases))]
    public void Each_point_of_an_unfinished_study_comes_whole_from_one_version(string release)
    {
        Unpack(release);
        (HashSet<string> before, string saved) = (Figures("unfinished"), File.ReadAllText(box["unfinished/points/point-0000.json"]));
        Outcome outcome = box.Run($"sweep --out unfinished {Study} --blocks 200".Split(' ')).Succeeds();
        Assert.Contains($"saved points come from Baseband {release}", outcome.Errors, StringComparison.Ordinal);
        Assert.Equal(saved, File.ReadAllText(box["unfinished/points/point-0000.json"]));
        Assert.ProperSuperset(before, Figures("unfinished"));

        Assert.Contains($" and {Shell.Version}", File.ReadAllText(box["unfinished/report.html"]), StringComparison.Ordinal);

        JsonElement added = SmallCell.ReadJson(box["unfinished/points/point-0001.json"]);
        Assert.StartsWith(Shell.Version, added.GetProperty("build").GetString(), StringComparison.Ordinal);
        Assert.Equal([200, 200], added.GetProperty("receivers").EnumerateObject().Select(receiver => receiver.Value.Number("blocks")));
    }

    public void Dispose() => box.Dispose();

    private void Unpack(string release)
    {
        string folder = Path.Combine(Root, release);
        foreach (string file in Directory.GetFiles(folder, "*", SearchOption.AllDirectories))
        {
            string copy = box[Path.GetRelativePath(folder, file)];
            Directory.CreateDirectory(Path.GetDirectoryName(copy)!);
            File.Copy(file, copy);
        }
    }

    private HashSet<string> Figures(string study)
    {
        string[][] rows = [.. File.ReadLines(box[$"{study}/results.csv"]).Select(line => line.Split(','))];
        return [.. rows.Skip(1).SelectMany((row, number) => row.Zip(rows[0], (value, column) => $"{number} {column} {value}"))];
    }
}
