using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>A fault that was confirmed.</summary>
/// <param name="Cause">Its name for programs.</param>
/// <param name="Value">What mends or measures it: a number, a bool, a string, an array of numbers, or null.</param>
/// <param name="Remedy">What is wrong and what to change, in one line.</param>
internal sealed record Finding(string Cause, object? Value, string Remedy);

/// <summary>Everything that a trial takes as given.</summary>
internal sealed record TrialSetup(Excerpt Excerpt, Cell Cell, FrontEndOptions Options)
{
    /// <summary>Whether gains and noise come from the samples, and not from the cell.</summary>
    public bool LearnsGains { get; init; } = Cell.Gains is null;

    /// <summary>The channels whose samples have been conjugated.</summary>
    public int[] Conjugated { get; init; } = [];

    public bool IsGrid => Excerpt.Recording.GridSubcarriers is not null;

    public TrialSetup With(Func<OfdmSettings, OfdmSettings> change) => this with { Cell = Cell with { Ofdm = change(Cell.Ofdm) } };
}

/// <summary>One thing that may be wrong.</summary>
/// <param name="Cause">Its name. A later hypothesis of the same name takes its place.</param>
/// <param name="Apply">Mends it.</param>
/// <param name="Describe">Puts it into words, given the trial that confirmed it.</param>
internal sealed record Hypothesis(string Cause, Func<TrialSetup, TrialSetup> Apply, Func<Trial, Finding?> Describe)
{
    public static Hypothesis Of(string cause, object? value, string remedy, Func<TrialSetup, TrialSetup> apply) =>
        new(cause, apply, _ => new Finding(cause, value, remedy));

    /// <summary>That one key of the cell file should have another value.</summary>
    public static Hypothesis OfKey(string key, object value, string evidence, Func<Cell, Cell> change)
    {
        string text = value switch { string name => $"\"{name}\"", bool flag => flag ? "true" : "false", _ => $"{value}" };
        return Of(key, value, $"{evidence}; in the cell file, set \"{key}\": {text}", setup => setup with { Cell = change(setup.Cell) });
    }
}
