using System.Text.RegularExpressions;

namespace Baseband.Cli.Tests;

public sealed partial class DemoTests : IDisposable
{
    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Fact]
    public void The_demo_delivers_its_packets_and_its_commands_repeat_it()
    {
        Outcome demo = sandbox.Run("demo", "--out", "it's here").Succeeds();
        Assert.Empty(demo.Errors);
        Assert.Matches(@"sent +4800\n.*delivered +4[78]\d\d .*\n.*wrong +0\n", demo.Output);

        string packets = File.ReadAllText(sandbox["it's here/packets.jsonl"]);
        Directory.Delete(sandbox["it's here"], recursive: true);
        IEnumerable<string> commands = demo.OutputLines.Where(line => line.StartsWith("  baseband ", StringComparison.Ordinal));
        sandbox.RunInShell(string.Join(" && ", commands.Select(line => "\"$0\"" + line["  baseband".Length..]))).Succeeds();
        Assert.Equal(packets, File.ReadAllText(sandbox["it's here/packets.jsonl"]));
    }

    [Fact]
    public void The_demo_keeps_off_files_that_are_not_its_own()
    {
        File.WriteAllText(sandbox["cell.json"], "mine");
        sandbox.Run("demo", "--out", ".").Fails(1, "cell.json");
        Assert.Equal("mine", File.ReadAllText(sandbox["cell.json"]));
    }

    [Fact]
    public void The_library_example_runs()
    {
        using Sandbox example = new("Baseband.Example");
        SmallCell.Write(example["baseband-demo"], frames: 3);
        string[] lines = example.Run().Succeeds().OutputLines;
        Assert.Equal((13, "12 packets from 3 frames"), (lines.Length, lines[^1]));
    }

    [Fact]
    public void The_documents_show_the_example_that_is_compiled()
    {
        DirectoryInfo root = new(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(root.FullName, "Baseband.sln")))
        {
            root = root.Parent!;
        }

        string Read(string path) => File.ReadAllText(Path.Combine(root.FullName, path));
        string[] pages = File.Exists(Path.Combine(root.FullName, "README.md")) ? ["docs/library.md", "README.md"] : ["docs/library.md"];
        Assert.All(pages, page => Assert.Equal(Read("tests/Baseband.Example/Program.cs"), CodeBlock().Match(Read(page)).Groups[1].Value));
    }

    [GeneratedRegex("```csharp\n(.*?)```", RegexOptions.Singleline)]
    private static partial Regex CodeBlock();
}
