using System.Text.Json;

namespace Baseband.Cli.Tests;

public sealed class PilotsCommandTests : IDisposable
{
    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Fact]
    public void A_design_can_be_inspected_and_extended_without_changing_its_rows()
    {
        sandbox.Run("pilots", "design", "--users", "20", "--length", "4", "--out", "p.csv").Succeeds();
        string report = sandbox.Run("pilots", "inspect", "p.csv").Succeeds().Output;
        sandbox.Run("pilots", "design", "--users", "22", "--extend", "p.csv", "--time-budget", "0.05", "--out", "q.csv").Succeeds();

        Assert.Contains("coherence          0.500000", report, StringComparison.Ordinal);
        Assert.Contains("orthoplex bound    0.500000", report, StringComparison.Ordinal);
        Assert.Contains("5.0000 to 5.0000 (tight)", report, StringComparison.Ordinal);
        Assert.StartsWith(File.ReadAllText(sandbox["p.csv"]), File.ReadAllText(sandbox["q.csv"]), StringComparison.Ordinal);
        Assert.Equal(22, File.ReadAllLines(sandbox["q.csv"]).Length);
    }

    [Theory]
    [InlineData(" (1.0e+00+0.0e+00j), (1.0e+00+-0.0e+00j)\n (1.0e+00+0.0e+00j), (0.0e+00+1.0e+00j)\n (1.414214+0j), (0+0j)\n")]
    [InlineData("1,1\r\n1,0 + 1i\r\n1.414214,0\r\n")]
    [InlineData(",0,1\n0,(1+0j),(1+0j)\n1,(1+0j),1j\n2,(1.414214+0j),0j\n")]
    [InlineData("re0,im0,re1,im1\n1,0,1,0\n1,0,0,1\n1.414214,0,0,0\n")]
    public void Inspect_reads_the_common_forms_of_CSV(string text)
    {
        File.WriteAllText(sandbox["p.csv"], text);
        using JsonDocument report = JsonDocument.Parse(sandbox.Run("pilots", "inspect", "p.csv", "--json").Succeeds().Output);

        Assert.Equal(Math.Sqrt(0.5), report.RootElement.GetProperty("coherence").GetDouble(), 1e-9);
        Assert.Equal(0.5, report.RootElement.GetProperty("welch_bound").GetDouble(), 1e-9);
        Assert.Equal([0, 0, 3.01],
            report.RootElement.GetProperty("peak_to_average_db").EnumerateArray().Select(db => Math.Round(db.GetDouble(), 2)));
    }

    [Fact]
    public void Compare_writes_each_method_at_each_length()
    {
        sandbox.Run("pilots", "compare", "--users", "9", "--lengths", "3,9", "--out", "figure").Succeeds();
        string[] rows = File.ReadAllLines(sandbox["figure/coherence.csv"]);

        Assert.Equal("users,length,welch,best,csidco,csidco_tightened,dft,gaussian", rows[0]);
        Assert.StartsWith("9,3,0.500000,0.5000", rows[1], StringComparison.Ordinal);
        Assert.StartsWith("9,9,0.000000,0.000000,0.000000,0.000000,0.000000,", rows[2], StringComparison.Ordinal);
        Assert.Contains(
            "Welch bound", System.Xml.Linq.XDocument.Load(sandbox["figure/coherence.svg"]).Root!.Value, StringComparison.Ordinal);
    }

    [Fact]
    public void Bad_input_is_refused_by_name()
    {
        File.WriteAllText(sandbox["bad.csv"], "1+1j,1\n1,oops\n");
        File.WriteAllText(sandbox["good.csv"], "1,1\n1,-1\n");

        sandbox.Run("pilots", "inspect", "bad.csv").Fails(1, "bad.csv", "line 2", "oops");
        sandbox.Run("pilots", "design", "--users", "99999999999", "--length", "14", "--out", "p.npy").Fails(1, "65535");
        sandbox.Run("pilots", "design", "--users", "9", "--out", "p.npy").Fails(2, "--length");
        sandbox.Run("pilots", "design", "--users", "3", "--extend", "good.csv", "--out", "good.csv").Fails(1, "overwrite");
        Assert.False(File.Exists(sandbox["p.npy"]));
    }
}
