using System.CommandLine;
using Baseband.Phy;

namespace Baseband.Hosting;

/// <summary>The options that choose and tune the receiver.</summary>
internal sealed class ReceiverOptionSet
{
    private static readonly ReceiverOptions Defaults = new();

    private readonly Option<string> receiver = Options.Choice(
        "--receiver", "The receiver: the real-time one, the paper's, or one of the paper's two baselines.", Names.Receivers, Defaults.Kind);

    private readonly Option<int?> maxRounds = Options.OptionalNumber(
        "--max-rounds",
        "fast: the most rounds spent on a block, which bounds the latency. "
        + $"[default: {ReceiverOptions.UncodedRounds}, or {ReceiverOptions.CodedRounds} in a coded cell]",
        1,
        10000);

    private readonly Option<bool> noGuessing = Options.Switch(
        "--no-guessing", "fast: do not try flipping the least reliable bits of a packet that fails its CRC.");

    private readonly Option<int> iterations = Options.Number(
        "--iterations", "bigabp, amp-gabp: iterations.", Defaults.Iterations, 1, 10000);

    private readonly Option<double> damping = Options.Number(
        "--damping", "bigabp, amp-gabp: the weight of each new belief. 1 is no damping.", Defaults.Damping, 0.001, 1);

    private readonly Option<double> beliefScaling = Options.Number(
        "--belief-scaling", "bigabp, amp-gabp: iteration t of T scales beliefs by (t/T) to this power.", Defaults.BeliefScaling, 0, 8);

    private readonly Option<string> activityPolicy = Options.Choice(
        "--activity-policy", "bigabp: how to decide who is active.", Names.ActivityPolicies, Defaults.ActivityPolicy);

    private readonly Option<bool> noSkipping = Options.Switch(
        "--no-skipping", "bigabp: keep passing messages for users who are surely silent.");

    /// <summary>Adds the options to a command. One that picks its receivers in its own way leaves out <c>--receiver</c>.</summary>
    public void AddTo(Command command, bool withReceiver = true)
    {
        command.AddRange(withReceiver ? [receiver] : []);
        command.AddRange(maxRounds, noGuessing, iterations, damping, beliefScaling, activityPolicy, noSkipping);
    }

    /// <summary>Reads the options, and refuses one that the chosen receiver would ignore.</summary>
    public ReceiverOptions Read(ParseResult parsed)
    {
        bool choosesReceiver = parsed.CommandResult.Command.Options.Contains(receiver);
        ReceiverOptions options = new()
        {
            Kind = choosesReceiver ? parsed.GetChoice(receiver, Names.Receivers) : Defaults.Kind,
            Guessing = !parsed.GetValue(noGuessing),
            Iterations = parsed.GetValue(iterations),
            Damping = parsed.GetValue(damping),
            BeliefScaling = parsed.GetValue(beliefScaling),
            ActivityPolicy = parsed.GetChoice(activityPolicy, Names.ActivityPolicies),
            SkipSilentUsers = !parsed.GetValue(noSkipping),
        };
        options = parsed.GetValue(maxRounds) is int rounds ? options with { MaxRounds = rounds } : options;
        Option[] unused = options.Kind switch
        {
            ReceiverKind.Fast => [iterations, damping, beliefScaling, activityPolicy, noSkipping],
            ReceiverKind.BiGaBP => [maxRounds, noGuessing],
            ReceiverKind.AmpGaBP => [maxRounds, noGuessing, activityPolicy, noSkipping],
            _ => [maxRounds, noGuessing, iterations, damping, beliefScaling, activityPolicy, noSkipping],
        };
        if (choosesReceiver && unused.FirstOrDefault(parsed.Has) is Option ignored)
        {
            throw new UsageException($"{ignored.Name} has no effect on --receiver {Names.Receivers.Of(options.Kind)}");
        }

        options.Validate();
        return options;
    }
}
