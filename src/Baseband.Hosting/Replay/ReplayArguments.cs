using System.CommandLine;
using Baseband.Formats;
using Baseband.Pipeline;

namespace Baseband.Hosting;

/// <summary>The command line that <c>replay</c> and <c>serve</c> share.</summary>
internal sealed class ReplayArguments(InputOptions input, string outHelp, string metricsHelp)
{
    private readonly ReplayOptionSet run = new();
    private readonly Option<string?> packets = Options.Path("--out", outHelp);
    private readonly Option<string?> export = Options.Path(
        "--export", "Also write LLRs, channels and activity there, as .npy files.", "DIR");
    private readonly Option<string?> summary = Options.Path("--summary", "Write the run's counts and latency percentiles as JSON.");
    private readonly Option<string?> timings = Options.Path("--timings", "Write each frame's latency and time by stage as CSV.");
    private readonly Option<string?> expect = Options.Path(
        "--expect", "The packets that were sent, to count those lost and wrong.", "SENT");

    private readonly Option<string> pace = Options.Choice(
        "--pace", "realtime takes no sample before it is due, so that latency shows any backlog.", ReplayNames.Paces, Pace.None);

    private readonly Option<string> onOverload = Options.Choice(
        "--on-overload", "When the receiver falls behind: slow the source, or lose whole frames.", ReplayNames.Overloads,
        OverloadPolicy.Wait);

    private readonly Option<BlockRange?> blocks = BlocksOption.Create();

    private readonly Option<string?> metrics = new("--metrics")
    {
        Description = metricsHelp,
        HelpName = "HOST:PORT",
    };

    public InputOptions Input => input;

    public void AddTo(Command command)
    {
        input.AddTo(command);
        command.AddRange(packets, export, summary, timings, expect, pace, onOverload, metrics, blocks);
        run.AddTo(command);
    }

    public ReplayOptions ReadOptions(ParseResult parsed) => run.Read(parsed) with
    {
        Pace = parsed.GetChoice(pace, ReplayNames.Paces),
        OnOverload = parsed.GetChoice(onOverload, ReplayNames.Overloads),
        Blocks = parsed.GetValue(blocks),
    };

    public ReplayFiles ReadFiles(ParseResult parsed) => new(parsed.GetValue(packets) is not "-" and var path ? path : null)
    {
        Export = parsed.GetValue(export),
        Summary = parsed.GetValue(summary),
        Timings = parsed.GetValue(timings),
        Expected = parsed.GetValue(expect),
    };

    /// <summary>Starts to listen, if that was asked for.</summary>
    public MetricsServer? StartMetrics(ParseResult parsed, Notices notices) =>
        parsed.GetValue(metrics) is string address ? MetricsServer.Start(address, notices) : null;

    /// <summary>Refuses outputs, the files' and any others, that would land on something that the run reads.</summary>
    public void Protect(ParseResult parsed, Recording recording, ReplayFiles files, params IEnumerable<string> others) => input.Protect(
        parsed, recording with { Files = [.. recording.Files, .. files.Inputs, .. run.Files(parsed)] }, [.. files.Outputs, .. others]);
}
