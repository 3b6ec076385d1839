namespace Baseband.Simulation.Tests;

/// <summary>Keeps docs/simulation.md true: its C# is the code that runs here, and its tables are whole.</summary>
public sealed class DocsTests
{
    private const string Here = "tests/Baseband.Simulation.Tests/Sweeps/";

    private static string Page => Source("docs/simulation.md");

    [Fact]
    public void The_example_puts_a_receiver_of_ones_own_into_a_sweep()
    {
        using Scratch scratch = new();
        string folder = scratch.Folder;

        var study = new Study
        {
            Scenario = new Scenario { AccessPoints = 25, Users = 20, SideMetres = 500 },
            Axes = [SweepAxis.Of("active", 1, 4, 10)],
            Receivers = [SweepReceiver.Named("fast"), SweepReceiver.Custom("matched", (cell, _) => new MatchedFilter(cell))],
            Blocks = 50,
        };
        IReadOnlyList<SweepRow> rows = Sweep.Run(study, folder);

        Assert.InRange(rows.First(row => row.Receiver == "matched").PacketLoss.Value, 0, 0.1);
        Assert.True(
            rows[^1].PacketLoss.Low > rows[^2].PacketLoss.High, "interference costs the matched filter more than the fast receiver");
    }

    [Fact]
    public void The_pages_CSharp_is_compiled_here()
    {
        string compiled = Squeeze(Source(Here + "DocsTests.cs") + Source(Here + "MatchedFilter.cs"));
        string[] examples = [.. Page.Split("```csharp").Skip(1).Select(rest => rest.Split("```")[0])];
        Assert.Equal(2, examples.Length);
        Assert.All(examples, example => Assert.Contains(Squeeze(example), compiled));
    }

    [Fact]
    public void The_page_lists_every_key_and_receiver() => Assert.All(
        ScenarioParameters.All.Select(parameter => parameter.Key).Concat(SweepReceiver.BuiltInNames),
        name => Assert.Contains($"`{name}`", Page));

    private static string Squeeze(string code) => string.Concat(code.Where(letter => !char.IsWhiteSpace(letter)));

    private static string Source(string path) => Source(path, new DirectoryInfo(AppContext.BaseDirectory));

    private static string Source(string path, DirectoryInfo folder) => File.Exists(Path.Combine(folder.FullName, "Baseband.sln"))
        ? File.ReadAllText(Path.Combine(folder.FullName, path))
        : Source(path, folder.Parent ?? throw new FileNotFoundException(path));
}
