using System.CommandLine;
using System.CommandLine.Invocation;
using System.CommandLine.Parsing;
using System.Reflection;
using Baseband.Formats;
using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Hosting;

/// <summary>The options make no sense together. The command exits with <see cref="Shell.WrongUsage"/>.</summary>
internal sealed class UsageException(string message) : Exception(message);

/// <summary>What every program and command shares: parsing, signals, one-line errors and exit statuses.</summary>
internal static class Shell
{
    public const int Done = 0, Failed = 1, WrongUsage = 2;

    public static string Version { get; } =
        typeof(Shell).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()?.InformationalVersion ?? "unknown";

    /// <summary>Parses the arguments, runs the command that they name, and returns the exit status.</summary>
    public static int Run(RootCommand root, string[] args)
    {
        root.Options.OfType<VersionOption>().Single().Action = new VersionAction();
        HelpExamples.AddTo(root);
        Flags.NameSettings();

        // A file's name may start with @, so there are no response files.
        ParseResult parsed = root.Parse(args.Length == 0 ? ["--help"] : args, new ParserConfiguration { ResponseFileTokenReplacer = null });
        if (FindMistake(parsed, args) is string mistake)
        {
            using StandardError errors = new();
            return Refuse(errors, parsed, mistake);
        }

        int status = parsed.Invoke(new InvocationConfiguration { EnableDefaultExceptionHandler = false });
        return args.Length == 0 ? WrongUsage : status;
    }

    /// <summary>Sets what a command does. Returning is success, and any exception becomes one <c>error:</c> line.</summary>
    public static Command OnRun(this Command command, Action<ParseResult, Session> run)
    {
        command.SetAction(parsed => Guard(parsed, run));
        return command;
    }

    private static int Guard(ParseResult parsed, Action<ParseResult, Session> run)
    {
        using Session session = new();
        try
        {
            run(parsed, session);
            session.Flush();
            return Done;
        }
        catch (Exception exception)
        {
            Exception cause = exception;
            while (cause is AggregateException or TypeInitializationException && cause.InnerException is not null)
            {
                cause = cause.InnerException;
            }

            session.FlushQuietly();
            if (cause is UsageException)
            {
                return Refuse(session.Errors, parsed, cause.Message);
            }

            if (cause is OperationCanceledException && session.Signals.Received is StopSignal signal)
            {
                session.Errors.WriteLine($"note: stopped by {signal.Name}");
                return signal.ExitStatus;
            }

            session.Errors.WriteLine($"error: {Describe(cause)}");
            return Failed;
        }
    }

    private static string Describe(Exception cause) => cause switch
    {
        BasebandException or IOException or UnauthorizedAccessException => cause.Message,
        OutOfMemoryException =>
            $"this needs more than the machine's {MemoryBudget.Size(MemoryBudget.For(0).Limit)} of memory; use fewer --threads, or a "
            + "smaller cell",
        _ when Environment.GetEnvironmentVariable("BASEBAND_TRACE") is "1" => cause.ToString(),
        _ => $"{cause.Message} (an unexpected {cause.GetType().Name}; BASEBAND_TRACE=1 shows where, for a bug report)",
    };

    private static string? FindMistake(ParseResult parsed, string[] args)
    {
        if (parsed.Action is not ParseErrorAction && parsed.Action != parsed.CommandResult.Command.Action)
        {
            return null; // --help or --version
        }

        // A list of inputs would otherwise take a misspelt option for a file.
        string? stray = parsed.CommandResult.Children.OfType<ArgumentResult>()
            .SelectMany(argument => argument.Tokens.Select(token => token.Value))
            .Concat(parsed.UnmatchedTokens)
            .FirstOrDefault(word => word is ['-', _, ..] && args.TakeWhile(arg => arg != "--").Contains(word));
        IEnumerable<string> known = parsed.CommandResult.Command.Options.Select(option => option.Name).Append("--help");
        return stray is not null ? $"there is no option {stray}, and the nearest is {Spelling.Nearest(stray.Split('=')[0], known)}"
            : parsed.Errors.Count > 0 ? string.Join("; ", parsed.Errors.Select(error => error.Message.TrimEnd('.')).Distinct())
            : null;
    }

    private static int Refuse(StandardError errors, ParseResult parsed, string mistake)
    {
        string command = "";
        for (CommandResult? level = parsed.CommandResult; level is not null; level = level.Parent as CommandResult)
        {
            command = $"{level.Command.Name} {command}";
        }

        errors.WriteLine($"error: {mistake}; see `{command}--help`");
        return WrongUsage;
    }

    private sealed class VersionAction : SynchronousCommandLineAction
    {
        public override bool ClearsParseErrors => true;

        public override int Invoke(ParseResult parseResult)
        {
            string name = parseResult.RootCommandResult.Command.Name;
            parseResult.InvocationConfiguration.Output.WriteLine($"{name} {Version} ({Simd.InstructionSet}, {Simd.Bits}-bit vectors)");
            return Done;
        }
    }
}
