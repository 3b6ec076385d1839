using System.Globalization;
using System.Text.RegularExpressions;

namespace Baseband.Cli.Tests;

public sealed class MemoryLimitTests : IDisposable
{
    private const string Synth = "synth --out . --frames 1 --access-points 200 --users 100 --active 5 --pilot-method gaussian --subcarriers 24";

    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Fact]
    public void A_job_that_is_refused_for_memory_finishes_in_what_the_refusal_names()
    {
        RunInWhatItAsksFor($"{Synth} --truth");
        RunInWhatItAsksFor("replay rx.sigmf-meta --cell cell.json --threads 4 --remove-dc --export soft --out p.jsonl");
        Run("inspect rx.sigmf-meta --cell cell.json", mebibytes: 20).Fails(1, "needs", "20.0 MiB");
    }

    private void RunInWhatItAsksFor(string command)
    {
        Outcome refusal = Run(command, mebibytes: 20);
        refusal.Fails(1, "needs", "20.0 MiB");
        Run(command, double.Parse(Regex.Match(refusal.Errors, @"needs ([\d.]+) MiB").Groups[1].Value, CultureInfo.InvariantCulture)).Succeeds();
    }

    private Outcome Run(string command, double mebibytes) =>
        sandbox.RunInShell($"DOTNET_GCHeapHardLimit={(long)(mebibytes * (1 << 20)):x} \"$0\" {command}");
}
