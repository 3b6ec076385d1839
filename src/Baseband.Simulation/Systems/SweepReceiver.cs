using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Simulation;

/// <summary>A receiver or a reference in a sweep: a built-in one, or your own.</summary>
public sealed class SweepReceiver
{
    private const string Known = "known", Posterior = "posterior";

    private static readonly string[] MessagePassing = ["iterations", "damping", "belief_scaling"];

    private static readonly SweepReceiver[] All =
    [
        Receiver("fast", "Fast", ReceiverKind.Fast),
        Receiver("bigabp", "BiGaBP", ReceiverKind.BiGaBP),
        Receiver("amp-gabp", "MMV-AMP + GaBP", ReceiverKind.AmpGaBP),
        Receiver("amp-zf", "MMV-AMP + ZF", ReceiverKind.AmpZf),
        Receiver("fast-no-guessing", "Fast, no guessing", ReceiverKind.Fast, guessing: false),
        new("genie", (model, detailed) => new Genie(model, detailed))
        {
            Label = "GaBP given the channel",
            ChannelLabel = "MMSE given the symbols",
            IsReference = true,
            PassesMessages = true,
            Settings = MessagePassing,
            Policy = _ => Known,
        },
        new("single-user", (model, detailed) => new SingleUser(model, detailed))
        {
            Label = "Single-user limit",
            IsReference = true,
            Policy = _ => Known,
        },
        new("min-norm", (model, _) => new MinimumNorm(model, knowsActivity: false))
        {
            Label = "Minimum norm",
            DetectsData = false,
            Policy = _ => "none",
        },
        new("min-norm-known", (model, _) => new MinimumNorm(model, knowsActivity: true))
        {
            Label = "Minimum norm, activity known",
            DetectsData = false,
            IsReference = true,
            Policy = _ => Known,
        },
    ];

    private SweepReceiver(string name, Func<ScenarioModel, bool, ISystem> create) => (Name, Label, Create) = (name, name, create);

    /// <summary>The names that <see cref="Named"/> takes.</summary>
    public static IReadOnlyList<string> BuiltInNames { get; } = [.. All.Select(receiver => receiver.Name)];

    /// <summary>Its name in the results.</summary>
    public string Name { get; }

    /// <summary>Its name in a legend.</summary>
    internal string Label { get; private init; }

    /// <summary>Its name in a figure of the channel's error, where that differs.</summary>
    internal string? ChannelLabel { get; private init; }

    /// <summary>Whether it is told a part of the truth.</summary>
    internal bool IsReference { get; private init; }

    /// <summary>Whether it runs belief propagation, which is slow, and made for QPSK alone.</summary>
    internal bool PassesMessages { get; private init; }

    internal bool DetectsData { get; private init; } = true;

    /// <summary>How it decides who is active, under a scenario.</summary>
    internal Func<Scenario, string> Policy { get; private init; } = _ => "own";

    /// <summary>The keys of the receivers' settings that it reads.</summary>
    internal string[] Settings { get; private init; } = [];

    /// <summary>Whether it is the caller's, which is built only to be used, and so cannot be measured.</summary>
    internal bool IsCustom { get; private init; }

    /// <summary>Builds one thread's copy, which scores bits and the channel if told to be detailed.</summary>
    internal Func<ScenarioModel, bool, ISystem> Create { get; }

    /// <summary>A built-in receiver or reference.</summary>
    /// <exception cref="BasebandException">There is none of that name.</exception>
    public static SweepReceiver Named(string name) =>
        All.FirstOrDefault(receiver => receiver.Name.Equals(name, StringComparison.OrdinalIgnoreCase))
        ?? throw new BasebandException($"there is no receiver {Refusal.Quote(name)}; use {string.Join(", ", BuiltInNames)}");

    /// <summary>A receiver of your own. It sees the same blocks as the others, in units in which the nominal noise is 1.</summary>
    /// <param name="name">Its name in the results and figures. Saved points are matched by it, so rename a receiver that you
    /// change.</param>
    /// <param name="create">Builds a receiver from the cell and the number of access points, once for each point and thread.</param>
    public static SweepReceiver Custom(string name, Func<Cell, int, IBlockReceiver> create)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(name);
        ArgumentNullException.ThrowIfNull(create);
        Cell.Require(
            !BuiltInNames.Contains(name, StringComparer.OrdinalIgnoreCase), $"{name} is a built-in receiver; give yours another name");
        return new(name, (model, detailed) => new ReceiverSystem(model, create(model.Cell, model.AccessPoints), detailed))
        {
            IsCustom = true,
        };
    }

    private static SweepReceiver Receiver(string name, string label, ReceiverKind kind, bool guessing = true)
    {
        ReceiverOptions Options(Scenario scenario) =>
            scenario.Receiver with { Kind = kind, Guessing = guessing && scenario.Receiver.Guessing };

        return new(name, (model, detailed) =>
            new ReceiverSystem(model, BlockReceivers.Create(model.Cell, model.AccessPoints, Options(model.Scenario)), detailed))
        {
            Label = label,
            PassesMessages = kind is ReceiverKind.BiGaBP or ReceiverKind.AmpGaBP,
            Settings = kind switch
            {
                ReceiverKind.Fast => guessing ? ["max_rounds", "guessing"] : ["max_rounds"],
                ReceiverKind.BiGaBP => [.. MessagePassing, "activity_policy", "skip_silent_users"],
                ReceiverKind.AmpGaBP => MessagePassing,
                _ => [],
            },
            Policy = scenario => kind == ReceiverKind.BiGaBP ? Names.ActivityPolicies.Of(scenario.Receiver.ActivityPolicy) : Posterior,
        };
    }
}
