using System.Globalization;
using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Simulation;

/// <summary>What a parameter bears on, which decides the commands that take it.</summary>
[Flags]
internal enum ParameterScope
{
    /// <summary>A block's draw: every simulation.</summary>
    Block = 1,

    /// <summary>A sweep's receivers.</summary>
    Receiver = 2,

    /// <summary>The shape of a recording's frames.</summary>
    Frame = 4,

    /// <summary>Faults of the radios that make a recording.</summary>
    Radio = 8,
}

/// <summary>How a parameter's value is written.</summary>
internal enum ValueKind
{
    Number,
    Flag,
    Choice,
    File,
}

/// <summary>One property of <see cref="Scenario"/>, read and written as text.</summary>
/// <param name="Key">Its name in a scenario file and in results. The option has hyphens for the underscores.</param>
/// <param name="Label">Its title on an axis, with the unit.</param>
/// <param name="Help">One sentence.</param>
/// <param name="Kind">How its value is written.</param>
/// <param name="Get">Its value, or <see cref="Unset"/>.</param>
/// <param name="Set">A copy of a scenario with a new value, which is checked.</param>
internal sealed record ScenarioParameter(
    string Key, string Label, string Help, ValueKind Kind, Func<Scenario, string> Get, Func<Scenario, string, Scenario> Set)
{
    /// <summary>The text of an optional value that is absent.</summary>
    public const string Unset = "none";

    public ParameterScope Scope { get; init; } = ParameterScope.Block;

    /// <summary>Whether it is a number that can have no fraction.</summary>
    public bool IsWhole { get; init; }

    /// <summary>The value that has the same effect in a scenario as leaving it unset, if there is one.</summary>
    public Func<Scenario, string>? Implied { get; init; }

    public string OptionName => "--" + Key.Replace('_', '-');

    /// <summary>Throws if the scenario's value is one that <see cref="Set"/> would refuse.</summary>
    public void Check(Scenario scenario) => Set(scenario, Get(scenario));

    /// <summary>Whether the scenario has another value than the default.</summary>
    public bool IsChanged(Scenario scenario) => Get(scenario) != Get(new Scenario()) && Get(scenario) != Implied?.Invoke(scenario);

    public static ScenarioParameter Real(
        string key, string label, string help, double least, double most,
        Func<Scenario, double> get, Func<Scenario, double, Scenario> set) =>
        new(key, label, help, ValueKind.Number, s => Format(get(s)), (s, text) => set(s, Parse(key, text, least, most, whole: false)));

    public static ScenarioParameter OptionalReal(
        string key, string label, string help, double least, double most,
        Func<Scenario, double?> get, Func<Scenario, double?, Scenario> set) =>
        new(key, label, help, ValueKind.Number, s => Format(get(s)),
            (s, text) => set(s, IsUnset(text) ? null : Parse(key, text, least, most, whole: false)));

    public static ScenarioParameter Whole(
        string key, string label, string help, long least, long most, Func<Scenario, long> get, Func<Scenario, long, Scenario> set) =>
        new(key, label, help, ValueKind.Number, s => Format(get(s)), (s, text) => set(s, (long)Parse(key, text, least, most, whole: true)))
        { IsWhole = true };

    public static ScenarioParameter OptionalWhole(
        string key, string label, string help, int least, int most, Func<Scenario, int?> get, Func<Scenario, int?, Scenario> set) =>
        new(key, label, help, ValueKind.Number, s => Format(get(s)),
            (s, text) => set(s, IsUnset(text) ? null : (int)Parse(key, text, least, most, whole: true)))
        { IsWhole = true };

    public static ScenarioParameter Flag(
        string key, string label, string help, Func<Scenario, bool> get, Func<Scenario, bool, Scenario> set) =>
        new(key, label, help, ValueKind.Flag, s => Format(get(s)), (s, text) => set(s, ParseFlag(key, text)));

    public static ScenarioParameter OptionalFlag(
        string key, string label, string help, Func<Scenario, bool?> get, Func<Scenario, bool?, Scenario> set) =>
        new(key, label, help, ValueKind.Flag, s => get(s) is bool value ? Format(value) : Unset,
            (s, text) => set(s, IsUnset(text) ? null : ParseFlag(key, text)));

    public static ScenarioParameter Choice<T>(
        string key, string label, string help, NameTable<T> names, Func<Scenario, T> get, Func<Scenario, T, Scenario> set)
        where T : struct, Enum =>
        new(key, label, $"{help}: {names}.", ValueKind.Choice, s => Enum.IsDefined(get(s)) ? names.Of(get(s)) : get(s).ToString(),
            (s, text) => names.TryParse(text, out T value) ? set(s, value) : throw Wrong(key, text, $"one of {names}"));

    public static ScenarioParameter File(
        string key, string label, string help, Func<Scenario, string?> get, Func<Scenario, string?, Scenario> set) =>
        new(key, label, help, ValueKind.File, s => get(s) ?? Unset,
            (s, text) => text.Length > 0 ? set(s, text == Unset ? null : text) : throw Wrong(key, text, "a file's name"));

    private static bool IsUnset(string text) => text.Trim().Equals(Unset, StringComparison.OrdinalIgnoreCase);

    private static string Format(bool value) => value ? "true" : "false";

    // Adding zero turns -0 into 0.
    private static string Format(double? value) => (value + 0.0)?.ToString(CultureInfo.InvariantCulture).Replace('E', 'e') ?? Unset;

    private static bool ParseFlag(string key, string text) =>
        bool.TryParse(text, out bool value) ? value : throw Wrong(key, text, "true or false");

    private static double Parse(string key, string text, double least, double most, bool whole) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
        && value >= least && value <= most && (!whole || double.IsInteger(value))
            ? value
            : throw Wrong(key, text, $"a {(whole ? "whole " : "")}number from {Format(least)} to {Format(most)}");

    private static BasebandException Wrong(string key, string text, string wanted) =>
        new($"{key} is {Refusal.Quote(text)}; use {wanted}");
}
