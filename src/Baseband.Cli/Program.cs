using System.CommandLine;

namespace Baseband.Cli;

internal static class Program
{
    private static int Main(string[] args)
    {
        (string Name, Func<Command> Create)[] commands =
        [
            ("demo", DemoCommand.Create),
            ("replay", () => ReplayCommand.Create()),
            ("serve", ServeCommand.Create),
            ("inspect", InspectCommand.Create),
            ("demodulate", DemodulateCommand.Create),
            ("calibrate", CalibrateCommand.Create),
            ("bench", BenchCommand.Create),
            ("synth", SynthCommand.Create),
            ("sweep", SweepCommand.Create),
            ("pilots", PilotsCommand.Create),
        ];

        // Building every command's options would add a sixth to the time that the program takes to start.
        RootCommand root = new("A grant-free receiver for cell-free MIMO: IQ samples in, packets out.");
        int named = Array.FindIndex(commands, command => args is [string first, ..] && first == command.Name);
        foreach ((_, Func<Command> create) in named < 0 ? commands : [commands[named]])
        {
            root.Subcommands.Add(create());
        }

        root.WithExamples("baseband demo", "baseband replay rx.sigmf-meta --cell cell.json --out packets.jsonl", "baseband replay --help");
        return Shell.Run(root, args);
    }
}
