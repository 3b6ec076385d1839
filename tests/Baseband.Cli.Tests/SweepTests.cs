namespace Baseband.Cli.Tests;

public sealed class SweepTests : IDisposable
{
    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Fact]
    public void Lists_and_ranges_from_options_and_a_file_make_a_grid_of_points()
    {
        File.WriteAllText(
            sandbox["s.json"], """{"users": 12, "access_points": 9, "active": 5, "crc": ["crc24a", "crc16"], "clock_ppm": 3}""");
        string[] command =
            ["sweep", "--out", "o", "--scenario", "s.json", "--active-probability", "0.1:0.1:0.3", "--receivers", "amp-zf", "--quick"];
        Outcome run = sandbox.Run(command).Succeeds();
        Assert.Contains("warning: s.json: sweep does not use clock_ppm", run.ErrorLines);
        string[][] table = [.. File.ReadAllLines(sandbox["o/results.csv"]).Select(line => line.Split(','))];
        Assert.Equal(["0.1", "0.2", "0.3", "0.1", "0.2", "0.3"], Column("active_probability"));
        Assert.Equal(["crc24a", "crc16"], Column("crc").Distinct());
        Assert.All(["power_dbm", "spacing_hz", "pilots", "policy", "bler", "bler_high"], name => Assert.DoesNotContain("", Column(name)));
        Assert.Contains("Probability of being active", File.ReadAllText(sandbox["o/bler.svg"]));
        Assert.Equal(7, run.OutputLines.Length);
        sandbox.Run([.. command, "--seed", "2"]).Fails(1, "different study", "seed", "--force");

        IEnumerable<string> Column(string name) => table.Skip(1).Select(row => row[Array.IndexOf(table[0], name)]);
    }

    [Theory]
    [InlineData("--receivers=fats", "use fast")]
    [InlineData("--power-dbm=-10:1:-20", "FIRST:STEP:LAST")]
    [InlineData("--axis=users", "--axis")]
    [InlineData("--paper --users 50", "--users")]
    public void Wrong_usage_writes_nothing(string options, string remedy)
    {
        sandbox.Run(["sweep", "--out", "o", .. options.Split(' ')]).Fails(2, remedy);
        Assert.False(Path.Exists(sandbox["o"]));
    }
}
