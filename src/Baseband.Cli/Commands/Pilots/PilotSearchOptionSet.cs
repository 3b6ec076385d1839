using System.CommandLine;
using Baseband.Simulation;

namespace Baseband.Cli;

/// <summary>How a design searches, for <c>pilots design</c> and <c>pilots compare</c>.</summary>
internal sealed class PilotSearchOptionSet
{
    private readonly Option<long> seed = Options.Number("--seed", "Seeds the design.", 1L, 0, long.MaxValue);
    private readonly Option<int> threads = Options.Threads();
    private readonly Option<double?> seconds = Options.OptionalNumber(
        "--time-budget",
        "Seconds for which best or csidco searches. Without it, the work is fixed and a seed always gives the same pilots.", 0.001, 604800);

    public void AddTo(Command command)
    {
        seconds.HelpName = "SECONDS";
        command.AddRange(seed, seconds, threads);
    }

    public PilotDesignOptions Read(ParseResult parsed, int users, int length) => new()
    {
        Users = users,
        Length = length,
        Seed = parsed.GetValue(seed),
        Threads = parsed.GetValue(threads),
        TimeBudget = parsed.GetValue(seconds) is double budget ? TimeSpan.FromSeconds(budget) : null,
    };
}
