using System.CommandLine;
using Baseband.Phy;
using Baseband.Pipeline;

namespace Baseband.Hosting;

/// <summary>The spellings of the pipeline's choices.</summary>
internal static class ReplayNames
{
    public static NameTable<Pace> Paces { get; } = new(("none", Pace.None), ("realtime", Pace.RealTime));

    public static NameTable<OverloadPolicy> Overloads { get; } = new(("wait", OverloadPolicy.Wait), ("drop", OverloadPolicy.Drop));
}

/// <summary>The options of every command that runs the whole pipeline.</summary>
internal sealed class ReplayOptionSet
{
    private readonly FrontEndOptionSet frontEnd = new();
    private readonly ReceiverOptionSet receiver = new();
    private readonly Option<int> threads = Options.Threads();

    private readonly Option<double?> deadline = Options.OptionalNumber(
        "--deadline-ms", "Count the frames whose latency is longer than this.", 0.001, 86_400_000);

    public void AddTo(Command command)
    {
        command.AddRange(deadline, threads);
        frontEnd.AddTo(command);
        receiver.AddTo(command);
    }

    /// <summary>The files that the options name, which no command may overwrite.</summary>
    public IEnumerable<string> Files(ParseResult parsed) => frontEnd.Files(parsed);

    public ReplayOptions Read(ParseResult parsed) => new()
    {
        Receiver = receiver.Read(parsed),
        FrontEnd = frontEnd.Read(parsed),
        Threads = parsed.GetValue(threads),
        Deadline = parsed.GetValue(deadline) is double milliseconds ? TimeSpan.FromMilliseconds(milliseconds) : null,
    };
}
