using System.CommandLine;

namespace Baseband.Cli;

internal static partial class Program
{
    private static int Main(string[] args)
    {
        RootCommand root = new("A grant-free receiver for cell-free MIMO: IQ samples in, packets out.");
        AddDemo(root);
        AddReplay(root);
        AddInspect(root);
        AddDemodulate(root);
        AddCalibrate(root);
        AddBench(root);
        AddSynth(root);
        AddSweep(root);
        AddPilots(root);
        root.WithExamples(
            "baseband demo",
            "baseband replay rx.sigmf-meta --cell cell.json --out packets.jsonl",
            "baseband replay --help");
        return Shell.Run(root, args);
    }

    static partial void AddDemo(RootCommand root);

    static partial void AddReplay(RootCommand root);

    static partial void AddInspect(RootCommand root);

    static partial void AddDemodulate(RootCommand root);

    static partial void AddCalibrate(RootCommand root);

    static partial void AddBench(RootCommand root);

    static partial void AddSynth(RootCommand root);

    static partial void AddSweep(RootCommand root);

    static partial void AddPilots(RootCommand root);
}
