using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;

namespace Baseband.Hosting;

/// <summary>Ends each command's help with examples.</summary>
internal static class HelpExamples
{
    private static readonly Dictionary<Command, string[]> ByCommand = [];

    /// <summary>Gives a command the whole command lines that its help shows.</summary>
    public static Command WithExamples(this Command command, params string[] examples)
    {
        lock (ByCommand)
        {
            ByCommand[command] = examples;
        }

        return command;
    }

    public static void AddTo(RootCommand root)
    {
        HelpOption help = root.Options.OfType<HelpOption>().Single();
        help.Action = new Action((HelpAction)help.Action!);
    }

    private sealed class Action(HelpAction usual) : SynchronousCommandLineAction
    {
        public override bool ClearsParseErrors => true;

        public override int Invoke(ParseResult parseResult)
        {
            int status = usual.Invoke(parseResult);
            if (ByCommand.TryGetValue(parseResult.CommandResult.Command, out string[]? examples))
            {
                parseResult.InvocationConfiguration.Output.WriteLine($"Examples:\n  {string.Join("\n  ", examples)}");
            }

            return status;
        }
    }
}
